"""Moves in a shop with buffers, which reorder turns, and their timing by list scheduling."""
