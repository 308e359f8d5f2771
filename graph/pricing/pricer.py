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
from dueshop.graph.disjunctive import Graph

_MARGIN = 2.0**-50
"""Eight times the relative error of one addition."""


class Pricer(NamedTuple):
    """The graph on the grid, and the working space of one thread."""

    grid: int
    job_first: Ints
    machine: Ints
    """`NO_MACHINE` selects the last row of `paid`, which is all 0."""
    cells: Ints
    """Each node's duration."""
    lag: Ints
    """The cells from a node's start to the earliest start of the job's next node."""
    load: Floats
    """The share of its cells that a node uses and pays for. A bound needs 1."""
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


def new_pricer(graph: Graph, grid: int, cells: int, widest: int) -> Pricer:
    """With all prices 0 in so many `cells`. Waits of up to `widest` cells pay prices."""
    curve = np.full(graph.job_count, -1)
    curve[graph.job[graph.costs.node]] = np.arange(len(graph.costs.node))
    return Pricer(
        grid=grid,
        job_first=graph.job_first,
        machine=graph.machine,
        cells=graph.duration // grid,
        lag=graph.duration // grid,
        load=np.ones(graph.size),
        blocks=graph.leave_node != np.arange(graph.size),
        curve=curve,
        knot=graph.costs.knot,
        value=graph.costs.value.astype(float),
        slope=graph.costs.slope.astype(float),
        earliest=graph.head.copy(),
        latest=graph.head.copy(),
        paid=np.zeros((graph.machine_count + 1, cells + 1)),
        timing=np.zeros(graph.size, np.int64),
        job_cost=np.zeros(graph.job_count),
        last_cell=np.zeros(graph.size, np.int64),
        forward=np.zeros((int(np.diff(graph.job_first).max()), widest)),
        backward=np.zeros((2, widest)),
    )


@bare_kernel
def set_prices(pricer: Pricer, prices: Floats) -> None:
    for machine in range(prices.shape[0]):
        total = 0.0
        for cell in range(prices.shape[1]):
            total += max(0.0, prices[machine, cell])
            pricer.paid[machine, cell + 1] = total


@inner_kernel
def count_usage(pricer: Pricer, usage: Floats) -> None:
    """By how much the present timings use each machine more in a cell than in the one before."""
    usage[:], cells = 0.0, usage.shape[1] - 1
    for node in range(len(pricer.timing)):
        changes, load = usage[pricer.machine[node]], pricer.load[node]
        changes[min(pricer.timing[node], cells)] += load
        changes[min(leaving(pricer, pricer.timing, node, 0), cells)] -= load


@inner_kernel
def penalty(pricer: Pricer, job: int, cell: int) -> float:
    """The least that the job's curve charges if its last node starts in this cell."""
    curve = pricer.curve[job]
    if curve < 0:
        return 0.0
    start = max(cell * pricer.grid, pricer.earliest[pricer.job_first[job + 1] - 1])
    piece = pricer.knot.shape[1] - 1
    while piece > 0 and pricer.knot[curve, piece] > start:
        piece -= 1
    along = start - pricer.knot[curve, piece]
    return float(pricer.value[curve, piece] + pricer.slope[curve, piece] * along)


@inner_kernel
def leaving(pricer: Pricer, timing: Ints, node: int, offset: int) -> int:
    """The cell in which the node frees its machine. Its start is `timing[node - offset]`."""
    if pricer.blocks[node]:
        return int(timing[node + 1 - offset])
    return int(timing[node - offset] + pricer.cells[node])


