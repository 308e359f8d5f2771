"""Looks for a schedule that misses fewer dates, by guided local search.

Plain walks keep giving up the same jobs. Here the ramp of a job grows for as long as it misses its
date, until it pushes others out, and so the walk passes through many different sets of lost jobs.
"""

from collections.abc import Iterator

import numpy as np

from dueshop.heuristics.local_search.walker import Budget, Walker
from dueshop.heuristics.rolling.horizon import is_long
from dueshop.heuristics.shop import starts_of

_WALK = 2000
"""The effort of one walk, for each node."""
_FEWEST_WALKS = 50
_HOT, _COLD = 0.4, 0.2
_GROWTH, _MEMORY = 0.1, 0.9
"""After each walk, the log of a ramp's height keeps this share, and grows so for a miss."""


def rescue(walker: Walker, left: Budget) -> Iterator[None]:
    """Ends as soon as the dates that are missed are proven lost. It does nothing with too little
    time to pay, or in a long shop, where rolling does better."""
    graph, incumbent, costs = walker.graph, walker.incumbent, walker.graph.costs
    if is_long(graph) or left() < _FEWEST_WALKS * _WALK * graph.size:
        return
    starts, grudge = incumbent.schedule(), np.zeros(len(costs.node))
    while left() > 0 and not walker.finished and incumbent.dates_in_doubt:
        walker.set_ramps(np.exp(grudge - grudge.mean()))
        walker.load(starts)
        yield from walker.cross_ramps(_HOT, _COLD, walker.budget(_WALK * graph.size))
        starts = starts_of(walker.shop)
        grudge = _MEMORY * grudge + _GROWTH * costs.missed(starts)
