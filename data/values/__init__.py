"""Dates, numbers and lengths of time as people write them, and the options that settle doubts."""
