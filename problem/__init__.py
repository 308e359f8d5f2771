"""The problem: instances, exact penalties, the checker, and the graph that all methods search."""
