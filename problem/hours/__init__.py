"""When each machine and crew is closed, in working time, and what that does to work and waits."""

from dueshop.problem.hours.closed_time import Hours
from dueshop.problem.hours.open_time import OpenTime

__all__ = ["Hours", "OpenTime"]
