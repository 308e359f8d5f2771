"""The method `aco`: four MAX-MIN ant colonies."""
