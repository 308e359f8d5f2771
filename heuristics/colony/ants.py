"""Four MAX-MIN ant colonies, which differ in the rule that guides an ant besides the pheromone.

With buffers, an ant chooses the next node of each machine. Without, it chooses the order in which
whole jobs are fitted in. Local search is a short and cool annealing of an ant's schedule.
"""

from collections.abc import Iterator

import numpy as np

from dueshop.graph.costs import MAX_COST, Ints
from dueshop.graph.disjunctive import Graph
from dueshop.graph.incumbent import Incumbent
from dueshop.graph.limits import Limits
from dueshop.heuristics.annealing import epochs as annealing
from dueshop.heuristics.annealing.rescue import rescue
from dueshop.heuristics.colony.pheromone import Pheromone
from dueshop.heuristics.construction import dispatch
from dueshop.heuristics.construction.by_machine import Scent
from dueshop.heuristics.construction.rules import Builder
from dueshop.heuristics.local_search.pricing import Market, has_market
from dueshop.heuristics.local_search.walker import Walker
from dueshop.heuristics.running import can_improve, run_searches
from dueshop.heuristics.shop import FAR, build_shop

_ANTS = 4
"""In a generation."""
_STALE = 8
"""Generations without a better schedule, after which the pheromone is reset."""
_FLOOR, _NOISE = 0.002, 0.4
_WARM, _COLD = 0.8, 0.22
_FIRST_POLISH, _GROWTH, _LAST_POLISH = 2000.0, 1.07, 1500.0
"""The effort of local search: for each node at first, and at last for each node and job."""
_REVISIT = 0.25
"""The chance that a generation also improves the incumbent."""


def prepare(blocking: bool) -> None:
    """Compiles all that `solve` and `search` need: the kernels of dispatching and annealing."""
    annealing.prepare(blocking)


def solve(
    graph: Graph,
    limits: Limits,
    incumbent: Incumbent,
    *,
    variant: str = "penalty",
    local_search: bool = True,
) -> None:
    """Runs a colony on every worker. The iteration limit counts each one's ants."""

    def worker(shared: Incumbent, seed: int) -> Iterator[None]:
        walker = Walker(graph, shared, seed, "aco")
        return _Colony(walker, variant, local_search, limits.iterations or FAR).run()

    if incumbent.starts is None:
        dispatch.solve(graph, limits, incumbent)
    if can_improve(graph, incumbent):
        run_searches(graph, limits, incumbent, worker)


def search(
    graph: Graph,
    incumbent: Incumbent,
    seed: int,
    *,
    variant: str = "penalty",
    local_search: bool = True,
) -> Iterator[None]:
    """Goes on while there is a cost, in slices of 2 to 25 ms, whatever the clock says."""
    if incumbent.starts is None:
        dispatch.solve(graph, Limits(np.inf), incumbent)
    if can_improve(graph, incumbent):
        yield from _Colony(Walker(graph, incumbent, seed, "aco"), variant, local_search, FAR).run()


class _Colony:
    def __init__(self, walker: Walker, variant: str, local_search: bool, ant_limit: int) -> None:
        self.walker, self.graph, self.incumbent = walker, walker.graph, walker.incumbent
        self.local_search, self.ants_left = local_search, ant_limit
        graph = self.graph
        self.builder = Builder(graph, build_shop(graph, int(walker.rng.integers(FAR))))
        self.rule = self.builder.rule(variant, reach=8)
        priced = variant == "penalty" and has_market(graph)
        self.market = Market(walker, self.builder) if priced else None
        self.polish = _FIRST_POLISH * graph.size
        # What carries pheromone: each job's first node in one queue, or all nodes on machines.
        self.items = self.builder.firsts if graph.blocking else np.arange(graph.size)
        self.queue = graph.machine[self.items] * (not graph.blocking)

    def run(self) -> Iterator[None]:
        while self.ants_left and not self.walker.finished:
            if self.market:
                yield from self.market.trade(self.walker.budget(4 * self.polish))
                self.rule = self.market.rule(reach=2)
            began = self.walker.effort
            yield from self._converge()
            if self.local_search:
                yield from rescue(self.walker, self.walker.budget(self.walker.effort - began))

    def _converge(self) -> Iterator[None]:
        """From even pheromone until the ants stop finding anything better."""
        walker, graph, incumbent = self.walker, self.graph, self.incumbent
        pheromone = Pheromone(self.queue, incumbent.schedule()[self.items], _FLOOR)
        best_cost, best, stale = MAX_COST, incumbent.schedule(), 0
        while stale < _STALE and self.ants_left and not walker.finished:
            cost, starts = MAX_COST, best
            scent = Scent(pheromone.up_to(), pheromone.origin, _NOISE)
            for _ in range(min(_ANTS, self.ants_left)):
                built = self._ant(pheromone, scent)
                if (built_cost := graph.costs.total(built)) < cost:
                    cost, starts = built_cost, built
                    incumbent.offer(starts, "aco")
                self.ants_left -= 1
                incumbent.count(ants=1)
                yield from walker.spend(8000 + 40 * graph.size)
            if self.local_search:
                yield from self._improve(starts)
                cost, starts = walker.best_cost, walker.shop.best.copy()
                if walker.rng.random() < _REVISIT:
                    yield from self._improve(incumbent.schedule())
            stale += 1
            if cost < best_cost:
                best_cost, best, stale = cost, starts, 0
            pheromone.reinforce((starts if stale % 2 else best)[self.items])

    def _improve(self, starts: Ints) -> Iterator[None]:
        """Each local search is a little longer than the last, up to a size that suits the shop."""
        walker, graph = self.walker, self.graph
        walker.consider_ramps()
        yield from walker.anneal(starts, _WARM, _COLD, walker.budget(self.polish))
        self.polish = min(self.polish * _GROWTH, _LAST_POLISH * graph.size * graph.job_count)

    def _ant(self, pheromone: Pheromone, scent: Scent) -> Ints:
        if self.graph.blocking:
            return self._by_job(pheromone)
        return self.builder.by_machine(self.rule, scent)

    def _by_job(self, pheromone: Pheromone) -> Ints:
        """Each job draws its place from its trail, near the place that the rule gives it."""
        rng, places = self.walker.rng, np.arange(pheromone.trail.shape[1])
        by_rule = np.argsort(np.argsort(self.builder.job_keys(self.rule), kind="stable"))
        distance = np.abs(places + (pheromone.origin - by_rule)[:, None])
        score = np.log(pheromone.trail) - distance / 4
        place = (score + _NOISE * rng.gumbel(size=score.shape)).argmax(axis=1)
        return self.builder.by_job(pheromone.origin + place + rng.random(len(place)))
