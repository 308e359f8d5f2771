"""Dates: shifts, time zones, and the mapping between the wall clock and working time."""
