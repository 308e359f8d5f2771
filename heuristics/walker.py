"""One annealing walk: its shop, the scale of its temperatures, and its slices of work."""

from collections.abc import Callable, Iterator

import numpy as np

from dueshop.heuristics import blocked, buffered
from dueshop.heuristics.shop import FAR, build_shop, load
from dueshop.problem.costs import Ints
from dueshop.problem.graph import Graph
from dueshop.problem.incumbent import Incumbent

EFFORT_PER_SECOND = 130e6
"""Roughly. It sizes work that may not read the clock."""
_FIRST_SLICE = int(0.002 * EFFORT_PER_SECOND)
_LAST_SLICE = int(0.025 * EFFORT_PER_SECOND)
_STAGES = 12
"""The fewest temperatures in a cooling."""
Q = dict(soft=10., softer=0.)


class Walker:
    """Offers each improvement to the incumbent at the end of a slice."""

    def __init__(
        self, graph: Graph, incumbent: Incumbent, seed: int, source: str, move_limit: int = FAR
    ) -> None:
        self.graph, self.incumbent, self.source = graph, incumbent, source
        self.shop = build_shop(graph, seed)
        self.move_limit = move_limit
        self._state = self.shop.state[0]
        self._state["best_cost"] = incumbent.cost  # nothing to offer before `start_from`
        self._walk = blocked.walk if graph.blocking else buffered.walk
        self._slice = self._slice_end = _FIRST_SLICE
        self._counted = 0
        slopes = graph.costs.slope.astype(float)
        weights = np.where(slopes > 0, slopes, np.inf).min(axis=1)
        weights[np.isinf(weights)] = 1
        self._state["pressure"] = weights.sum() / graph.size
        self.unit = float(weights.mean() * self._state["stride"])
        """The cost of one typical job waiting for one typical node: temperature 1."""

    @property
    def effort(self) -> int:
        return int(self._state["effort"])

    @property
    def moves(self) -> int:
        return int(self._state["moves"])

    @property
    def best_cost(self) -> int:
        """Since the last `start_from`."""
        return int(self._state["best_cost"])

    def start_from(self, starts: Ints, *, feasible: bool = True) -> None:
        """With buffers, `starts` need only rise along the fixed arcs."""
        load(self.shop, starts)
        if not feasible:
            buffered.retime(self.shop)
        self.spend(10_000 + 20 * self.graph.size)

    def spend(self, effort: int) -> None:
        self._state["effort"] += effort

    def cool(self, hot: float, cold: float, length: Callable[[], float] | float) -> Iterator[None]:
        """Walks for `length` effort, which may be an estimate that changes along the way."""
        began = self.effort
        while self.best_cost and self.moves < self.move_limit:
            total = length() if callable(length) else length
            done = self.effort - began
            if done >= total:
                break
            temperature = self.unit * hot * (cold / hot) ** (done / total)
            end = min(self.effort + int(min(total / _STAGES, FAR)) + 1, self._slice_end)
            self._walk(self.shop, temperature, end, self.move_limit)
            yield from self.pause()
        self._offer()

    def pause(self, *, always: bool = False) -> Iterator[None]:
        """Yields if a slice is full."""
        if always or self.effort >= self._slice_end:
            self._offer()
            self._slice = min(self._slice + self._slice // 8, _LAST_SLICE)
            self._slice_end = self.effort + self._slice
            yield

    def _offer(self) -> None:
        if self.best_cost < self.incumbent.cost:
            self.incumbent.offer(self.shop.best, self.source)
        self.incumbent.count(moves=self.moves - self._counted)
        self._counted = self.moves
