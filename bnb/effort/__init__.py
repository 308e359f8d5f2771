"""Which part each thread runs, and for how long. Nothing here can make a result wrong."""
