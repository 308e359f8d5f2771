"""The tree: its open nodes, the work on one of them, and the ways to split it."""
