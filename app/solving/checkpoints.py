"""Decides when a running search hands out its best schedule."""

from collections.abc import Callable

from dueshop.graph.costs import MAX_COST
from dueshop.graph.incumbent import Incumbent
from dueshop.graph.limits import Limits

_LEAST_PAUSE_SECONDS = 1.0
"""Between two checkpoints, and before the first."""
_PAUSE_PER_SECOND_SPENT = 20
"""Seconds of search after each second that a checkpoint took."""
_FIRST_GUESS_SECONDS_PER_NODE = 1e-4
"""What a checkpoint is taken to cost until one has been timed."""


class Checkpoints:
    """Calls `save` for new schedules only, for at most a twentieth of the time, and never so late
    that it would outlast the time limit."""

    def __init__(
        self, save: Callable[[], object], incumbent: Incumbent, limits: Limits, nodes: int
    ) -> None:
        self._save = save
        self._incumbent = incumbent
        self._limits = limits
        self._saved_cost = MAX_COST
        self._due = limits.elapsed() + _LEAST_PAUSE_SECONDS
        self._takes = nodes * _FIRST_GUESS_SECONDS_PER_NODE

    def poll(self) -> None:
        began, cost = self._limits.elapsed(), self._incumbent.cost
        in_time = self._limits.remaining() > 2 * self._takes
        if cost < self._saved_cost and began >= self._due and in_time:
            self._save()
            self._saved_cost, self._takes = cost, self._limits.elapsed() - began
            self._due = began + max(_LEAST_PAUSE_SECONDS, _PAUSE_PER_SECOND_SPENT * self._takes)
