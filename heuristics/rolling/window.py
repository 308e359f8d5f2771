"""The part of a growing shop that a rolling walk may change: the work that is left, and a little
that came before. While it is open, the walker has ramps for steps, and nodes pay tolls."""

import numpy as np

from dueshop.graph.costs import PIECES, Ints
from dueshop.graph.disjunctive import NO_MACHINE
from dueshop.heuristics.construction.insertion import insert_all
from dueshop.heuristics.local_search.walk import admit
from dueshop.heuristics.local_search.walker import Walker
from dueshop.heuristics.rolling.tolls import Tolls

_AHEAD = 300
"""The most nodes that start after the present. In a longer queue, the present moves up."""


class Window:
    def __init__(self, walker: Walker, guide: Ints, tolls: Tolls, behind: int) -> None:
        """Empties the walker's shop. `behind` counts nodes that start before the present."""
        self._walker, self._graph, self._usual = walker, walker.graph, walker.shop
        self._tolls, self._behind = tolls, behind
        spare = np.zeros((3, _AHEAD + behind, PIECES), np.int64)
        walker.shop = self._shop = walker.shop._replace(
            curves=np.hstack([walker.shop.curves, spare]), guide=np.hstack([guide, spare])
        )
        walker.begin_empty()
        self._tolled = np.empty(0, np.int64)
        self._work = np.zeros(walker.graph.machine_count + 1)
        """Of all nodes in the shop, by machine. The last place is for `NO_MACHINE`."""

    def enter(self, jobs: Ints) -> None:
        graph = self._graph
        insert_all(self._shop, jobs, np.empty_like(jobs))
        admit(self._shop, jobs)
        for job in jobs.tolist():
            nodes = slice(graph.job_first[job], graph.job_first[job + 1])
            np.add.at(self._work, graph.machine[nodes], graph.duration[nodes])

    def move_to(self, now: int, entered: int) -> None:
        """Makes `now` the present. `entered` is the place in the queue of the next job to come."""
        shop = self._shop
        self._lift_tolls()
        placed = int(shop.state["placed"][0])
        nodes = shop.order[max(placed - _AHEAD - self._behind, 0) : placed].astype(np.int64)
        starts = shop.nodes["start"][nodes]
        if len(nodes) > _AHEAD:
            now = max(now, int(starts[-_AHEAD - 1]))
        nodes = nodes[max(int(np.searchsorted(starts, now)) - self._behind, 0) :]
        priced = nodes[shop.nodes["curve"][nodes] >= 0]
        shop.state["oldest"], shop.state["priced"] = placed - len(nodes), len(priced)
        shop.priced[: len(priced)] = priced
        self._levy_tolls(nodes, now, entered)

    def close(self) -> None:
        """Leaves the schedule in the walker's usual shop."""
        self._lift_tolls()
        self._walker.shop = self._usual

    def _levy_tolls(self, nodes: Ints, now: int, entered: int) -> None:
        """A node can have one curve only, so those with a cost of their own go free."""
        graph, records = self._graph, self._shop.nodes
        machine, duration = graph.machine[nodes], graph.duration[nodes]
        worked = self._work.copy()
        left = np.clip(records["start"][nodes] + duration - now, 0, duration)
        np.subtract.at(worked, machine, left)
        nodes = nodes[(records["curve"][nodes] < 0) & (machine != NO_MACHINE)]
        table = self._tolls.curves(nodes, entered, now, worked[:-1])
        pays = table[2, :, 1] > 0
        self._tolled = nodes = nodes[pays]
        rows = len(graph.costs.node) + np.arange(len(nodes))
        self._shop.guide[:, rows] = knot, _, slope = table[:, pays]
        along = np.clip(records["start"][nodes], knot[:, 1], knot[:, 2]) - knot[:, 1]
        records["curve"][nodes], records["cost"][nodes] = rows, slope[:, 1] * along

    def _lift_tolls(self) -> None:
        self._shop.nodes["curve"][self._tolled], self._shop.nodes["cost"][self._tolled] = -1, 0
