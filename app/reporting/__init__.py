"""The report: one HTML page that holds all that it needs, and fetches nothing."""
