"""An order among the moves of one instant, which is how the models forbid swaps.

A job moves onto a machine in a later turn than the move that empties it, so no ring can close.
The moves of one instant are onto different machines, so there are no more turns than machines.
"""

import numpy as np

from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import NO_MACHINE, Graph, Plan
from dueshop.graph.timing import ordering_arcs


def forbids_swaps(graph: Graph) -> bool:
    return graph.blocking and not graph.swaps


def turns(graph: Graph, plan: Plan) -> Ints:
    """The turn of each node's start within its instant, in a plan without swaps."""
    arcs, moves = ordering_arcs(graph, *plan), graph.modes.machine[plan.modes] != NO_MACHINE
    tail, head = arcs.tail[arcs.instant], arcs.head[arcs.instant]
    together = moves[tail] & (plan.starts[tail] == plan.starts[head])
    tail, head = tail[together], head[together]
    turn = np.zeros(graph.size, np.int64)
    for _ in range(graph.machine_count):
        np.maximum.at(turn, head, turn[tail] + 1)
    return turn


def places(graph: Graph, plan: Plan) -> Ints:
    """The place of each node's start among all the moves, by time and then by turn."""
    return np.argsort(np.lexsort((turns(graph, plan), plan.starts)))
