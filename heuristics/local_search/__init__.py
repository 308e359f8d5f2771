"""Moves, and the Markov chain over them that annealing, rolling and the colonies share."""
