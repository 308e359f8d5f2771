"""Jobs priced one by one against prices on machine time, for bounds and for fresh starts."""
