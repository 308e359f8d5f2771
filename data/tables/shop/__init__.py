"""An instance as tables: `reader` gathers one from grids, and `layout` lays one out.

`choosing` says which grid is which table. Each table is then read into the one `draft`, by
`settings`, `resources`, `hours`, `setups`, `work` and `steps`, with `names` spelt in one way.
"""
