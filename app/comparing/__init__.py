"""Methods by instances by seeds, each run in a process of its own or on a Dask cluster."""
