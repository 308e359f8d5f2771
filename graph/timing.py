"""Turns an ordering into its earliest-start schedule, exactly, whoever proposed the ordering."""

import numpy as np

from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import Graph


def fixed_arcs(graph: Graph) -> Ints:
    """Rows (tail, head, length) of the arcs that bind in every ordering."""
    return np.concatenate(
        [
            np.column_stack([graph.arcs, graph.duration[graph.arcs[:, 0]]]),
            np.column_stack([graph.holds, np.zeros(len(graph.holds), np.int64)]),
        ]
    )


def machine_arcs(graph: Graph, before: Ints, after: Ints) -> Ints:
    """Rows (tail, head, length) that put each of `before` ahead of its `after` on a machine."""
    return np.column_stack([graph.leave_node[before], after, graph.leave_delay[before]])


def ordering_arcs(graph: Graph, ranks: Ints) -> Ints:
    """Rows (tail, head, length) of all that binds if machines work in the order of `ranks`."""
    arcs = machine_arcs(graph, *graph.neighbours(ranks).T)
    moves = arcs[:, 0] != arcs[:, 1]  # a job that stays put does not wait for itself
    return np.concatenate([fixed_arcs(graph), arcs[moves]])


def earliest_starts(graph: Graph, ranks: Ints) -> Ints | None:
    """The best schedule in which each machine works in the order of `ranks`, such as the starts
    of another schedule. None if that order is a deadlock or needs a forbidden swap."""
    arcs = ordering_arcs(graph, ranks).tolist()
    group = _rings(graph.size, arcs) if graph.blocking and graph.swaps else list(range(graph.size))
    start = [0] * graph.size
    for node, head in enumerate(graph.head.tolist()):
        start[group[node]] = max(start[group[node]], head)
    leaving: list[list[tuple[int, int]]] = [[] for _ in group]
    waiting = [0] * graph.size
    for tail, head, length in arcs:
        if length or group[tail] != group[head]:
            leaving[group[tail]].append((group[head], length))
            waiting[group[head]] += 1
    ready = [node for node, count in enumerate(waiting) if not count]
    for node in ready:
        for head, length in leaving[node]:
            start[head] = max(start[head], start[node] + length)
            waiting[head] -= 1
            if not waiting[head]:
                ready.append(head)
    return np.array(start, np.int64)[group] if len(ready) == graph.size else None


def _rings(size: int, arcs: list[list[int]]) -> list[int]:
    """Names each node by one member of its ring: the nodes that swap, and so start together."""
    forwards: list[list[int]] = [[] for _ in range(size)]
    backwards: list[list[int]] = [[] for _ in range(size)]
    for tail, head, length in arcs:
        if not length:
            forwards[tail].append(head)
            backwards[head].append(tail)
    group = [-1] * size
    for leader in reversed(_finishing_order(forwards)):  # Kosaraju's strong components
        stack = [leader]
        while stack:
            if group[node := stack.pop()] < 0:
                group[node] = leader
                stack += backwards[node]
    return group


def _finishing_order(leads_to: list[list[int]]) -> list[int]:
    """Of a depth-first search. `~node` on the stack marks where the node is finished."""
    order, seen, stack = [], [False] * len(leads_to), list(range(len(leads_to)))
    while stack:
        if (node := stack.pop()) < 0:
            order.append(~node)
        elif not seen[node]:
            seen[node] = True
            stack += [~node, *leads_to[node]]
    return order
