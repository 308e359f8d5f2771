"""Anneals a long shop from its beginning to its end, a few more jobs at a time.

In a whole schedule, an early change costs whatever it disturbs for ever after, so it is nearly
always refused. Here the later jobs are not yet in the shop, and the early work can be packed tight.
"""

from collections.abc import Iterator

import numpy as np

from dueshop.heuristics.insertion import insert_all
from dueshop.heuristics.rules import Builder
from dueshop.heuristics.shop import Shop, starts_of
from dueshop.heuristics.walk import settle
from dueshop.heuristics.walker import Budget, Walker
from dueshop.problem.compiled import bare_kernel
from dueshop.problem.costs import Ints
from dueshop.problem.graph import Graph

_LONG = 600
"""Nodes."""
_WINDOW, _BLOCKING_WINDOW = 300, 160
"""How many of the latest nodes are annealed. A fifth of them are new each time."""
_HEAT, _BLOCKING_HEAT = (2.2, 0.55), (0.9, 0.25)


def is_long(graph: Graph) -> bool:
    """The makespan does not count, as it has no cost until all jobs are in."""
    return graph.size > _LONG and len(graph.costs.node) > 1


def roll(walker: Walker, builder: Builder, left: Budget) -> Iterator[None]:
    """Has a schedule only at the end, when it offers it and leaves it in the walker's shop."""
    graph, shop, incumbent = walker.graph, walker.shop, walker.incumbent
    window, heat = (_BLOCKING_WINDOW, _BLOCKING_HEAT) if graph.blocking else (_WINDOW, _HEAT)
    lasts, lengths = graph.job_first[1:] - 1, np.diff(graph.job_first)
    # Jobs enter as they are released, or if that says little, as they end in the incumbent.
    releases, ends = graph.head[builder.firsts], incumbent.schedule()[lasts]
    staggered = 3 * releases[~builder.windows].max(initial=0) > ends.max()
    queue = builder.job_order(np.where(builder.windows | staggered, releases, ends).astype(float))
    free = builder.windows[queue] & ~shop.nodes["waits"][lasts[queue]]
    tasks, jobs = queue[free], queue[~free]
    tasks = tasks[np.argsort(graph.head[lasts[tasks]], kind="stable")]
    opening = graph.head[lasts[tasks]]
    batches = np.array_split(jobs, max(min(5 * graph.size // window, len(jobs)), 1))
    walker.begin_empty()
    admitted = busy_until = 0
    for done, batch in enumerate(batches):
        # Maintenance goes in first, as far ahead as the new jobs could reach.
        reach = max(busy_until, graph.head[lasts[batch]].max(initial=0))
        reach += builder.urgency.work[builder.firsts[batch]].sum()
        due = len(tasks) if done == len(batches) - 1 else int(np.searchsorted(opening, reach))
        newcomers = np.concatenate([tasks[admitted:due], batch])
        admitted = max(admitted, due)
        insert_all(shop, newcomers, np.empty_like(newcomers))
        _admit(shop, newcomers, window)
        yield from walker.spend(10_000 + 100 * int(lengths[newcomers].sum()))
        yield from walker.cool(*heat, walker.budget(left() / (len(batches) - done)))
        busy_until = max(busy_until, shop.nodes["start"][lasts[batch]].max(initial=0))
    incumbent.offer(starts_of(shop), walker.source)


@bare_kernel
def _admit(shop: Shop, jobs: Ints, window: int) -> None:
    """Takes inserted jobs into the walk, and keeps its moves to the last `window` nodes."""
    nodes, state = shop.nodes, shop.state[0]
    for job in jobs:
        for index in range(shop.job_first[job], shop.job_first[job + 1]):
            node = nodes[index]
            node.start, node.end, node.cost = node.head, node.trial + node.duration, 0
            node.machine_ready = nodes[node.machine_before].end
            nodes[node.machine_after].machine_ready = node.end
            settle(shop, index, state.placed)
            state.placed += 1
    state.oldest, state.priced, state.cursor = max(state.placed - window, 0), 0, state.size
    for position in range(state.oldest, state.placed):
        if nodes[shop.order[position]].curve >= 0:
            shop.priced[state.priced] = shop.order[position]
            state.priced += 1
