"""Turns an ordering into its earliest-start schedule, exactly, whoever proposed the ordering."""

import heapq
from typing import NamedTuple, cast

import numpy as np

from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import NO_CREW, NO_MACHINE, NO_MODE, Graph, Plan
from dueshop.graph.hours import ALWAYS, advance, after_wait, next_start
from dueshop.graph.setups import between

START, END, READY = range(3)
"""The moments of a node from which an arc can run. It is ready when its wait is over."""


class Arcs(NamedTuple):
    """Each head starts once `setup` open ticks of `hours` have passed `since` its tail's moment."""

    tail: Ints
    head: Ints
    since: Ints
    setup: Ints
    hours: Ints

    @property
    def instant(self) -> Ints:
        """The indices of those of length 0."""
        return np.flatnonzero((self.since == START) & (self.setup == 0))


def machine_arcs(graph: Graph, before: Ints, after: Ints) -> Arcs:
    """The arcs that put each of the modes `before` right ahead of its `after`."""
    first, second = graph.modes.node[before], graph.modes.node[after]
    leave = graph.leave_node[first]
    at_end = (leave == first) | (leave == second)
    return Arcs(
        tail=np.where(at_end, first, leave),
        head=second,
        since=np.where(at_end, END, START),
        setup=between(graph.setups, before, after),
        hours=graph.machine_hours[graph.modes.machine[after]],
    )


def ordering_arcs(graph: Graph, ranks: Ints, modes: Ints) -> Arcs:
    """All arcs that bind if machines work in the order of `ranks`. Crews have none."""
    before, after = modes[graph.neighbours(ranks, modes).T]
    firsts = np.setdiff1d(modes[graph.modes.machine[modes] != NO_MACHINE], after)
    holders = graph.holder[graph.modes.machine[firsts]]
    held = holders != NO_MODE
    chosen = machine_arcs(graph, np.append(before, holders[held]), np.append(after, firsts[held]))
    none = np.zeros(len(graph.arcs), np.int64)
    fixed = Arcs(graph.arcs[:, 0], graph.arcs[:, 1], none + READY, none, none + ALWAYS)
    return Arcs(*map(np.concatenate, zip(fixed, chosen, strict=True)))


def ends_of(graph: Graph, plan: Plan) -> Ints:
    work, hours = graph.modes.work[plan.modes], graph.modes.hours[plan.modes]
    ends: Ints = plan.starts + work
    for node in np.flatnonzero(hours != ALWAYS).tolist():
        ends[node] = advance(graph.hours, hours[node], plan.starts[node], work[node])
    return ends


def retimed(graph: Graph, order: Plan) -> Plan | None:
    """`earliest_starts` as a plan."""
    starts = earliest_starts(graph, *order)
    return None if starts is None else Plan(starts, order.modes)


def earliest_starts(graph: Graph, ranks: Ints, modes: Ints | None = None) -> Ints | None:
    """The best schedule in which machines and crews serve in the order of `ranks`. If those are the
    starts of a schedule, nothing starts later than there. None if the order is a deadlock, needs
    a forbidden swap, or passes the horizon."""
    modes = graph.default_modes if modes is None else modes
    arcs = ordering_arcs(graph, ranks, modes)
    group = np.arange(graph.size)
    if graph.blocking and graph.swaps:
        instant = arcs.instant
        group = _rings(graph.size, arcs.tail[instant].tolist(), arcs.head[instant].tolist())
        outside = np.ones(len(arcs.tail), bool)
        outside[instant] = group[arcs.tail[instant]] != group[arcs.head[instant]]
        arcs = Arcs(*(column[outside] for column in arcs))
    heads = graph.modes.head_if_first[modes]
    followers = graph.neighbours(ranks, modes)[:, 1]
    heads[followers] = graph.modes.head[modes[followers]]
    starts = _Pass(graph, ranks, modes).run(arcs, group, heads)
    return None if starts is None or (starts > graph.modes.latest[modes]).any() else starts


