"""Instances and schedules as tables: workbooks, CSV files and DataFrames."""
