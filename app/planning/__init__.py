"""A plan in use: `explain` says why work is late, and `replan` goes on from a past."""
