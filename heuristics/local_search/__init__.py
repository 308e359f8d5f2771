"""Moves, and the random walk over them that annealing, rolling and the colonies share."""
