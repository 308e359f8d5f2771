"""Bounds on a makespan from capacity alone: of each machine, of all together, and of each crew."""
