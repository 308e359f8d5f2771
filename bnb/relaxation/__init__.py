"""The time-indexed relaxation: lower bounds and tighter windows from prices on machine time."""
