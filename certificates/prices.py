"""The rule of prices: a Lagrangian bound, and the starts and modes that it rules out.

Time is cut into cells, and each cell of each machine and crew has a price of 0 or more. A step pays
for the cells whose last moment it holds. No schedule holds more than there is, so its weighted cost
is at least the sum of each job's cheapest priced timing, less the price of all capacity.
"""

from typing import NamedTuple

import numpy as np

from dueshop.certificates.compiled import compiled, inner
from dueshop.certificates.hours import (
    FITTING,
    LARGEST,
    LONGEST,
    NEVER,
    WAITING,
    WORKING,
    Array,
    after,
)
from dueshop.certificates.layout import require
from dueshop.certificates.model import Bounds, Model, raise_to
from dueshop.certificates.rules import curve_at, is_rejected

_MOST_CELLS = 2**24
"""In the rows of one job."""
_NO_WAY = LARGEST
"""The cost of what cannot be done. All real sums stay far below it."""


class _Market(NamedTuple):
    paid: Array
    """For each machine, each crew, and last for none: the price of all cells before each."""
    counts_only: int
    """Whether the weighted cost is the weights paid, and not the curves."""
    kept: int
    """With the curves, each miss counts for its weight, but for no more than this."""
    grid: int
    """Ticks in a cell."""
    scale: int
    """Units of price in one of weighted cost."""
    dearest: int
    """No node is charged more weighted cost."""
    arrive: Array
    """For each node of a job and each cell of its row: the cheapest way to start there."""
    spare: Array
    job_cost: Array


