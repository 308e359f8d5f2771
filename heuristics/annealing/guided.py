"""Looks for a schedule that misses fewer dates, by guided local search.

Plain coolings keep giving up the same jobs. Here the ramp of a job grows while it misses its
date, until it pushes others out, and so the chain visits many different sets of lost jobs.
"""

from collections.abc import Iterator

import numpy as np

from dueshop.heuristics.loading import plan_of
from dueshop.heuristics.local_search.chain import Budget, Chain
from dueshop.heuristics.rolling.horizon import is_long

_COOLING = 2000
"""The effort between two changes of the penalties, for each node."""
_FEWEST_COOLINGS = 50
"""With effort for fewer, the penalties have no time to work."""
_HOT = 0.4
"""In `Chain.unit`s. Each cooling ends at half of it."""
_GROWTH = 0.1
"""What a miss adds to its penalty, the log of its ramp's height."""
_MEMORY = 0.9
"""The share of a penalty that outlasts a cooling."""


def guided_local_search(chain: Chain, left: Budget) -> Iterator[None]:
    """Ends as soon as the dates that are missed are proven lost. It does nothing with too little
    time to pay, or in a long shop, where rolling does better."""
    graph, incumbent, costs = chain.graph, chain.incumbent, chain.graph.costs
    if is_long(graph) or left() < _FEWEST_COOLINGS * _COOLING * graph.size:
        return
    plan, penalties = incumbent.plan(), np.zeros(len(costs.node))
    while left() > 0 and not chain.finished and incumbent.dates_in_doubt:
        chain.set_ramps(np.exp(penalties - penalties.mean()))
        chain.load(plan)
        yield from chain.cross_ramps(_HOT, _HOT / 2, chain.budget(_COOLING * graph.size))
        plan = plan_of(chain.shop)
        penalties = _MEMORY * penalties + _GROWTH * costs.missed(plan.starts)
