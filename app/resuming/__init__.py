"""Going on from a plan: its past, its pins, and the search for a future that changes little."""
