"""A file for each command, which is a thin layer over the function of the same name."""
