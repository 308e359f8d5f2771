"""The Lagrangian bound: price each machine's time, and let every job pick its cheapest timing.

A feasible schedule uses each cell of machine time at most once, so for any prices of 0 or more it
costs at least the jobs' cheapest priced timings less the price of all time. Links between jobs act
only through the windows. Cells are `grid` ticks long: rounding starts and durations down maps
every schedule to one on the grid that costs no more.

Prices come as running sums, `paid[machine, cell]` for all earlier cells. Those floats *define* the
prices, so rounding enters only through the few additions that `_MARGIN` covers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import Floats, Ints

_MARGIN = 2.0**-50
"""Eight times the relative error of one addition."""


class Shop(NamedTuple):
    """The graph on the grid, and the working space of one thread."""

    grid: int
    job_first: Ints
    machine: Ints
    """`NO_MACHINE` selects the last row of `paid`, which is all 0."""
    cells: Ints
    """Each node's duration."""
    blocks: NDArray[np.bool_]
    curve: Ints
    """The curve on each job's last node, or -1."""
    knot: Ints
    value: Floats
    slope: Floats
    earliest: Ints
    """The windows, in ticks."""
    latest: Ints
    paid: Floats
    timing: Ints
    """Each node's starting cell in its job's cheapest timing."""
    job_cost: Floats
    """Of that timing, prices included."""
    last_cell: Ints
    forward: Floats
    backward: Floats


@inner_kernel
def penalty(shop: Shop, job: int, cell: int) -> float:
    """The least that the job's curve charges if its last node starts in this cell."""
    curve = shop.curve[job]
    if curve < 0:
        return 0.0
    start = max(cell * shop.grid, shop.earliest[shop.job_first[job + 1] - 1])
    piece = shop.knot.shape[1] - 1
    while piece > 0 and shop.knot[curve, piece] > start:
        piece -= 1
    along = start - shop.knot[curve, piece]
    return float(shop.value[curve, piece] + shop.slope[curve, piece] * along)


@inner_kernel
def leaving(shop: Shop, timing: Ints, node: int, offset: int) -> int:
    """The cell in which the node frees its machine. Its start is `timing[node - offset]`."""
    if shop.blocks[node]:
        return int(timing[node + 1 - offset])
    return int(timing[node - offset] + shop.cells[node])


