"""Improves prices cell by cell with the volume algorithm (Barahona and Anbil, 2000).

It steps from the best prices so far along the average overuse of the recent cheapest timings.
Every step is priced exactly, so the bound is valid wherever the ascent stops.
"""

from typing import NamedTuple

import numpy as np

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import Floats
from dueshop.graph.pricing.pricer import Pricer, count_usage, set_prices
from dueshop.graph.pricing.timings import price

_BOUND, _STRIDE, _FAILURES, _STEPS, _NORM = range(5)
"""Places in `Ascent.progress`."""
_NEWEST_SHARE = 0.025
"""The least share that a step's timings have in the running averages."""


class Ascent(NamedTuple):
    prices: Floats
    """The best so far, by resource and cell."""
    trial: Floats
    usage: Floats
    overuse: Floats
    """The running average of the usage, less the capacity."""
    mean: Floats
    """Of each node's starting cell, averaged in the same way."""
    square: Floats
    share: Floats
    """How often each mode is chosen, averaged in the same way."""
    progress: Floats
    """The best bound, the step factor, failures in a row, all steps, and the overuse squared."""


def new_ascent(pricer: Pricer) -> Ascent:
    cells, nodes = (pricer.paid.shape[0] - 1, pricer.paid.shape[1] - 1), len(pricer.nodes)
    return Ascent(
        prices=np.zeros(cells),
        trial=np.zeros(cells),
        usage=np.zeros(pricer.paid.shape),
        overuse=np.zeros(cells),
        mean=np.zeros(nodes),
        square=np.zeros(nodes),
        share=np.zeros(len(pricer.modes)),
        progress=np.zeros(5),
    )


def restart(ascent: Ascent, stride: float) -> None:
    """Keeps the prices, and forgets all else."""
    ascent.progress[:] = -np.inf, stride, 0, 0, 1


def has_settled(ascent: Ascent) -> bool:
    return bool(ascent.progress[_STRIDE] < 1e-4)


@inner_kernel
def _average_in(pricer: Pricer, ascent: Ascent, share: float) -> float:
    """Blends in the present timings. Returns how well their overuse agrees with the average."""
    usage, cells = ascent.usage, ascent.prices.shape[1]
    count_usage(pricer, usage)
    for mode in range(len(ascent.share)):
        ascent.share[mode] *= 1 - share
    for node in range(len(pricer.nodes)):
        start = pricer.nodes[node].start
        ascent.share[pricer.nodes[node].mode] += share
        ascent.mean[node] += share * (start - ascent.mean[node])
        ascent.square[node] += share * (float(start) * start - ascent.square[node])
    agreement, norm = 0.0, 1e-9
    for resource in range(ascent.prices.shape[0]):
        overuse, trial, changes = ascent.overuse[resource], ascent.trial[resource], usage[resource]
        excess = -pricer.capacity[resource]
        for cell in range(cells):
            excess += changes[cell]
            priced = trial[cell] > 0
            agreement += priced * excess * overuse[cell]
            overuse[cell] += share * (excess - overuse[cell])
            norm += (priced | (overuse[cell] > 0)) * overuse[cell] ** 2
    ascent.progress[_NORM] = norm
    return agreement


@bare_kernel
def ascend(pricer: Pricer, ascent: Ascent, target: float, steps: int, patience: int) -> float:
    """The best bound after so many more steps, or fewer if it passes `target`. The stride shrinks
    after `patience` failures."""
    progress, prices, trial, overuse = ascent.progress, ascent.prices, ascent.trial, ascent.overuse
    for _ in range(steps):
        best = progress[_BOUND]
        if best > target:
            break
        room = min(target, 1.1 * abs(best) + 0.01 * target) + 1 - best
        stride = progress[_STRIDE] * room / progress[_NORM] if progress[_STEPS] else 0.0
        for resource in range(prices.shape[0]):
            for cell in range(prices.shape[1]):
                moved = prices[resource, cell] + stride * overuse[resource, cell]
                trial[resource, cell] = max(0.0, moved)
        set_prices(pricer, trial)
        bound = price(pricer)
        progress[_STEPS] += 1
        agreement = _average_in(pricer, ascent, max(1 / progress[_STEPS], _NEWEST_SHARE))
        if bound > best:
            progress[_BOUND], progress[_FAILURES] = bound, 0
            for resource in range(prices.shape[0]):
                for cell in range(prices.shape[1]):
                    prices[resource, cell] = trial[resource, cell]
            if agreement > 0:
                progress[_STRIDE] = min(2.0, 1.1 * progress[_STRIDE])
        else:
            progress[_FAILURES] += 1
            if progress[_FAILURES] >= patience:
                progress[_STRIDE], progress[_FAILURES] = 0.6 * progress[_STRIDE], 0
    return float(progress[_BOUND])
