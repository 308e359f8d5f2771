"""Reasoning on one machine alone: an exact search, and a bound on the makespan."""
