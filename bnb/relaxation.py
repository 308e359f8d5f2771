"""The time-indexed relaxation: a lower bound and tighter windows for one node of the tree.

HiGHS finds the broad shape of the prices, and the ascent their detail. Every bound is the value of
some prices in `pricing.price`, so it holds however early either one stops.
"""

from collections.abc import Generator
from dataclasses import dataclass
from math import ceil, gcd
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueshop.bnb import ascent, pricing
from dueshop.bnb.context import Context
from dueshop.bnb.master import Basis, Master
from dueshop.bnb.pricing import Floats, Shop
from dueshop.problem.costs import Ints
from dueshop.problem.graph import Graph
from dueshop.problem.graph_builder import sample_graph
from dueshop.problem.incumbent import Incumbent
from dueshop.problem.limits import Limits

_CELLS_PER_OPERATION = 100
_MOST_CELLS = 2_000_000
_CAPACITY_ROWS = 120
_MOST_JOBS = 300
"""For the LP; with more, the ascent is left to itself."""
_SMOOTHING = 0.85
_SLICE = 4_000_000
"""Cells priced between two pauses."""
P = dict(agree=0, depth=1, rounds=0, steps=60, stride=0.3, memory=0.025, grow=1.1, shrink=0.6, patience=3, rows=60, smooth=0.7, floor=0.05)


class Weighting(NamedTuple):
    """Costs that floats can handle, such that `cost >= offset + scale * weighted cost`."""

    value: Floats
    slope: Floats
    scale: int = 1
    offset: int = 0