@inner_kernel
def _priced(pricer: Pricer, job: int) -> float:
    """The cost of the job's present timing, once that is moved into the windows."""
    first, last, end = (
        pricer.job_first[job],
        pricer.job_first[job + 1] - 1,
        pricer.paid.shape[1] - 1,
    )
    for node in range(first, last + 1):
        cell = max(pricer.timing[node], pricer.earliest[node] // pricer.grid)
        pricer.timing[node] = min(cell, pricer.latest[node] // pricer.grid)
    cost = penalty(pricer, job, pricer.timing[last])
    for node in range(first, last + 1):
        paid, left = pricer.paid[pricer.machine[node]], leaving(pricer, pricer.timing, node, 0)
        cost += pricer.load[node] * (paid[min(left, end)] - paid[min(pricer.timing[node], end)])
    return cost


@inner_kernel
def _limit_cells(pricer: Pricer, job: int, affordable: float, cell: int) -> None:
    """Sets `last_cell`: up to `cell`, and to where the penalty alone is past `affordable`."""
    first, last = pricer.job_first[job], pricer.job_first[job + 1] - 1
    low, high = pricer.earliest[last] // pricer.grid, min(cell, pricer.latest[last] // pricer.grid)
    while low < high:
        middle = (low + high + 1) // 2
        if penalty(pricer, job, middle) <= affordable * (1 + 1e-9):
            low = middle
        else:
            high = middle - 1
    pricer.last_cell[last] = low
    for node in range(last - 1, first - 1, -1):
        own = pricer.latest[node] // pricer.grid
        pricer.last_cell[node] = min(own, pricer.last_cell[node + 1] - pricer.lag[node])


@inner_kernel
def _own_costs(pricer: Pricer, job: int, node: int, row: Floats) -> None:
    """What each start of the node adds. A stay costs `paid` at its end less `paid` at its start,
    so under blocking the next node's start pays the first part."""
    low, end = pricer.earliest[node] // pricer.grid, pricer.paid.shape[1] - 1
    width, paid = pricer.last_cell[node] - low + 1, pricer.paid[pricer.machine[node]]
    if pricer.blocks[node]:
        for delay in range(width):
            row[delay] = -paid[min(low + delay, end)]
    else:
        cells, load = pricer.cells[node], pricer.load[node]
        inside = max(0, min(width, end - low - cells))
        starts, ends = paid[low:], paid[low + cells :]
        for delay in range(inside):
            row[delay] = load * (ends[delay] - starts[delay])
        for delay in range(inside, width):
            row[delay] = load * (paid[end] - paid[min(low + delay, end)])
    if node > pricer.job_first[job] and pricer.blocks[node - 1]:
        paid = pricer.paid[pricer.machine[node - 1]]
        for delay in range(width):
            row[delay] += paid[min(low + delay, end)]
    if node + 1 == pricer.job_first[job + 1] and pricer.curve[job] >= 0:
        row[0] += penalty(pricer, job, low)
        curve, stop = pricer.curve[job], width
        for piece in range(pricer.knot.shape[1] - 1, -1, -1):
            knot, value, slope = (
                pricer.knot[curve, piece],
                pricer.value[curve, piece],
                pricer.slope[curve, piece],
            )
            begin = min(stop, max(1, -(-knot // pricer.grid) - low))
            along, cells_of_piece = (low + begin) * pricer.grid - knot, row[begin:stop]
            for index in range(len(cells_of_piece)):
                cells_of_piece[index] += value + slope * (along + index * pricer.grid)
            stop = begin


@inner_kernel
def _sweep_forward(pricer: Pricer, job: int) -> None:
    """`forward[step, delay]`: the cheapest way through that step, starting it no later."""
    first = pricer.job_first[job]
    for node in range(first, pricer.job_first[job + 1]):
        row, low = pricer.forward[node - first], pricer.earliest[node] // pricer.grid
        width = pricer.last_cell[node] - low + 1
        _own_costs(pricer, job, node, row)
        if node > first:
            before_low = pricer.earliest[node - 1] // pricer.grid
            before = pricer.forward[node - first - 1, : pricer.last_cell[node - 1] - before_low + 1]
            aligned = before[low - pricer.lag[node - 1] - before_low :]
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
def _cheapest_timing(pricer: Pricer, job: int) -> float:
    """Timings that wait longer than `forward` is wide are not priced: they pay only the penalty
    for waiting that long, which is less."""
    first, last = pricer.job_first[job], pricer.job_first[job + 1] - 1
    work, cost = pricer.lag[first:last].sum(), _priced(pricer, job)
    _limit_cells(pricer, job, cost, pricer.paid.shape[1] + work)  # later, waiting saves nothing
    reach = pricer.earliest[first] // pricer.grid + work + pricer.forward.shape[1] - 1
    waiting = penalty(pricer, job, reach + 1) if pricer.last_cell[last] > reach else np.inf
    if pricer.earliest[last] // pricer.grid <= reach:
        if pricer.last_cell[last] > reach:
            _limit_cells(pricer, job, cost, reach)
        cost = _best_within_cells(pricer, job)
        if cost <= waiting:
            return cost
    pricer.timing[first] = pricer.paid.shape[1]
    for node in range(first, last):
        pricer.timing[node + 1] = pricer.timing[node] + pricer.lag[node]
    return waiting


@inner_kernel
def _best_within_cells(pricer: Pricer, job: int) -> float:
    first, last = pricer.job_first[job], pricer.job_first[job + 1] - 1
    _sweep_forward(pricer, job)
    cell = pricer.last_cell[last]
    cost = pricer.forward[last - first, cell - pricer.earliest[last] // pricer.grid]
    for node in range(last, first - 1, -1):
        row, low = pricer.forward[node - first], pricer.earliest[node] // pricer.grid
        if node < last:
            cell = min(cell - pricer.lag[node], pricer.last_cell[node])
        delay, least, early = cell - low, row[cell - low], 0
        while early < delay:
            middle = (early + delay) // 2
            if row[middle] <= least:
                delay = middle
            else:
                early = middle + 1
        cell = pricer.timing[node] = low + delay
    return float(cost)


@bare_kernel
def price(pricer: Pricer) -> float:
    """Finds each job's cheapest timing, and returns the bound that the prices prove."""
    total, all_time = 0.0, pricer.paid[:, -1].sum()
    for job in range(len(pricer.curve)):
        pricer.job_cost[job] = _cheapest_timing(pricer, job)
        total += pricer.job_cost[job]
    return float(total - all_time - _MARGIN * (len(pricer.timing) + 64) * (total + 8 * all_time))


@bare_kernel
def tighten(pricer: Pricer, slack: float) -> None:
    """After `price`: takes out of the windows' ends the starts that would raise the bound by more
    than `slack`. Every timing of the job through such a start does, so no schedule is lost."""
    for job in range(len(pricer.curve)):
        first, last = pricer.job_first[job], pricer.job_first[job + 1] - 1
        affordable = pricer.job_cost[job] + slack
        _limit_cells(pricer, job, affordable, pricer.latest[last])
        widths = 0
        for node in range(first, last + 1):
            widths = max(widths, pricer.last_cell[node] - pricer.earliest[node] // pricer.grid + 1)
        if widths <= pricer.forward.shape[1]:
            _sweep_forward(pricer, job)
            _sweep_back(pricer, job, affordable)


@inner_kernel
def _sweep_back(pricer: Pricer, job: int, affordable: float) -> None:
    first, last = pricer.job_first[job], pricer.job_first[job + 1] - 1
    row, after, after_low = pricer.backward[0], pricer.backward[1], 0
    for node in range(last, first - 1, -1):
        low = pricer.earliest[node] // pricer.grid
        _own_costs(pricer, job, node, row)
        least, soonest, furthest = np.inf, pricer.last_cell[node] + 1, low - 1
        for cell in range(pricer.last_cell[node], low - 1, -1):
            onward = row[cell - low]
            if node < last:
                onward += after[max(0, cell + pricer.lag[node] - after_low)]
            row[cell - low] = least = min(least, onward)
            if node > first:
                ready = min(cell - pricer.lag[node - 1], pricer.last_cell[node - 1])
                onward += pricer.forward[
                    node - first - 1, ready - pricer.earliest[node - 1] // pricer.grid
                ]
            if onward <= affordable:
                soonest, furthest = cell, max(furthest, cell)
        row, after, after_low = after, row, low
        pricer.earliest[node] = max(pricer.earliest[node], soonest * pricer.grid)
        pricer.latest[node] = min(pricer.latest[node], (furthest + 1) * pricer.grid - 1)
