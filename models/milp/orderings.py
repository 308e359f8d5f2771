"""Judges a solver's ordering in exact arithmetic, and says why it is no better than the incumbent.

An ordering is rows (a, b), "a goes before b", one for each pair of the graph.
"""

from typing import NamedTuple

import numpy as np

from dueshop.graph.costs import MAX_COST, Ints
from dueshop.graph.disjunctive import Graph
from dueshop.graph.timing import earliest_starts
from dueshop.models.swaps import forbids_swaps

_NO_ARC = -1


class Nogood(NamedTuple):
    """Every schedule that has all of `orders` costs at least `cost`."""

    orders: frozenset[tuple[int, int]]
    cost: int


def judge(graph: Graph, ordering: Ints, enough: int) -> tuple[Ints | None, Nogood]:
    """The best timing of `ordering`, if it has one, and the orders to blame: those on a cycle, or
    on the critical paths of the dearest nodes, until these cost `enough`."""
    before, after = ordering.T
    tail = np.concatenate([graph.leave_node[before], graph.arcs[:, 0], graph.holds[:, 0]])
    head = np.concatenate([after, graph.arcs[:, 1], graph.holds[:, 1]])
    length = np.concatenate(
        [graph.leave_delay[before], graph.duration[graph.arcs[:, 0]], 0 * graph.holds[:, 0]]
    )

    def path_to(node: int, via: Ints) -> set[int]:
        arcs: set[int] = set()
        while (arc := int(via[node])) != _NO_ARC and arc not in arcs:
            arcs.add(arc)
            node = tail[arc]
        return arcs

    def nogood(arcs: set[int], cost: int) -> Nogood:
        chosen = ordering[[arc for arc in arcs if arc < len(ordering)]]
        return Nogood(frozenset((a, b) for a, b in chosen.tolist()), cost)

    forbidden_on_a_cycle = ((length > 0) | forbids_swaps(graph)).astype(np.int64)
    _, via, restless = _longest_paths(0 * graph.head, tail, head, forbidden_on_a_cycle)
    if restless is not None:
        for _ in range(graph.size):  # back far enough to be on the cycle itself
            restless = int(tail[via[restless]])
        return None, nogood(path_to(restless, via), MAX_COST)

    starts, via, _ = _longest_paths(graph.head, tail, head, length)
    costs = graph.costs.each(starts)
    critical: set[int] = set()
    blamed = 0
    for curve in np.argsort(-costs):
        if blamed < enough and costs[curve]:
            critical |= path_to(graph.costs.node[curve], via)
            blamed += int(costs[curve])
    return earliest_starts(graph, starts), nogood(critical, blamed)


def _longest_paths(
    earliest: Ints, tail: Ints, head: Ints, length: Ints
) -> tuple[Ints, Ints, int | None]:
    """Bellman and Ford: the starts, the arc that sets each, and any node that a cycle moves."""
    starts, via = earliest.copy(), np.full(len(earliest), _NO_ARC)
    for _ in range(len(earliest) + 1):
        reach = starts[tail] + length
        pushing = np.flatnonzero(reach > starts[head])
        if not len(pushing):
            return starts, via, None
        np.maximum.at(starts, head[pushing], reach[pushing])
        tight = pushing[reach[pushing] == starts[head[pushing]]]
        via[head[tight]] = tight
    return starts, via, int(head[tight[0]])
