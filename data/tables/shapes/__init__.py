"""Other shapes in which people lay out the steps of their jobs.

`numbered` takes a row for each job, and `matrices` a matrix of times with one of machines. Each
gives a grid with a row for each step, which knows the user's own cell for each of its own.
"""
