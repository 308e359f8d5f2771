"""An instance as tables: `reader` gathers one from grids, and `layout` lays one out."""
