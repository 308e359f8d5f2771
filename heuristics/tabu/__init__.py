"""Tabu search with path relinking, for the makespan of a shop with buffers."""
