"""Workbooks, CSV files and DataFrames, to grids of cells and back."""
