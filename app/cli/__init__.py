"""The command line: each command is a thin layer over the function of the same name."""