@inner_kernel
def _priced(shop: Shop, job: int) -> float:
    """The cost of the job's present timing, once that is moved into the windows."""
    first, last, end = shop.job_first[job], shop.job_first[job + 1] - 1, shop.paid.shape[1] - 1
    for node in range(first, last + 1):
        cell = max(shop.timing[node], shop.earliest[node] // shop.grid)
        shop.timing[node] = min(cell, shop.latest[node] // shop.grid)
    cost = penalty(shop, job, shop.timing[last])
    for node in range(first, last + 1):
        paid = shop.paid[shop.machine[node]]
        cost += (
            paid[min(leaving(shop, shop.timing, node, 0), end)] - paid[min(shop.timing[node], end)]
        )
    return cost


@inner_kernel
def _limit_cells(shop: Shop, job: int, affordable: float, cell: int) -> None:
    """Sets `last_cell`: up to `cell`, and to where the penalty alone is past `affordable`."""
    first, last = shop.job_first[job], shop.job_first[job + 1] - 1
    low, high = shop.earliest[last] // shop.grid, min(cell, shop.latest[last] // shop.grid)
    while low < high:
        middle = (low + high + 1) // 2
        if penalty(shop, job, middle) <= affordable * (1 + 1e-9):
            low = middle
        else:
            high = middle - 1
    shop.last_cell[last] = low
    for node in range(last - 1, first - 1, -1):
        own = shop.latest[node] // shop.grid
        shop.last_cell[node] = min(own, shop.last_cell[node + 1] - shop.cells[node])


@inner_kernel
def _own_costs(shop: Shop, job: int, node: int, row: Floats) -> None:
    """What each start of the node adds. A stay costs `paid` at its end less `paid` at its start,
    so under blocking the next node's start pays the first part."""
    low, end = shop.earliest[node] // shop.grid, shop.paid.shape[1] - 1
    width, paid = shop.last_cell[node] - low + 1, shop.paid[shop.machine[node]]
    if shop.blocks[node]:
        for delay in range(width):
            row[delay] = -paid[min(low + delay, end)]
    else:
        cells = shop.cells[node]
        inside = max(0, min(width, end - low - cells))
        starts, ends = paid[low:], paid[low + cells :]
        for delay in range(inside):
            row[delay] = ends[delay] - starts[delay]
        for delay in range(inside, width):
            row[delay] = paid[end] - paid[min(low + delay, end)]
    if node > shop.job_first[job] and shop.blocks[node - 1]:
        paid = shop.paid[shop.machine[node - 1]]
        for delay in range(width):
            row[delay] += paid[min(low + delay, end)]
    if node + 1 == shop.job_first[job + 1] and shop.curve[job] >= 0:
        row[0] += penalty(shop, job, low)
        curve, stop = shop.curve[job], width
        for piece in range(shop.knot.shape[1] - 1, -1, -1):
            knot, value, slope = (
                shop.knot[curve, piece],
                shop.value[curve, piece],
                shop.slope[curve, piece],
            )
            begin = min(stop, max(1, -(-knot // shop.grid) - low))
            along, cells_of_piece = (low + begin) * shop.grid - knot, row[begin:stop]
            for index in range(len(cells_of_piece)):
                cells_of_piece[index] += value + slope * (along + index * shop.grid)
            stop = begin


@inner_kernel
def _sweep_forward(shop: Shop, job: int) -> None:
    """`forward[step, delay]`: the cheapest way through that step, starting it no later."""
    first = shop.job_first[job]
    for node in range(first, shop.job_first[job + 1]):
        row, low = shop.forward[node - first], shop.earliest[node] // shop.grid
        width = shop.last_cell[node] - low + 1
        _own_costs(shop, job, node, row)
        if node > first:
            before_low = shop.earliest[node - 1] // shop.grid
            before = shop.forward[node - first - 1, : shop.last_cell[node - 1] - before_low + 1]
            aligned = before[low - shop.cells[node - 1] - before_low :]
            overlap = min(width, len(aligned))
            for delay in range(overlap):
                row[delay] += aligned[delay]
            for delay in range(overlap, width):
                row[delay] += before[-1]
        least = np.inf
        for delay in range(width):
            least = min(least, row[delay])
            row[delay] = least


@inner_kernel
def _cheapest_timing(shop: Shop, job: int) -> float:
    """Timings that wait longer than `forward` is wide are not priced: they pay only the penalty
    for waiting that long, which is less."""
    first, last = shop.job_first[job], shop.job_first[job + 1] - 1
    work, cost = shop.cells[first:last].sum(), _priced(shop, job)
    _limit_cells(shop, job, cost, shop.paid.shape[1] + work)  # later, waiting saves nothing
    reach = shop.earliest[first] // shop.grid + work + shop.forward.shape[1] - 1
    waiting = penalty(shop, job, reach + 1) if shop.last_cell[last] > reach else np.inf
    if shop.earliest[last] // shop.grid <= reach:
        if shop.last_cell[last] > reach:
            _limit_cells(shop, job, cost, reach)
        cost = _best_within_cells(shop, job)
        if cost <= waiting:
            return cost
    shop.timing[first] = shop.paid.shape[1]
    for node in range(first, last):
        shop.timing[node + 1] = shop.timing[node] + shop.cells[node]
    return waiting


@inner_kernel
def _best_within_cells(shop: Shop, job: int) -> float:
    first, last = shop.job_first[job], shop.job_first[job + 1] - 1
    _sweep_forward(shop, job)
    cell = shop.last_cell[last]
    cost = shop.forward[last - first, cell - shop.earliest[last] // shop.grid]
    for node in range(last, first - 1, -1):
        row, low = shop.forward[node - first], shop.earliest[node] // shop.grid
        if node < last:
            cell = min(cell - shop.cells[node], shop.last_cell[node])
        delay, least, early = cell - low, row[cell - low], 0
        while early < delay:
            middle = (early + delay) // 2
            if row[middle] <= least:
                delay = middle
            else:
                early = middle + 1
        cell = shop.timing[node] = low + delay
    return float(cost)


@bare_kernel
def price(shop: Shop) -> float:
    """Finds each job's cheapest timing, and returns the bound that the prices prove."""
    total, all_time = 0.0, shop.paid[:, -1].sum()
    for job in range(len(shop.curve)):
        shop.job_cost[job] = _cheapest_timing(shop, job)
        total += shop.job_cost[job]
    return float(total - all_time - _MARGIN * (len(shop.timing) + 64) * (total + 8 * all_time))


@bare_kernel
def tighten(shop: Shop, slack: float) -> None:
    """After `price`: takes out of the windows' ends the starts that would raise the bound by more
    than `slack`. Every timing of the job through such a start does, so no schedule is lost."""
    for job in range(len(shop.curve)):
        first, last = shop.job_first[job], shop.job_first[job + 1] - 1
        affordable = shop.job_cost[job] + slack
        _limit_cells(shop, job, affordable, shop.latest[last])
        widths = 0
        for node in range(first, last + 1):
            widths = max(widths, shop.last_cell[node] - shop.earliest[node] // shop.grid + 1)
        if widths <= shop.forward.shape[1]:
            _sweep_forward(shop, job)
            _sweep_back(shop, job, affordable)


@inner_kernel
def _sweep_back(shop: Shop, job: int, affordable: float) -> None:
    first, last = shop.job_first[job], shop.job_first[job + 1] - 1
    row, after, after_low = shop.backward[0], shop.backward[1], 0
    for node in range(last, first - 1, -1):
        low = shop.earliest[node] // shop.grid
        _own_costs(shop, job, node, row)
        least, soonest, furthest = np.inf, shop.last_cell[node] + 1, low - 1
        for cell in range(shop.last_cell[node], low - 1, -1):
            onward = row[cell - low]
            if node < last:
                onward += after[max(0, cell + shop.cells[node] - after_low)]
            row[cell - low] = least = min(least, onward)
            if node > first:
                ready = min(cell - shop.cells[node - 1], shop.last_cell[node - 1])
                onward += shop.forward[
                    node - first - 1, ready - shop.earliest[node - 1] // shop.grid
                ]
            if onward <= affordable:
                soonest, furthest = cell, max(furthest, cell)
        row, after, after_low = after, row, low
        shop.earliest[node] = max(shop.earliest[node], soonest * shop.grid)
        shop.latest[node] = min(shop.latest[node], (furthest + 1) * shop.grid - 1)
