"""Simulated annealing, in epochs. An epoch with time to spare cools several walks from the heat,
keeps their results in an elite pool, and then reheats blends of two of them. A short epoch, or one
on a large shop, is a single cooling."""

from collections.abc import Callable, Iterator

import numpy as np

from dueshop.heuristics import dispatch
from dueshop.heuristics.pool import Pool
from dueshop.heuristics.running import can_improve, idle, run_searches
from dueshop.heuristics.walker import EFFORT_PER_SECOND, Walker, Q
from dueshop.problem.graph import Graph
from dueshop.problem.graph_builder import sample_graph
from dueshop.problem.incumbent import Incumbent
from dueshop.problem.limits import Limits

Budget = Callable[[], float]
"""The effort that a search may still spend, as well as can be told."""
Q.update(hot=2.5, warm=.8, cold=.25, found=1000., child=.15, apart=1., share=.4, pool=12, only=0)


def prepare(blocking: bool) -> None:
    """Compiles all that `solve` and `search` need."""
    graph = sample_graph(blocking=blocking)
    incumbent = Incumbent(graph, Limits(np.inf))
    dispatch.solve(graph, Limits(np.inf), incumbent)
    walker = Walker(graph, incumbent, 0, "sa")
    walker.start_from(incumbent.schedule(), feasible=blocking)
    list(walker.cool(1, 1, 1))


def solve(graph: Graph, limits: Limits, incumbent: Incumbent) -> None:
    """Anneals on every worker, with coolings sized to the iteration limit or else the time."""

    def worker(shared: Incumbent, seed: int) -> Iterator[None]:
        walker = Walker(graph, shared, seed, "sa")
        began = limits.elapsed()

        def by_moves() -> float:
            return (walker.move_limit - walker.moves) * (walker.effort + 500) / (walker.moves + 1)

        def by_clock() -> float:
            return limits.remaining() * (walker.effort + 1e6) / (limits.elapsed() - began + 0.01)

        walker.move_limit = limits.iterations or walker.move_limit
        return _epochs(walker, seed, by_moves if limits.iterations else by_clock)

    if incumbent.starts is None:
        dispatch.solve(graph, limits, incumbent)
    if can_improve(graph, incumbent):
        run_searches(graph, limits, incumbent, worker)


def search(
    graph: Graph, incumbent: Incumbent, seed: int, seconds: float | None = None
) -> Iterator[None]:
    """Endless annealing in slices of 2 to 25 ms, whatever the clock says. `seconds` is how long
    it can expect to run."""
    if incumbent.starts is None:
        dispatch.solve(graph, Limits(np.inf), incumbent)
    if can_improve(graph, incumbent):
        walker = Walker(graph, incumbent, seed, "sa")
        total = (seconds or 0) * EFFORT_PER_SECOND
        yield from _epochs(
            walker, seed, lambda: total - walker.effort if walker.effort < 1.2 * total else np.inf
        )
    yield from idle()


def _epochs(walker: Walker, seed: int, budget: Budget) -> Iterator[None]:
    """Epochs double in length, for good schedules early. One that would not leave most of the
    budget for later takes all of it."""
    rng = np.random.default_rng(seed)
    length = max(3000.0 * walker.graph.size, 1e5)
    while walker.moves < walker.move_limit and walker.incumbent.cost:
        if length < budget() < 30 * length or Q['only']:
            yield from _epoch(walker, rng, budget)
        else:
            end = walker.effort + length
            yield from _epoch(walker, rng, lambda end=end: end - walker.effort)
            length *= 2
        yield from walker.pause()
    yield from walker.pause(always=True)


def _epoch(walker: Walker, rng: np.random.Generator, left: Budget) -> Iterator[None]:
    graph, incumbent, began = walker.graph, walker.incumbent, walker.effort
    founding = Q['found'] * graph.size * graph.job_count
    size = int(min(Q['share'] * left() / founding, Q['pool']))
    if size < 3:
        walker.start_from(incumbent.schedule())
        yield from walker.cool(Q['hot'], Q['cold'] / 3, lambda: walker.effort - began + left())
        return
    founding = max(founding, 0.1 * left() / size)
    pool = Pool(size)
    for _ in range(size):
        walker.start_from(incumbent.schedule())
        yield from walker.cool(Q['hot'], Q['cold'], founding)
        pool.add(walker.best_cost, walker.shop.best, 0)
    while left() > 0 and walker.moves < walker.move_limit and incumbent.cost:
        ahead = left() / (left() + walker.effort - began)
        apart = Q['apart'] * ahead * graph.duration.mean()
        if ahead < 0.3:
            pool.add(incumbent.cost, incumbent.schedule(), apart)
        mother, father = pool.pair(rng)
        if graph.blocking:
            walker.start_from(mother)
        else:
            hers = (rng.random(graph.job_count) < 0.5)[graph.job]
            walker.start_from(_in_order(graph, np.where(hers, mother, father)), feasible=False)
        yield from walker.cool(Q['warm'], Q['cold'] * (.3 + .7 * ahead), min(Q['child'] * founding, left()))
        pool.add(walker.best_cost, walker.shop.best, apart)
        yield from walker.pause()


def _in_order(graph: Graph, starts):
    """Shifts whole jobs later until each begins after those that it waits for."""
    for tail, head in graph.links.tolist():
        if starts[tail] >= starts[head]:
            starts[head : graph.job_first[graph.job[head] + 1]] += starts[tail] + 1 - starts[head]
    return starts