def count_of_steps(graph: Graph) -> Weighting:
    """Only the missed dates. Their count is whole, so its bound can be rounded up."""
    costs = graph.costs
    unit = gcd(*costs.step.tolist())
    steps = np.where(costs.knot >= costs.step_time[:, None], costs.step[:, None] // unit, 0)
    return Weighting(steps.astype(float), np.zeros(steps.shape), scale=unit)


def rest_of_cost(graph: Graph, incumbent: Incumbent, proven_steps: int) -> Weighting:
    """The slopes, on top of the steps that are proven unavoidable. If none are, each step counts
    too, but for no more than rules it out."""
    costs = graph.costs
    rest = incumbent.cost - _steps_paid(graph, incumbent)
    dropped = costs.step - np.minimum(costs.step, 0 if proven_steps else rest + 1)
    value = costs.value - np.where(costs.knot >= costs.step_time[:, None], dropped[:, None], 0)
    return Weighting(value.astype(float), costs.slope.astype(float), offset=proven_steps)


def _steps_paid(graph: Graph, incumbent: Incumbent) -> int:
    costs = graph.costs
    return int(costs.step[incumbent.schedule()[costs.node] >= costs.step_time].sum())


@dataclass(frozen=True)
class Relaxed:
    """The relaxation of one node. Its children start from it."""

    bound: int
    prices: NDArray[np.float32]
    basis: Basis | None


class Relaxation:
    """One thread's relaxation. After `solve`, `mean` and `spread` describe each node's start in
    the fractional schedule, in ticks."""

    def __init__(self, context: Context, weighting: Weighting, span: int) -> None:
        """Time is priced for `span` ticks, and free after that."""
        self._context, self._weighting = context, weighting
        self._shop = shop = _on_grid(context.graph, weighting, span)
        machines, cells = shop.paid.shape[0] - 1, shop.paid.shape[1] - 1
        self._ascent = ascent.Ascent(
            *(np.zeros(shape) for shape in [(machines, cells)] * 2),
            usage=np.zeros(shop.paid.shape),
            overuse=np.zeros((machines, cells)),
            mean=np.zeros(len(shop.timing)),
            square=np.zeros(len(shop.timing)),
            progress=np.zeros(10),
        )
        spacing = max(1, min(cells // 4, ceil(machines * cells / P["rows"])))
        small = len(shop.curve) <= _MOST_JOBS and machines <= _CAPACITY_ROWS
        self._master = Master(shop, spacing) if small else None
        work = len(shop.timing) * min(cells, 1000) + 4 * machines * cells
        self._steps_per_slice = max(1, _SLICE // work)

    def solve(
        self, earliest: Ints, latest: Ints, cap: int, parent: Relaxed | None = None, depth: int = 0
    ) -> Generator[int, None, Relaxed]:
        """Yields the bound so far at each pause. The windows must respect each job's chain."""
        shop, climb, weighting = self._shop, self._ascent, self._weighting
        shop.earliest[:], shop.latest[:] = earliest, latest
        target = float((cap - weighting.offset) // weighting.scale)
        costs, best = self._context.graph.costs, self._context.incumbent.schedule()
        scale = max(1.0, min(target, _weighted_cost(shop, best[costs.node])))
        climb.prices[:] = 0 if parent is None else parent.prices
        self._value = self._price(climb.prices)
        basis = parent and parent.basis
        if self._master and self._value <= target and (parent is None or (P["rounds"] and depth >= P["depth"])):
            basis = yield from self._generate_columns(self._master, parent, scale, target)
        stride = P["stride"] if parent else 0.02 if self._master else 0.1
        climb.progress[:] = -np.inf, stride, 0, 0, P["memory"] if parent else 0.03, P["grow"], P["shrink"], P["patience"] if parent else 20, 1, P["agree"]
        steps = int(P["steps"]) if parent else 5000
        while steps > 0 and self._value <= target and climb.progress[ascent.STRIDE] > 1e-4:
            ascent.ascend(shop, climb, scale, min(steps, self._steps_per_slice))
            steps -= self._steps_per_slice
            self._value = max(self._value, climb.progress[ascent.BOUND])
            if self._value > scale:
                break
            yield self._bound(self._value)
        self.mean = shop.grid * climb.mean
        self.spread = shop.grid * np.sqrt(np.maximum(0, climb.square - climb.mean**2))
        return Relaxed(self._bound(self._value), climb.prices.astype(np.float32), basis)

    def tightened(self, cap: int) -> tuple[Ints, Ints]:
        """The windows of the last `solve`, less the starts whose reduced cost passes `cap`."""
        target = (cap - self._weighting.offset) // self._weighting.scale
        value = self._price(self._ascent.prices)
        margin = 1e-9 * (target + self._shop.paid[:, -1].sum())
        pricing.tighten(self._shop, max(0, target - value) + margin)
        return self._shop.earliest.copy(), self._shop.latest.copy()

    def job_costs(self) -> Floats:
        """Each job's cheapest timing at the best prices of the last `solve`."""
        self._price(self._ascent.prices)
        return self._shop.job_cost.copy()

    def _generate_columns(
        self, master: Master, parent: Relaxed | None, scale: float, target: float
    ) -> Generator[int, None, Basis | None]:
        """Prices are tried part of the way from the best so far to the LP's, which tames them."""
        prices, jobs = self._ascent.prices, np.arange(len(self._shop.curve))
        shape = np.ones(prices.shape) if parent is None else prices / (prices.max() or 1) + P["floor"]
        master.start(parent and parent.basis, shape, scale)
        for _ in range(int(P["rounds"]) if parent else 100):
            master.add_timings(jobs)
            solved = master.solve(self._context.limits.remaining())
            self._context.incumbent.count(lp_solves=1)
            if solved is None:
                return None
            lp_value, lp_prices = solved
            trial = prices + (1 - (P["smooth"] if parent else _SMOOTHING)) * (lp_prices - prices)
            if (value := self._price(trial)) > self._value:
                self._value, prices[:] = value, trial
            if self._value > target or self._value > 0.995 * lp_value:
                break
            yield self._bound(self._value)
        return master.basis()

    def _price(self, prices: Floats) -> float:
        ascent.set_prices(self._shop, prices)
        return pricing.price(self._shop)

    def _bound(self, value: float) -> int:
        return self._weighting.offset + self._weighting.scale * max(0, ceil(value))


def _weighted_cost(shop: Shop, starts: Ints) -> float:
    rows, piece = np.arange(len(starts)), (shop.knot[:, 1:] <= starts[:, None]).sum(axis=1)
    along = starts - shop.knot[rows, piece]
    return float((shop.value[rows, piece] + shop.slope[rows, piece] * along).sum())


def _on_grid(graph: Graph, weighting: Weighting, span: int) -> Shop:
    steps = int(np.diff(graph.job_first).max())
    longest = int(np.add.reduceat(graph.duration, graph.job_first[:-1]).max())
    grid = max(
        1,
        int(graph.duration.mean()) // _CELLS_PER_OPERATION,
        ceil((span + longest) * max(steps, graph.machine_count) / _MOST_CELLS),
    )
    cells = span // grid + 1
    widest = cells + longest // grid + 2
    curve = np.full(graph.job_count, -1)
    curve[graph.job[graph.costs.node]] = np.arange(len(graph.costs.node))
    return Shop(
        grid=grid,
        job_first=graph.job_first,
        machine=graph.machine,
        cells=graph.duration // grid,
        blocks=graph.leave_node != np.arange(graph.size),
        curve=curve,
        knot=graph.costs.knot,
        value=weighting.value,
        slope=weighting.slope,
        earliest=graph.head.copy(),
        latest=graph.head.copy(),
        paid=np.zeros((graph.machine_count + 1, cells + 1)),
        timing=np.zeros(graph.size, np.int64),
        job_cost=np.zeros(graph.job_count),
        last_cell=np.zeros(graph.size, np.int64),
        forward=np.zeros((steps, widest)),
        backward=np.zeros((2, widest)),
    )


class Root(NamedTuple):
    relaxed: Relaxed
    weighting: Weighting
    span: int
    """With these two, `Relaxation` makes one that can go on from `relaxed`."""
    job_costs: Floats
    """The duals of the jobs' rows."""


def bound_root(context: Context) -> Generator[None, None, Root]:
    """Raises the global bound level by level: the missed dates, then the rest."""
    graph, incumbent = context.graph, context.incumbent
    span = int(1.1 * (incumbent.schedule() + graph.duration).max())
    job_end = np.cumsum(graph.duration)[graph.job_first[1:] - 1]
    latest = graph.horizon - (job_end[graph.job] - np.cumsum(graph.duration) + graph.duration)

    def bound_with(weighting: Weighting) -> Generator[None, None, Root]:
        relaxation = Relaxation(context, weighting, span)
        solving = relaxation.solve(graph.head, latest, context.cap)
        try:
            while True:
                context.raise_bound(next(solving), "lp")
                yield
        except StopIteration as stop:
            relaxed: Relaxed = stop.value
        context.raise_bound(relaxed.bound, "lp")
        return Root(relaxed, weighting, span, relaxation.job_costs())

    unit, proven_steps = graph.costs.step_unit, 0
    if _steps_paid(graph, incumbent) > incumbent.bound:
        proven_steps = (yield from bound_with(count_of_steps(graph))).relaxed.bound
    if unit:
        proven_steps = max(proven_steps, incumbent.bound // unit * unit)
    return (yield from bound_with(rest_of_cost(graph, incumbent, proven_steps)))


def solve(graph: Graph, limits: Limits, incumbent: Incumbent) -> None:
    """The root's bound alone, for an incumbent that has a schedule."""
    if not graph.has_sink:  # a makespan lies on links between jobs, which are left out
        for _ in bound_root(Context(graph, limits, incumbent)):
            if limits.reached() or incumbent.proven:
                return


def prepare() -> None:
    """Compiles the kernels."""
    graph, limits = sample_graph(), Limits(np.inf)
    shop = _on_grid(graph, count_of_steps(graph), graph.horizon)
    incumbent = Incumbent(graph, limits)
    incumbent.offer(np.cumsum(graph.duration), "sample")
    relaxation = Relaxation(Context(graph, limits, incumbent), count_of_steps(graph), graph.horizon)
    for _ in relaxation.solve(graph.head, graph.head, incumbent.cost):
        pass
    pricing.tighten(shop, 0.0)
