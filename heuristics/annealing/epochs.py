"""Simulated annealing, in epochs of doubling length.

An epoch with time to spare fills an elite pool with coolings from different starts, and then
reheats blends of two members. A short epoch, or one on a large shop, has only a few coolings.
"""

from collections.abc import Iterator

import numpy as np

from dueshop.graph.builder import sample_graph
from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import Graph
from dueshop.graph.incumbent import Incumbent
from dueshop.graph.limits import Limits
from dueshop.heuristics.annealing.pool import Pool
from dueshop.heuristics.annealing.rescue import rescue
from dueshop.heuristics.construction import dispatch
from dueshop.heuristics.construction.rules import Builder, in_order
from dueshop.heuristics.local_search.pricing import Market, has_market
from dueshop.heuristics.local_search.walker import EFFORT_PER_SECOND, Budget, Walker
from dueshop.heuristics.rolling.horizon import is_long, is_staggered, roll
from dueshop.heuristics.running import can_improve, run_searches
from dueshop.heuristics.shop import FAR, build_shop, starts_of

_HOT, _WARM, _COLD = 1.0, 0.7, 0.25
"""More heat than this loses the order of the jobs, and does not find a better one."""
_POOL = 16
_FOUNDING, _BLOCKING_FOUNDING = 1000, 2000
"""The least effort of a cooling that fills the pool, for each pair of a node and a job."""
_ROLLING = 8000
"""The least effort for each node with which rolling pays, in a shop with buffers."""
_FIRST_EPOCH = 5000
"""Effort for each node."""
_LAST_EPOCH = 40
"""With less than this many times an epoch's length left, one epoch takes it all."""


def prepare(blocking: bool) -> None:
    """Compiles all that `solve` and `search` need."""
    graph, limits = sample_graph(blocking=blocking), Limits(np.inf)
    incumbent = Incumbent(graph, limits)
    dispatch.solve(graph, limits, incumbent)
    walker = Walker(graph, incumbent, 0, "sa")
    list(walker.anneal(incumbent.schedule(), 1, 1, walker.budget(20_000), feasible=blocking))
    builder = Builder(graph, build_shop(graph))
    list(roll(walker, builder, walker.budget(0)))
    if not blocking:
        list(Market(walker, builder).trade(walker.budget(0)))


def solve(graph: Graph, limits: Limits, incumbent: Incumbent) -> None:
    """Anneals on every worker, with coolings sized to the iteration limit, or else to the time."""

    def worker(shared: Incumbent, seed: int) -> Iterator[None]:
        walker = Walker(graph, shared, seed, "sa", limits.iterations or FAR)

        def by_moves() -> float:
            per_move = min((walker.effort + 300) / (walker.moves + 1), 300 + 10 * graph.size)
            return (walker.move_limit - walker.moves) * per_move

        return _Annealer(walker).run(by_moves if limits.iterations else _by_clock(walker, limits))

    if incumbent.starts is None:
        dispatch.solve(graph, limits, incumbent)
    if can_improve(graph, incumbent):
        run_searches(graph, limits, incumbent, worker)


def search(
    graph: Graph, incumbent: Incumbent, seed: int, limits: Limits | None = None, share: float = 1
) -> Iterator[None]:
    """Anneals while there is a cost, in slices of 2 to 25 ms. With `limits` it sizes its coolings
    to them, and expects that `share` of a thread's time. Without, it never reads the clock."""
    if incumbent.starts is None:
        dispatch.solve(graph, Limits(np.inf), incumbent)
    if can_improve(graph, incumbent):
        walker = Walker(graph, incumbent, seed, "sa")
        left = _by_clock(walker, limits, share) if limits else walker.budget(0)
        yield from _Annealer(walker).run(left)


def _by_clock(walker: Walker, limits: Limits, share: float = 1) -> Budget:
    """The effort that fits in the time left: at the usual pace at first, later at the real one."""
    began, settling = limits.elapsed(), min(0.05 * limits.remaining(), 2) + 0.01
    expected = share * EFFORT_PER_SECOND * settling
    return lambda: (
        limits.remaining() * (walker.effort + expected) / (limits.elapsed() - began + settling)
    )


