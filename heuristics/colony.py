"""Four MAX-MIN ant colonies, which differ in the rule that guides an ant besides the pheromone.

With buffers, an ant chooses the next node of each machine. Without, it chooses the order in which
whole jobs are fitted in. Local search is a short and cool annealing of an ant's schedule.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from dueshop.heuristics import annealing, dispatch
from dueshop.heuristics.construction import Rule, Scent
from dueshop.heuristics.pheromone import Pheromone
from dueshop.heuristics.rules import Builder
from dueshop.heuristics.running import can_improve, idle, run_searches
from dueshop.heuristics.shop import FAR, build_shop
from dueshop.heuristics.walker import Walker, Q
from dueshop.problem.costs import MAX_COST, Ints
from dueshop.problem.graph import Graph
from dueshop.problem.incumbent import Incumbent
from dueshop.problem.limits import Limits

Q.update(ants=4, noise=.4, floor=.002, stale=25, ls=2000., awarm=.8, acold=.2, grow=1.02, reach=8)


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
        return _Colony(graph, shared, seed, variant, local_search, limits.iterations or FAR).run()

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
    """An endless colony in slices of 2 to 25 ms, whatever the clock says."""
    if incumbent.starts is None:
        dispatch.solve(graph, Limits(np.inf), incumbent)
    if can_improve(graph, incumbent):
        yield from _Colony(graph, incumbent, seed, variant, local_search, FAR).run()
    yield from idle()


class _Colony:
    def __init__(
        self,
        graph: Graph,
        incumbent: Incumbent,
        seed: int,
        variant: str,
        local_search: bool,
        ant_limit: int,
    ) -> None:
        self.graph, self.incumbent = graph, incumbent
        self.local_search, self.ants_left = local_search, ant_limit
        self.rng = np.random.default_rng(seed)
        self.walker = Walker(graph, incumbent, seed, "aco")
        self.builder = Builder(graph, build_shop(graph, seed + 1))
        self.rule: Rule = self.builder.rule(variant, Q['reach'])
        self.polish = Q['ls'] * graph.size
        # The items that carry pheromone: each job's first node in one queue, or all on machines.
        self.items = self.builder.firsts if graph.blocking else np.arange(graph.size)
        self.queue = graph.machine[self.items] * (not graph.blocking)

    def run(self) -> Iterator[None]:
        while self.ants_left and self.incumbent.cost:
            yield from self._converge()
        yield from self.walker.pause(always=True)

    def _converge(self) -> Iterator[None]:
        """From fresh pheromone until the ants stop finding anything better."""
        pheromone = Pheromone(self.queue, self.incumbent.schedule()[self.items], Q['floor'])
        best_cost, best, improved = MAX_COST, self.incumbent.schedule(), 0
        for generation in count():
            if generation > improved + Q['stale'] or not self.ants_left or not self.incumbent.cost:
                return
            ants = min(Q['ants'], self.ants_left)
            self.ants_left -= ants
            cost, starts = MAX_COST, best
            level = pheromone.up_to()
            for _ in range(ants):
                built = self._build(pheromone, level)
                self.incumbent.count(ants=1)
                if (built_cost := self.graph.costs.total(built)) < cost:
                    cost, starts = built_cost, built
                self.walker.spend(6000 + 40 * self.graph.size)
                yield from self.walker.pause()
            if cost < self.incumbent.cost:
                self.incumbent.offer(starts, "aco")
            if self.local_search:
                self.walker.start_from(starts if generation % 8 else self.incumbent.schedule())
                yield from self.walker.cool(Q['awarm'], Q['acold'], self.polish)
                if generation % 8:
                    cost, starts = self.walker.best_cost, self.walker.shop.best.copy()
                self.polish = min(self.polish * Q['grow'], 300.0 * self.graph.size * self.graph.job_count)
            if cost < best_cost:
                best_cost, best, improved = cost, starts, generation
            pheromone.reinforce((starts if generation % 2 else best)[self.items])

    def _build(self, pheromone: Pheromone, level) -> Ints:
        if not self.graph.blocking:
            return self.builder.by_machine(self.rule, Scent(level, pheromone.origin, Q['noise']))
        places = pheromone.origin[:, None] + np.arange(pheromone.trail.shape[1])
        by_rule = np.argsort(np.argsort(self.builder.job_keys(self.rule), kind="stable"))
        score = np.log(pheromone.trail) - np.abs(places - by_rule[:, None]) / Q['reach']
        score += Q['noise'] * self.rng.gumbel(size=score.shape)
        jitter = self.rng.random(len(score))
        return self.builder.by_job(pheromone.origin + score.argmax(axis=1) + jitter)