class _Pass:
    """Times groups of nodes that start together, in a topological order. Those that need people
    are taken by rank, and each gets whoever is free first."""

    def __init__(self, graph: Graph, ranks: Ints, modes: Ints) -> None:
        self._graph, self._table = graph, cast(Ints, graph.hours.data)  # plain ints
        self._ranks, self._crew = ranks.tolist(), graph.crew.tolist()
        self._work, self._hours, self._unbroken = (
            column[modes].tolist()
            for column in (graph.modes.work, graph.modes.hours, graph.modes.unbroken)
        )
        self._people = []
        for crew, size in enumerate(graph.crew_size.tolist()):
            busy = sorted(graph.crew_busy[graph.crew_busy[:, 0] == crew, 1].tolist())[-size:]
            self._people.append([0] * (min(size, graph.size) - len(busy)) + busy)

    def run(self, arcs: Arcs, group: Ints, heads: Ints) -> Ints | None:
        graph, table, size = self._graph, self._table, self._graph.size
        start, members = [0] * size, [list[int]() for _ in range(size)]
        for node, (leader, head) in enumerate(zip(group.tolist(), heads.tolist(), strict=True)):
            start[leader] = max(start[leader], head)
            members[leader].append(node)
        leaving: list[list[list[int]]] = [[] for _ in range(size)]
        for tail, *arc in np.column_stack(arcs._replace(head=group[arcs.head])).tolist():
            leaving[tail].append(arc)
        waiting = np.bincount(group[arcs.head], minlength=size).tolist()
        staffed = set(group[graph.crew != NO_CREW].tolist())
        unstaffed, by_rank, wait = [], list[tuple[int, int]](), graph.wait.tolist()

        def release(leader: int) -> None:
            if leader in staffed:
                heapq.heappush(by_rank, (self._ranks[leader], leader))
            else:
                unstaffed.append(leader)

        for leader in range(size):
            if not waiting[leader]:
                release(leader)
        while unstaffed or by_rank:
            leader = unstaffed.pop() if unstaffed else heapq.heappop(by_rank)[1]
            if (time := self._begin(members[leader], start[leader])) is None:
                return None
            start[leader] = time
            for node in members[leader]:
                end = advance(table, self._hours[node], time, self._work[node])
                moments = time, end, after_wait(table, graph.wall_clock, end, wait[node])
                if self._crew[node] != NO_CREW:
                    heapq.heappush(self._people[self._crew[node]], end)
                for head, since, setup, hours in leaving[node]:
                    start[head] = max(start[head], advance(table, hours, moments[since], setup))
                    waiting[head] -= 1
                    if not waiting[head]:
                        release(head)
        return None if any(waiting) else np.array(start, np.int64)[group]

    def _begin(self, nodes: list[int], time: int) -> int | None:
        """Takes people for `nodes`. Returns the first time from `time` on when all can start."""
        for node in nodes:
            if self._crew[node] != NO_CREW:
                if not (people := self._people[self._crew[node]]):
                    return None
                time = max(time, heapq.heappop(people))
        tried = -1
        while tried < time:
            tried = time
            for node in nodes:
                if self._hours[node] != ALWAYS:
                    time = next_start(self._table, self._hours[node], time, self._unbroken[node])
        return time


def _rings(size: int, tails: list[int], heads: list[int]) -> Ints:
    """Names each node by one member of its ring: the nodes that swap, and so start together."""
    forwards: list[list[int]] = [[] for _ in range(size)]
    backwards: list[list[int]] = [[] for _ in range(size)]
    for tail, head in zip(tails, heads, strict=True):
        forwards[tail].append(head)
        backwards[head].append(tail)
    group = [-1] * size
    for leader in reversed(_finishing_order(forwards)):  # Kosaraju's strong components
        stack = [leader]
        while stack:
            if group[node := stack.pop()] < 0:
                group[node] = leader
                stack += backwards[node]
    return np.array(group, np.int64)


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
