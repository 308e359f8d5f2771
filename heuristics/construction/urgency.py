"""How pressing each node is. Work inherits the dates and weights of all that waits for it."""

from typing import NamedTuple

import numpy as np

from dueshop.graph.compiled import bare_kernel
from dueshop.graph.costs import Floats, Ints
from dueshop.graph.disjunctive import Graph
from dueshop.graph.hours import last_start
from dueshop.heuristics.shop import FAR, Shop


class Urgency(NamedTuple):
    due: Ints
    """The latest start that makes nothing late."""
    deadline: Ints
    """The latest start that misses no hard date or window."""
    weight: Floats
    """The cost of a tick of delay past `due`."""


def urgency_of(graph: Graph, shop: Shop) -> Urgency:
    costs, size = graph.costs, graph.size
    urgency = Urgency(
        due=np.full(size, 2 * graph.horizon),
        deadline=np.full(size, FAR),
        weight=np.zeros(size),
    )
    rising = ((costs.slope > 0) | (costs.value > 0)).argmax(axis=1)
    rows = np.arange(len(rising))
    urgency.due[costs.node] = costs.knot[rows, rising]
    urgency.deadline[costs.node] = costs.step_time - 1
    urgency.weight[costs.node] = np.maximum(costs.slope[rows, rising], 1)
    _inherit(shop, urgency)
    modes, dated = graph.modes, costs.node[costs.step > 0]
    for mode in np.intersect1d(graph.default_modes[dated], np.flatnonzero(modes.hours)).tolist():
        node = modes.node[mode]
        urgency.deadline[node] = last_start(
            graph.hours, modes.hours[mode], urgency.deadline[node], modes.unbroken[mode]
        )
    return urgency


@bare_kernel
def _inherit(shop: Shop, urgency: Urgency) -> None:
    due, deadline, weight = urgency
    for index in range(len(due) - 1, -1, -1):
        node = shop.nodes[index]
        links = shop.link_first[2 * index + 1]
        for arc in range(-1, shop.link_first[2 * index + 2] - links):
            other = node.job_after if arc < 0 else shop.linked[links + arc]
            if other < len(due):
                due[index] = min(due[index], due[other] - node.duration)
                deadline[index] = min(deadline[index], deadline[other] - node.duration)
                weight[index] = max(weight[index], weight[other])
