"""Improves prices cell by cell with the volume algorithm (Barahona and Anbil, 2000).

It steps from the best prices so far along the average overuse of the recent cheapest timings.
Every step is priced exactly, so the bound is valid wherever the ascent stops.
"""

from typing import NamedTuple

import numpy as np

from dueshop.bnb.pricing import Floats, Shop, leaving, price
from dueshop.problem.compiled import bare_kernel, inner_kernel

BOUND, STRIDE, FAILURES, STEPS, MEMORY, GROW, SHRINK, PATIENCE, NORM, AGREE = range(10)


class Ascent(NamedTuple):
    prices: Floats
    """The best so far, by machine and cell."""
    trial: Floats
    usage: Floats
    overuse: Floats
    """The running average of the usage, less the capacity of 1."""
    mean: Floats
    """Of each node's starting cell, averaged in the same way."""
    square: Floats
    progress: Floats
    """The best bound, the step factor, steps since the last success, and steps in all."""


@bare_kernel
def set_prices(shop: Shop, prices: Floats) -> None:
    for machine in range(prices.shape[0]):
        total = 0.0
        for cell in range(prices.shape[1]):
            total += max(0.0, prices[machine, cell])
            shop.paid[machine, cell + 1] = total


@inner_kernel
def _average_in(shop: Shop, ascent: Ascent, share: float) -> float:
    """Blends in the present timings. Returns how well their overuse agrees with the average."""
    usage, cells = ascent.usage, ascent.prices.shape[1]
    usage[:] = 0.0
    for node in range(len(shop.timing)):
        start = shop.timing[node]
        usage[shop.machine[node], min(start, cells)] += 1
        usage[shop.machine[node], min(leaving(shop, shop.timing, node, 0), cells)] -= 1
        ascent.mean[node] += share * (start - ascent.mean[node])
        ascent.square[node] += share * (float(start) * start - ascent.square[node])
    agreement, norm = 0.0, 1e-9
    for machine in range(ascent.prices.shape[0]):
        overuse, trial, changes = ascent.overuse[machine], ascent.trial[machine], usage[machine]
        excess = -1.0
        for cell in range(cells):
            excess += changes[cell]
            priced = trial[cell] > 0
            agreement += priced * excess * overuse[cell]
            overuse[cell] += share * (excess - overuse[cell])
            norm += (priced | (overuse[cell] > 0)) * overuse[cell] ** 2
    ascent.progress[NORM] = norm
    return agreement


@bare_kernel
def ascend(shop: Shop, ascent: Ascent, target: float, steps: int) -> None:
    """Takes so many steps, or fewer if the bound passes `target`."""
    progress = ascent.progress
    prices, trial, overuse = ascent.prices, ascent.trial, ascent.overuse
    for _ in range(steps):
        if progress[BOUND] > target:
            return
        room = min(target, 1.1 * abs(progress[BOUND]) + 0.01 * target) + 1 - progress[BOUND]
        stride = progress[STRIDE] * room / progress[NORM] if progress[STEPS] else 0.0
        for machine in range(prices.shape[0]):
            for cell in range(prices.shape[1]):
                trial[machine, cell] = max(0.0, prices[machine, cell] + stride * overuse[machine, cell])
        set_prices(shop, trial)
        bound = price(shop)
        progress[STEPS] += 1
        agreement = _average_in(shop, ascent, max(1 / progress[STEPS], progress[MEMORY]))
        if bound > progress[BOUND]:
            progress[BOUND], progress[FAILURES] = bound, 0
            for machine in range(prices.shape[0]):
                for cell in range(prices.shape[1]):
                    prices[machine, cell] = trial[machine, cell]
            if agreement > 0 or progress[AGREE]:
                progress[STRIDE] = min(2.0, progress[GROW] * progress[STRIDE])
        else:
            progress[FAILURES] += 1
            if progress[FAILURES] >= progress[PATIENCE]:
                progress[STRIDE] *= progress[SHRINK]
                progress[FAILURES] = 0
