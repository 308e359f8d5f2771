"""Numba checks no index by default. The tests turn the checks on, which has a cache of its own."""

import os

os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
