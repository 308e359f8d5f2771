"""Our own branch and bound: the tree, the learning search and the LP relaxation."""
