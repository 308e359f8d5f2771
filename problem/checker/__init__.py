"""The independent checker: is a schedule valid, and what does it cost?

It works from the user's instance in exact arithmetic, and shares no code with the graph.
"""

from dueshop.problem.checker.finding import Check, check_schedule

__all__ = ["Check", "check_schedule"]
