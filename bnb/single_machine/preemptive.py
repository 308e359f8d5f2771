"""A bound on the makespan from each machine alone: Jackson's preemptive schedule."""

import heapq

from dueshop.graph.disjunctive import Graph


def makespan_bound(graph: Graph) -> int:
    """In the graph's costs. If operations could be interrupted, always running the one with the
    longest tail would be best, so no real order of the machine lets the sink start sooner."""
    duration, tail = graph.duration.tolist(), [0] * graph.size
    for node, later in sorted(graph.arcs.tolist(), reverse=True):
        tail[node] = max(tail[node], duration[later] + tail[later])
    starts, heads = graph.head.copy(), graph.head.tolist()
    for machine in range(graph.machine_count):
        work = [(heads[n], tail[n], duration[n]) for n in graph.on_machine.of(machine).tolist()]
        starts[-1] = max(starts[-1], _preemptive_makespan(work))
    return graph.costs.total(starts)


def _preemptive_makespan(work: list[tuple[int, int, int]]) -> int:
    arriving, now, makespan = sorted(work, reverse=True), 0, 0
    waiting: list[tuple[int, int]] = []
    while arriving or waiting:
        if not waiting:
            now = max(now, arriving[-1][0])
        while arriving and arriving[-1][0] <= now:
            _, tail, duration = arriving.pop()
            heapq.heappush(waiting, (-tail, duration))
        urgency, left = heapq.heappop(waiting)
        worked = min(left, arriving[-1][0] - now) if arriving else left
        now += worked
        if worked < left:
            heapq.heappush(waiting, (urgency, left - worked))
        else:
            makespan = max(makespan, now - urgency)
    return makespan