def apply_prices(model: Model, state: Bounds, numbers: Array) -> None:
    counts_only, kept, grid, scale, width, cells = numbers[:6].tolist()
    capacity = [1] * model.machines + model.sizes.tolist()
    longest, limit = int(np.bincount(model.nodes["job"]).max()), LARGEST // 8 // len(model.nodes)
    require(0 < grid <= LONGEST and 0 < scale <= limit, "the grid or the scale is out of range")
    require(0 < width * (longest + 4) <= _MOST_CELLS and grid * width <= LARGEST // 4, "too wide")
    changes = numbers[6:].reshape(len(capacity), cells)
    prices = np.cumsum((changes >> 1) ^ -(changes & 1), axis=1)
    require(
        prices.min() >= 0 and int(prices.max()) * prices.size <= limit, "a price is out of range"
    )
    paid = np.zeros((len(capacity) + 1, cells + 1), np.int64)
    np.cumsum(prices, axis=1, out=paid[:-1, 1:])
    measure, least_paid, most_paid = (int(state.bound[model.unknown + k]) for k in (3, 4, 5))
    if counts_only:  # a whole count, so it is rounded down
        allowed = min(-most_paid, -measure // model.step)
    else:
        allowed = -measure - (0 if kept else model.step * least_paid)
    budget = allowed * scale + int(paid[:-1, -1] @ capacity)
    rows, costs = np.empty((longest + 4, width), np.int64), np.zeros(len(model.nodes), np.int64)
    market = _Market(
        paid, counts_only, kept, grid, scale, limit // scale, rows[4:], rows[:4], costs
    )
    _price(model, state, market, max(-1, min(budget, _NO_WAY // 2)))


@compiled
def _price(model: Model, state: Bounds, market: _Market, budget: int) -> None:
    """First all jobs' cheapest timings, and then what each can afford beside those of the others.
    A budget that was cut to fit is still more than all jobs can pay."""
    slack = budget
    for tightens in range(2):
        first = 0
        for last in range(len(model.nodes)):
            if last + 1 < len(model.nodes) and model.nodes[last + 1].job == model.nodes[last].job:
                continue
            cheapest, escape = _sweep_forward(model, state.bound, market, first, last)
            if not tightens:
                market.job_cost[last] = min(cheapest, escape)
                slack -= market.job_cost[last]
            elif escape > market.job_cost[last] + slack:
                _sweep_back(model, state, market, first, last, market.job_cost[last] + slack)
            if slack < 0:
                raise_to(state, model.always + 1, 0)
                return
            first = last + 1


@inner
def _row(bound: Array, market: _Market, node: int) -> tuple[int, int]:
    """The first cell of a node's window, and how many from there on are priced."""
    low = bound[2 * node] // market.grid
    return low, min(-bound[2 * node + 1] // market.grid - low + 1, market.arrive.shape[1])


@inner
def _penalty(model: Model, market: _Market, node: int, time: int) -> int:
    if model.nodes[node].curve < 0:
        return 0
    curve = model.curves[model.nodes[node].curve]
    weight = curve.weight * (time >= curve.missed_from)
    if market.counts_only:
        return int(min(weight // model.step, market.dearest) * market.scale)
    return int(min(curve_at(curve, time) + min(weight, market.kept), market.dearest) * market.scale)


@inner
def _times(model: Model, mode: Array, time: int) -> tuple[int, int, int]:
    """When a mode can start from `time` on, when it then ends, and when its wait is over."""
    calendars, wait = model.calendars, model.nodes[mode.node].wait
    start = after(calendars, mode.hours, FITTING, max(time, mode.head), mode.unbroken, mode.beyond)
    end = after(calendars, mode.hours, WORKING, start, mode.work, mode.beyond)
    return start, end, after(calendars, model.wall_clock, WAITING, end, wait, calendars.until)


@inner
def _tabulate(model: Model, bound: Array, market: _Market, mode: Array) -> None:
    """For each cell of its row: what a mode pays at least, and the first cell in which its job can
    go on. If the job blocks the machine, the next node's start pays for the time up to there."""
    node, grid, paid = model.nodes[mode.node], market.grid, market.paid
    (low, count), top = _row(bound, market, mode.node), paid.shape[1] - 1
    crew = model.machines + node.crew if node.crew >= 0 and not node.begun else -1
    is_plain = mode.hours == 0 and (node.wait == 0 or model.wall_clock == 0)
    lead, earliest = mode.lead // grid, max(bound[2 * mode.node], mode.head)
    for place in range(count):
        cell = low + place
        start = max(cell * grid, earliest)
        end, ready = start + mode.work, start + mode.work + node.wait
        if not is_plain:
            start, end, ready = _times(model, mode, start)
        if start >= (cell + 1) * grid or ready >= NEVER:
            market.spare[0, place] = _NO_WAY
            continue
        if grid > 1:
            end, ready = end // grid, ready // grid
        cost = paid[crew, min(end, top)] - paid[crew, min(cell, top)]
        cost -= paid[mode.machine, min(max(cell - lead, 0), top)]
        cost += 0 if node.blocks else paid[mode.machine, min(end, top)]
        cost += 0 if node.curve < 0 else _penalty(model, market, mode.node, start)
        market.spare[0, place], market.spare[1, place] = cost, ready


@inner
def _sweep_forward(
    model: Model, bound: Array, market: _Market, first: int, last: int
) -> tuple[int, int]:
    """The cheapest timing within the rows, and a bound on those that leave a row: they pay the
    penalty of the first end that they can have."""
    cheapest, beyond, top = _NO_WAY, NEVER, market.paid.shape[1] - 1
    costs, readies, best = market.spare[0], market.spare[1], market.spare[2]
    market.arrive[0] = 0
    for index in range(first, last + 1):
        node, (low, count) = model.nodes[index], _row(bound, market, index)
        beyond = min(max(beyond, bound[2 * index]), (low + count) * market.grid)
        beyond = beyond if beyond <= -bound[2 * index + 1] else NEVER
        if index == last:
            escape = _NO_WAY if beyond == NEVER else _penalty(model, market, last, beyond)
        next_low, next_count = _row(bound, market, min(index + 1, last))
        here, onward, ready = (
            market.arrive[index - first],
            market.arrive[min(index + 1, last) - first],
            NEVER,
        )
        if index < last:
            onward[:next_count] = _NO_WAY
        for number in range(node.first, node.stop):
            mode = model.modes[number]
            if is_rejected(model, bound, mode.guard):
                continue
            ready = min(ready, _times(model, mode, beyond)[2])
            _tabulate(model, bound, market, mode)
            best[:next_count] = _NO_WAY
            for place in range(count):
                if here[place] < _NO_WAY and costs[place] < _NO_WAY:
                    target = max(readies[place] - next_low, 0)
                    if index == last:
                        cheapest = min(cheapest, here[place] + costs[place])
                    elif target < next_count:
                        best[target] = min(best[target], here[place] + costs[place])
            least, held = _NO_WAY, market.paid[mode.machine if node.blocks else -1]
            for place in range(next_count if index < last else 0):
                least = min(least, best[place])
                if least < _NO_WAY:
                    onward[place] = min(onward[place], least + held[min(next_low + place, top)])
        beyond = ready
    return cheapest, escape


@inner
def _sweep_back(
    model: Model, state: Bounds, market: _Market, first: int, last: int, affordable: int
) -> None:
    """Keeps the starts and modes through which some timing is `affordable`. Each row of `arrive`
    is then replaced by the cheapest way from there to the job's end."""
    bound, top, next_low, next_count = state.bound, market.paid.shape[1] - 1, 0, 0
    costs, readies, best = market.spare[0], market.spare[1], market.spare[2]
    for index in range(last, first - 1, -1):
        node, (low, count) = model.nodes[index], _row(bound, market, index)
        here, later = market.arrive[index - first], market.arrive[min(index + 1, last) - first]
        rest, soonest, furthest = market.spare[3], count, -1
        rest[:count] = _NO_WAY
        for number in range(node.first, node.stop):
            mode, is_used = model.modes[number], False
            if is_rejected(model, bound, mode.guard):
                continue
            _tabulate(model, bound, market, mode)
            least, held = _NO_WAY, market.paid[mode.machine if node.blocks else -1]
            for place in range(next_count - 1, -1, -1):
                best[place] = least = min(least, later[place] + held[min(next_low + place, top)])
            for place in range(count):
                target = max(readies[place] - next_low, 0) if costs[place] < _NO_WAY else NEVER
                if target == NEVER or (index < last and target >= next_count):
                    continue
                onward = 0 if index == last else best[target]
                if onward < _NO_WAY:
                    rest[place] = min(rest[place], costs[place] + onward)
                    if here[place] < _NO_WAY and here[place] + costs[place] + onward <= affordable:
                        soonest, furthest, is_used = min(soonest, place), max(furthest, place), True
            if not is_used and mode.guard != model.unknown:
                raise_to(state, mode.guard ^ 1, mode.guard & 1)
        for place in range(count):
            here[place] = rest[place]
        raise_to(state, 2 * index, (low + soonest) * market.grid)
        raise_to(state, 2 * index + 1, 1 - (low + furthest + 1) * market.grid)
        next_low, next_count = low, count
