"""The disjunctive graph: the one compiled form of an instance, which every method searches.

Times are whole ticks from the origin. A job's nodes are consecutive, and every fixed arc leads to
a higher number, so counting upwards is a topological order. Costs only rise with time, so the
earliest-start timing of an ordering is its best one, and no start of it is past the horizon.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dueshop.graph.costs import Costs, Exact, Ints
from dueshop.problem.numbers import exact
from dueshop.problem.schedule import Row

NO_MACHINE = -1
"""The machine of the makespan's sink, and of work that had begun before a replan."""


class Adjacency(NamedTuple):
    """Group `g` is `items[first[g]:first[g + 1]]`."""

    first: Ints
    items: Ints

    def of(self, group: int) -> Ints:
        return self.items[self.first[group] : self.first[group + 1]]


def grouped(groups: Ints, items: Ints, count: int) -> Adjacency:
    """`items` gathered by their `groups`, which lie in `range(count)`, in their given order."""
    order = np.argsort(groups, kind="stable")
    return Adjacency(np.searchsorted(groups[order], np.arange(count + 1)), items[order])


@dataclass(frozen=True, eq=False)
class Graph:
    """Two nodes `a` and `b` of different jobs on one machine make a pair of alternative arcs.
    "`a` goes first" is the arc `start[b] >= start[leave_node[a]] + leave_delay[a]`."""

    head: Ints
    """The earliest start of each node, fixed arcs taken into account."""
    duration: Ints
    machine: Ints
    job: Ints
    """Maintenance tasks and the makespan's sink are jobs of one node."""
    job_first: Ints
    """The nodes of job `j` are `range(job_first[j], job_first[j + 1])`."""
    links: Ints
    """Rows (last node of a job, first node of a job that waits for it). With the steps from a
    node to the next of its job, these are the fixed arcs; each is as long as its tail's work."""
    leave_node: Ints
    """The node itself, or under blocking the job's next node."""
    leave_delay: Ints
    """The node's duration, or 0 where `leave_node` is the next node."""
    holds: Ints
    """Rows (a, b) of settled arcs of length 0. Only a replan under blocking has any: a job that
    sits on a machine moves on, as `a`, before `b` can have that machine."""
    blocking: bool
    swaps: bool
    """Whether a cycle of arcs of length 0 is allowed."""
    horizon: int
    costs: Costs
    machine_count: int
    labels: tuple[tuple[str, int], ...]
    """The job name and step of each node but the sink."""
    origin: Exact
    tick: Exact

    @property
    def size(self) -> int:
        return len(self.head)

    @property
    def job_count(self) -> int:
        return len(self.job_first) - 1

    @property
    def has_sink(self) -> bool:
        """Whether the last node is the makespan's sink, which alone has a cost."""
        return self.size > len(self.labels)

    @cached_property
    def work_left(self) -> Ints:
        """Of each node and the later ones of its job."""
        done = np.cumsum(self.duration)
        left: Ints = done[self.job_first[self.job + 1] - 1] - done + self.duration
        return left

    @cached_property
    def arcs(self) -> Ints:
        """Rows (tail, head) of all fixed arcs."""
        inner = np.flatnonzero(self.job[:-1] == self.job[1:])
        return np.concatenate([np.column_stack([inner, inner + 1]), self.links])

    @cached_property
    def successors(self) -> Adjacency:
        return grouped(self.arcs[:, 0], self.arcs[:, 1], self.size)

    @cached_property
    def predecessors(self) -> Adjacency:
        return grouped(self.arcs[:, 1], self.arcs[:, 0], self.size)

    @cached_property
    def on_machine(self) -> Adjacency:
        nodes = np.flatnonzero(self.machine != NO_MACHINE)
        return grouped(self.machine[nodes], nodes, self.machine_count)

    @cached_property
    def pair_count(self) -> int:
        """No fewer than `len(self.pairs())`, without making them."""
        loads = np.diff(self.on_machine.first)
        return int((loads * (loads - 1) // 2).sum())

    def pairs(self) -> Ints:
        """Rows (a, b), a < b, of all pairs."""
        found = [np.empty((0, 2), np.int64)]
        for machine in range(self.machine_count):
            nodes = self.on_machine.of(machine)
            both = nodes[np.column_stack(np.triu_indices(len(nodes), 1))]
            found.append(both[self.job[both[:, 0]] != self.job[both[:, 1]]])
        return np.concatenate(found)

    def neighbours(self, starts: Ints) -> Ints:
        """Rows (a, b) where `b` comes right after `a` on a machine, in the order of `starts`."""
        order = np.lexsort((starts, self.machine))
        order = order[self.machine[order] != NO_MACHINE]
        same = self.machine[order[:-1]] == self.machine[order[1:]]
        return np.column_stack([order[:-1][same], order[1:][same]])

    def rows(self, starts: Ints) -> list[Row]:
        """`starts` in the user's names and times."""
        return [
            Row(job, step, exact(self.origin + self.tick * start))
            for (job, step), start in zip(self.labels, starts.tolist(), strict=False)
        ]

    def ranks(self, rows: Iterable[Row]) -> Ints:
        """Each node's place in the order of the starts in `rows`. Nodes with no row come last."""
        start = {(row.job, row.step): row.start for row in rows}
        times = [start.get(label, float("inf")) for label in self.labels]
        order = sorted(range(len(times)), key=times.__getitem__)
        return np.argsort(np.array([*order, *range(len(times), self.size)], np.int64))
