"""OR-Tools CP-SAT: the `model`, the method in `solver`, and a `handle` for users."""
