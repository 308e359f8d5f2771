"""A plan as tables: `reader` takes its rows from a grid, and `layout` lays out a result."""
