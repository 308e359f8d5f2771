"""What the learning search is given: a whole graph, or the part of one that is to be reordered."""

from dataclasses import dataclass

import numpy as np

from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import Graph


@dataclass(frozen=True)
class Subproblem:
    """Arcs are rows (tail, head, length) over nodes numbered from 0."""

    earliest: Ints
    latest: Ints
    duration: Ints
    machine: Ints
    alternatives: Ints
    """Rows `2p` and `2p + 1` are pair `p`: one of its nodes first, then the other."""
    fixed: Ints
    forbid_rings: bool
    curves: Ints
    """The graph's curves that count here."""
    curve_nodes: Ints


def fixed_arcs(graph: Graph) -> Ints:
    chains = np.column_stack([graph.arcs, graph.duration[graph.arcs[:, 0]]])
    return np.concatenate([chains, np.pad(graph.holds, ((0, 0), (0, 1)))])


def machine_arcs(graph: Graph, before: Ints, after: Ints) -> Ints:
    return np.column_stack([graph.leave_node[before], after, graph.leave_delay[before]])


def alternatives_of(graph: Graph, pairs: Ints) -> Ints:
    return machine_arcs(graph, pairs.ravel(), pairs[:, ::-1].ravel())


def whole_problem(graph: Graph) -> Subproblem:
    return Subproblem(
        earliest=graph.head,
        latest=np.full(graph.size, graph.horizon),
        duration=graph.duration,
        machine=graph.machine,
        alternatives=alternatives_of(graph, graph.pairs()),
        fixed=fixed_arcs(graph),
        forbid_rings=graph.blocking and not graph.swaps,
        curves=np.arange(len(graph.costs.node)),
        curve_nodes=graph.costs.node,
    )