class _Annealer:
    def __init__(self, walker: Walker) -> None:
        self.walker, self.graph, self.incumbent = walker, walker.graph, walker.incumbent
        self.builder = Builder(self.graph, build_shop(self.graph))
        self.market = Market(walker, self.builder) if has_market(self.graph) else None
        share = min(max(self.graph.size / 10_000, 0.35), 0.8)
        self._rolling_share = 0.8 if self.graph.blocking else share
        """Of the effort. The smaller the shop, the more a walk through all of it can add."""

    def run(self, left: Budget) -> Iterator[None]:
        """Short epochs give good schedules early. They go on doubling if `left` runs out."""
        length = _FIRST_EPOCH * max(self.graph.size, 30.0)
        while not self.walker.finished:
            if 0 < left() < _LAST_EPOCH * length:
                yield from self._epoch(left)
            else:
                yield from self._epoch(self.walker.budget(length))
                length *= 2
            yield from self.walker.spend(10_000)

    def _epoch(self, left: Budget) -> Iterator[None]:
        graph = self.graph
        yield from rescue(self.walker, self.walker.part_of(left, 0.6))
        least = (_BLOCKING_FOUNDING if graph.blocking else _FOUNDING) * graph.size * graph.job_count
        least = max(least, 100_000)
        size = int(min(0.3 * left() / least, _POOL))
        if size >= 3:
            yield from self._evolve(size, max(least, 0.2 * left() / size), left)
        else:
            yield from self._cool_in_turn(left)

    def _cool_in_turn(self, left: Budget) -> Iterator[None]:
        """Tries the fresh starts that suit the shop, and goes on from the best schedule."""
        walker, graph = self.walker, self.graph
        rolls = is_long(graph) and (graph.blocking or left() > _ROLLING * graph.size)
        if self.market and not (rolls and is_staggered(self.builder, self.incumbent.schedule())):
            yield from self._from_prices(self.market, walker.budget(left() / (8 if rolls else 3)))
        if rolls:
            yield from roll(walker, self.builder, walker.part_of(left, self._rolling_share))
            if self._rolling_share < 0.5 and walker.misses_dates():
                yield from roll(walker, self.builder, walker.part_of(left, 0.6))
        elif graph.blocking:
            yield from self._from_job_orders(walker.budget(left() / 2))
        walker.consider_ramps()
        yield from walker.anneal(self.incumbent.schedule(), _WARM if rolls else _HOT, _COLD, left)

    def _evolve(self, size: int, length: float, left: Budget) -> Iterator[None]:
        """The pool shrinks, and its members may grow more alike, as the time runs out. Only late
        does the incumbent join, which would otherwise take it over."""
        walker, graph, incumbent = self.walker, self.graph, self.incumbent
        began, pool = walker.effort, Pool(size)
        for member in range(size):
            if walker.finished:
                return
            yield from self._found(walker.budget(length), member)
            pool.add(walker.best_cost, walker.shop.best, 0)
        while not walker.finished and (ahead := left()) > 0:
            share = ahead / (ahead + walker.effort - began)
            apart = share * self.builder.stride
            if share < 0.3:
                pool.add(incumbent.cost, incumbent.schedule(), apart)
            pool.shrink(3 + int(size * share))
            if share > 0.4:
                walker.consider_ramps()
            child = self._blend(*pool.pair(walker.rng))
            budget = walker.budget(min(length / 3, ahead))
            yield from walker.anneal(child, _WARM, _COLD, budget, feasible=graph.blocking)
            pool.add(walker.best_cost, walker.shop.best, apart)

    def _found(self, left: Budget, member: int) -> Iterator[None]:
        """Cools from a fresh start, or else from the incumbent with enough heat to leave it."""
        walker = self.walker
        if is_long(self.graph) and (member % 2 or not self.market):
            yield from roll(walker, self.builder, walker.part_of(left, self._rolling_share))
            yield from walker.anneal(starts_of(walker.shop), _WARM, _COLD, left)
        elif self.market:
            yield from self._from_prices(self.market, left)
        elif self.graph.blocking:
            yield from self._from_job_orders(left)
        else:
            walker.consider_ramps()
            yield from walker.anneal(self.incumbent.schedule(), 2 * _HOT, _COLD, left)

    def _from_prices(self, market: Market, left: Budget) -> Iterator[None]:
        walker, costs = self.walker, self.graph.costs
        walker.consider_ramps()
        yield from market.trade(walker.budget(left() / (1.5 if is_long(self.graph) else 3)))
        built = []
        for reach in (3, 20):
            built.append(self.builder.by_machine(market.rule(reach)))
            yield from walker.spend(8000 + 40 * self.graph.size)
        yield from walker.anneal(min(built, key=costs.total), _HOT, _COLD, left)

    def _from_job_orders(self, left: Budget) -> Iterator[None]:
        """Cools from the best of a short climb through the orders in which to fit in the jobs."""
        walker, builder, costs = self.walker, self.builder, self.graph.costs
        spread = float(self.graph.work_left[builder.firsts].mean())
        keys = builder.job_keys(builder.rule("due"))
        keys = keys + walker.rng.normal(0, spread / 2, len(keys))
        best, climbing = builder.by_job(keys), walker.budget(left() / 4)
        while climbing() > 0:
            changed = walker.rng.random(len(keys)) * len(keys) < 3
            tried = keys + changed * walker.rng.normal(0, spread, len(keys))
            starts = builder.by_job(tried)
            if costs.total(starts) <= costs.total(best):
                keys, best = tried, starts
            yield from walker.spend(10_000 + 20 * self.graph.size)
        walker.consider_ramps()
        yield from walker.anneal(best, _HOT, _COLD, left)

    def _blend(self, mother: Ints, father: Ints) -> Ints:
        """Each job takes its times from one parent. Under blocking that would be a deadlock."""
        graph = self.graph
        if graph.blocking:
            return mother
        hers = self.walker.rng.random(graph.job_count) < 0.5
        return in_order(graph, np.where(hers[graph.job], mother, father))
