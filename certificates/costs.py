"""The *measure* that a proof bounds, and the bound on the real cost that follows from it.

The measure is a sum of curves on the nodes' starts, which count from the nodes' heads and are flat
after `until`, plus a weight for each missed date and window. A proof may choose small weights
where the fixed penalties would not fit 64 bits.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import gcd

import numpy as np

from dueshop.certificates.hours import LARGEST, NEVER
from dueshop.certificates.layout import Header, require
from dueshop.certificates.shop import NONE, Shop
from dueshop.problem.instance import Job
from dueshop.problem.numbers import Number, exact
from dueshop.problem.penalties import job_penalty, maintenance_penalty

_DATE, _WINDOW = range(2)
_PIECES = 7
"""One from the head, and two for each of three bends, which need not lie on a tick."""
_PIECE = ("knot", "value", "slope", "span")
_CURVE = np.dtype(
    [(name, "i8") for name in ("node", "missed_from", "weight")]
    + [(name, "i8", _PIECES) for name in _PIECE]
)


class Measure:
    def __init__(self, shop: Shop, header: Header) -> None:
        instance, self._clock, self._heads = shop.instance, shop.clock, header.heads
        constants, self._weights = instance.penalties, header.weights
        self._unit, self._fixed = (
            Fraction(header.unit),
            (constants.missed_due, constants.missed_window),
        )
        require(self._unit > 0 and min(self._weights) >= 0, "its measure is negative")
        require(len(self._heads) == len(shop.nodes), "it is for other steps")
        for head, known in zip(self._heads, shop.nodes, strict=True):
            require(0 <= head <= known.head, "it has some work start later than it must")
        self._offset: Number = 0
        self._open, self.worst = [0, 0], 0
        """How many dates and windows may be met or missed; the most that the curves add up to."""
        self._curves = np.zeros(len(shop.nodes), _CURVE)
        self._curves["node"], self._curves["missed_from"] = NONE, NEVER
        self._curves["knot"][:, 1:] = NEVER
        slopes = replace(constants, missed_due=0, missed_window=0)
        for item in instance.work if instance.objective != "makespan" else ():
            node = shop.last[item.name]
            if isinstance(item, Job):
                lag = (shop.nodes[node].work + shop.plain_wait(shop.nodes[node])) * shop.clock.tick
                cost, last = partial(job_penalty, item, constants=slopes), item.hard_due
                bends = [date for date in (item.due, item.hard_due) if date is not None]
                work_end = instance.hours.last_end(item)
                if work_end is not None and (item.name, 2) in header.work:
                    self._add_step(node - 1, work_end, _DATE)
                elif last is not None:
                    self._add_step(node, last - lag, _DATE)
            else:
                lag, cost = 0, partial(maintenance_penalty, item, constants=slopes)
                bends = [Fraction(item.earliest + item.latest) / 2, item.latest]
                self._add_step(node, item.latest, _WINDOW)
            if instance.objective == "penalty":
                self._add_curve(node, cost, lag, bends)
        if instance.objective != "penalty":
            self._add_curve(len(shop.nodes) - 1, exact, 0, [])
        self.curves = self._curves[self._curves["node"] != NONE]
        weights = self.curves["weight"].tolist()
        require(sum(weights) <= LARGEST, "its weights are too large")
        self.step = gcd(*weights) or 1
        """Every weight is a multiple of it."""

    def cost_from(self, measure: int) -> Number:
        """The least cost of any count of misses with which the curves can make up the `measure`.
        For so many windows the cost is convex in the dates, so only its corners are tried."""
        (date, window), (dates, windows), costs = self._weights, self._open, []
        for shut in range(windows + 1):
            left = measure - window * shut
            corners = (
                (-((self.worst - left) // date), left // date, left // date + 1) if date else ()
            )
            for late in {0, dates, *(min(max(count, 0), dates) for count in corners)}:
                if (rest := max(0, left - date * late)) <= self.worst:
                    costs.append(self._fixed[0] * late + self._fixed[1] * shut + self._unit * rest)
        require(costs, "it leaves the shop no schedule at all")
        return exact(self._offset + min(costs))

    def _add_step(self, node: int, last: Number, kind: int) -> None:
        """A start after `last` pays a fixed penalty."""
        missed_from, curve = self._clock.last_by(last) + 1, self._curves[node]
        if missed_from <= self._heads[node]:
            self._offset += self._fixed[kind]
        elif missed_from <= self._clock.until:
            curve["node"], curve["missed_from"], curve["weight"] = (
                node,
                missed_from,
                self._weights[kind],
            )
            self._open[kind] += 1

    def _add_curve(
        self, node: int, cost: Callable[[Number], Number], lag: Number, bends: Sequence[Number]
    ) -> None:
        """`cost` prices a time that is at least `lag` after the node's start. It never falls, and
        is straight between its `bends`. Values that pass `LARGEST` are lowered to it."""
        clock, head, curve = self._clock, self._heads[node], self._curves[node]
        self._offset += (base := cost(clock.origin + clock.tick * head + lag))

        def units(tick: int) -> int:
            time = clock.origin + clock.tick * max(head, min(tick, clock.until))
            count, rest = divmod(cost(time + lag) - base, self._unit)
            require(not rest, "the costs are not whole numbers of its unit")
            return int(count)

        knots = {clock.last_by(bend - lag) + side for bend in bends for side in (0, 1)}
        for piece, knot in enumerate([head, *sorted(k for k in knots if head < k <= clock.until)]):
            value, slope = min(units(knot), LARGEST), min(units(knot + 1) - units(knot), LARGEST)
            span = min(max(0, clock.until - knot), (LARGEST - value) // max(slope, 1) + 1)
            for name, number in zip(_PIECE, (knot, value, slope, span), strict=True):
                curve[name][piece] = number
        curve["node"], self.worst = node, self.worst + units(clock.until)
