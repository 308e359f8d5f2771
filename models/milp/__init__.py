"""The Pyomo MILP: the `model`, the method in `solver`, a `handle` for users, and its backends."""
