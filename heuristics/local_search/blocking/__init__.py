"""Moves in a shop with no buffers, which reinsert whole jobs, and their timing."""
