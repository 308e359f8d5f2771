"""A plan as tables: `reader` takes its rows from a grid, `layout` and `dispatch` write a result."""
