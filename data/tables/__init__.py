"""Instances and schedules as tables: workbooks, CSV files and DataFrames.

`containers` gives `grids` of cells. `sheets` finds the table in one by the headings in `columns`,
`cells` and `times` say what its values mean, and `shop` and `plan` read and lay out its rows.
"""
