"""Finds roughly when each job belongs, by putting a price on machine time.

Every job picks its cheapest timing as if it were alone, and prices rise where too many want a
machine: subgradient steps on a coarse Lagrangian relaxation. The mean of those timings is no
schedule, but in a crowded shop it orders the jobs far better than a local search can.
"""

from collections.abc import Iterator

import numpy as np

from dueshop.graph.compiled import bare_kernel
from dueshop.graph.costs import Floats
from dueshop.graph.disjunctive import Graph
from dueshop.heuristics.construction.by_machine import Rule
from dueshop.heuristics.construction.rules import Builder
from dueshop.heuristics.construction.urgency import Urgency
from dueshop.heuristics.local_search.chain import Budget, Chain
from dueshop.heuristics.shop import Shop, price, unsigned

_CELLS_PER_STRIDE = 6
_MAX_WAITS = 320
"""How many different waits a job chooses from. Longer queues make the cells coarser."""
_MAX_PRICES = 2_000_000
_BUCKET = 4
"""Cells that share a price."""
_SETTLED = 400
"""Rounds after which the steps shrink no further."""
_REFRESH = 80
"""Rounds for each further set of mean starts."""
_STEP = 1.5
_SPREADS = (0.03, 0.06, 0.12, 0.25, 0.4)
"""How far the jobs' costs are off, for the sake of variety."""
_LONGEST_JOB = 2000


def has_market(graph: Graph) -> bool:
    """Prices know nothing of blocking, and need jobs that each have a cost of their own."""
    if graph.blocking or len(graph.costs.node) < 2:
        return False
    return bool(np.diff(graph.job_first).max() <= _LONGEST_JOB)


class Market:
    """Time is cut into cells, and each node starts a whole number of them after its head."""

    def __init__(self, chain: Chain, builder: Builder) -> None:
        self._chain, self.builder = chain, builder
        graph, starts = chain.graph, chain.incumbent.schedule()
        machines = len(chain.shop.machines)
        longest_wait = 1.2 * float((starts - graph.head).max()) + 2 * builder.mean_duration
        span = float((graph.head + graph.duration).max()) + longest_wait
        self._cell = max(
            builder.mean_duration / _CELLS_PER_STRIDE,
            longest_wait / _MAX_WAITS,
            span * min(machines / _MAX_PRICES, 1),
        )
        waits = int(longest_wait / self._cell) + 2
        buckets = int(span / self._cell) // _BUCKET + 3
        self._prices = np.zeros((machines, buckets))
        self._ledger = np.zeros((2, machines, buckets * _BUCKET + 1))
        self._values = np.zeros((int(np.diff(graph.job_first).max()) + 1, waits))
        self._mean = starts.astype(float)
        # Prices end up near the weight of the jobs that are in the shop at once, per machine.
        lasts = graph.job_first[1:] - 1
        stay = starts[lasts] + graph.duration[lasts] - graph.head[builder.firsts]
        present = builder.urgency.weight[lasts] @ stay / (starts + graph.duration).max()
        self._step = _STEP * float(present) / max(graph.machine_count, 1)
        self._rounds = 0
        self._effort = (graph.size * waits + 3 * self._ledger[0].size) // 5 + 1000

    def trade(self, left: Budget) -> Iterator[None]:
        """Moves the prices on, and takes the mean starts over the second half of the rounds. Once
        the prices have settled, each job's cost is a little off, so that no two calls agree."""
        chain, graph = self._chain, self._chain.graph
        settled = self._rounds >= _SETTLED
        rounds = max(int(min(_REFRESH if settled else _SETTLED, left() / self._effort)), 1)
        spread = chain.rng.choice(_SPREADS) * settled
        weights = chain.rng.lognormal(0, spread, graph.job_count)
        weights /= chain.ramp_scale or 1
        self._mean[:] = graph.head
        for done in range(rounds):
            self._rounds += 1
            step = self._step / min(self._rounds, _SETTLED) ** 0.5
            share = 1 / (rounds - rounds // 2) if done >= rounds // 2 else 0.0
            _trade(
                chain.shop, self.builder.urgency, weights, self._prices, self._ledger,
                self._values, self._cell, step, share, self._mean,
            )  # fmt: skip
            yield from chain.spend(self._effort)

    def rule(self, reach: float = 4) -> Rule:
        """Serves first the node whose mean start is the earliest."""
        rule = self.builder.rule("slack", reach)
        return rule._replace(date=self._mean.astype(np.int64))


@bare_kernel
def _trade(
    shop: Shop,
    urgency: Urgency,
    weights: Floats,
    prices: Floats,
    ledger: Floats,
    values: Floats,
    cell: float,
    step: float,
    share: float,
    mean: Floats,
) -> None:
    """One round. `values[k, w]` is the least that a job pays from its node `k` on, if that waits
    `w` cells or more. Links are ignored, except that a job inherits their due dates."""
    nodes, paid, wanted, waits = shop.nodes, ledger[0], ledger[1], values.shape[1]
    for machine in range(len(prices)):
        for time in range(paid.shape[1] - 1):
            paid[machine, time + 1] = paid[machine, time] + prices[machine, time // _BUCKET]
            wanted[machine, time] = 0
    for job in range(len(shop.job_first) - 1):
        first, last = shop.job_first[job], shop.job_first[job + 1] - 1
        for wait in range(waits):
            start = nodes[last].head + int(wait * cell)
            cost = urgency.weight[last] * max(start - urgency.due[last], 0) * nodes[last].awaited
            if nodes[last].curve >= 0:
                cost = max(
                    cost, price(shop.guide, nodes[last].curve, min(start, shop.state[0].horizon))
                )
            values[last + 1 - first, wait] = weights[job] * cost
        for index in range(last, first - 1, -1):
            node = nodes[index]
            begin, length = int(node.head / cell), max(int(node.duration / cell + 0.5), 1)
            before, after = paid[node.machine, begin:], paid[node.machine, begin + length :]
            here, later, rate = (
                values[index - first],
                values[index + 1 - first],
                node.duration / length,
            )
            least, haste = np.inf, 1e-4 * cell  # of equal timings, the earliest is a little cheaper
            for back in range(waits):
                wait = unsigned(waits - 1 - back)
                value = rate * (after[wait] - before[wait]) + later[wait] + haste * (waits - back)
                least = value if value < least else least
                here[wait] = least
        chosen = 0
        for index in range(first, last + 1):
            node, here = nodes[index], values[index - first]
            while chosen + 1 < waits and here[chosen + 1] == here[chosen]:
                chosen += 1
            mean[index] += share * chosen * cell
            begin, length = int(node.head / cell) + chosen, max(int(node.duration / cell + 0.5), 1)
            for time in range(begin, begin + length):
                wanted[node.machine, time] += node.duration / (length * cell)
    for machine in range(len(prices)):
        for bucket in range(prices.shape[1]):
            excess = -1.0
            for time in range(bucket * _BUCKET, (bucket + 1) * _BUCKET):
                excess += wanted[machine, time] / _BUCKET
            prices[machine, bucket] = max(prices[machine, bucket] + step * excess, 0.0)
