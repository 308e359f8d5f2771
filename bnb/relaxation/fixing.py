"""Fixing by reduced cost: drops the starts that would lift the bound too far.

The bound rises by at least what a job's cheapest timing through a start costs more than its
cheapest of all, so no schedule within the cap is lost.
"""

import numpy as np

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import NEVER, Floats
from dueshop.graph.pricing.pricer import Pricer, Record, next_run
from dueshop.graph.pricing.sweeps import (
    add_paid,
    add_penalty,
    add_prices,
    copy,
    limit_widths,
    open_windows,
    set_arrivals,
    sweep_forward,
)


@bare_kernel
def tighten(pricer: Pricer, slack: float) -> None:
    """After `price`: takes out of the windows' ends the starts that raise the bound by more than
    `slack`. A job whose windows are wider than a row is left alone."""
    for job in range(len(pricer.job_cost)):
        first, last = pricer.job_first[job], pricer.job_first[job + 1] - 1
        affordable = pricer.job_cost[job] + slack
        if not open_windows(pricer, first, last):
            continue
        widest = limit_widths(pricer, first, last, affordable, pricer.nodes[last].high)
        if widest <= pricer.forward.shape[1]:
            sweep_forward(pricer, first, last)
            _sweep_back(pricer, first, last, affordable)


@inner_kernel
def _sweep_back(pricer: Pricer, first: int, last: int, affordable: float) -> None:
    """`onward` has the cheapest way from each start of a node to the end of its job."""
    onward, later = pricer.spare[1], pricer.spare[2]
    for index in range(last, first - 1, -1):
        node, soonest, furthest = pricer.nodes[index], NEVER, -1
        arrivals, row = pricer.spare[3][: node.width], pricer.spare[4][: node.width]
        set_arrivals(pricer, first, index, arrivals)
        onward[: node.width] = np.inf
        for mode in pricer.modes[node.first_mode : node.mode_stop]:
            if not mode.allowed:
                continue
            row[:] = 0.0
            add_penalty(pricer, node, row)
            add_prices(pricer, node, mode, row)
            if index < last:
                _add_rest(pricer, node, mode, row, pricer.nodes[index + 1], later)
            for delay in range(len(row)):
                onward[delay] = min(onward[delay], row[delay])
                if arrivals[delay] + row[delay] <= affordable:
                    soonest, furthest = min(soonest, delay), max(furthest, delay)
        onward, later = later, onward
        node.earliest = max(node.earliest, (node.low + min(soonest, node.width)) * pricer.grid)
        node.latest = min(node.latest, (node.low + furthest + 1) * pricer.grid - 1)


@inner_kernel
def _add_rest(
    pricer: Pricer, node: Record, mode: Record, row: Floats, after: Record, later: Floats
) -> None:
    """Adds the cheapest of `later`, a row of the next node, that each start is in time for."""
    rest, least, done = pricer.spare[0][: after.width], np.inf, 0
    copy(later, rest)
    if node.blocks:
        add_paid(rest, pricer.paid[mode.machine], after.low, 1.0)
    for delay in range(len(rest) - 1, -1, -1):
        rest[delay] = least = min(least, rest[delay])
    while done < len(row):
        begin, stop, _, lag = next_run(pricer, mode, node.low + done)
        run, done, ready = row[begin - node.low : stop - node.low], stop - node.low, begin + lag
        for delay in range(len(run)):
            wait = max(ready + delay - after.low, 0)
            run[delay] += rest[wait] if wait < len(rest) else np.inf
