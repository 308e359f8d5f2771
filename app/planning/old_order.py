"""The first schedule of a replan: the plan's order as far as it still works, and new jobs last."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np

from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import NO_MACHINE, Graph
from dueshop.graph.timing import earliest_starts
from dueshop.planning.past import steps_of
from dueshop.presentation import wording
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number
from dueshop.problem.schedule import Schedule

_MAX_STATES = 100_000
"""States of a blocked shop that the search for a way out may visit."""

_State = tuple[int, ...]
"""The node at which each job stands that is inside the shop."""


def old_order_starts(instance: Instance, graph: Graph, plan: Schedule) -> Ints:
    """Under blocking, a changed route can make the old order a deadlock. Then the jobs inside the
    shop get out first, and the others follow one by one."""
    steps = steps_of(instance)
    old = {
        step: row.start
        for row in plan
        if (step := (row.job, row.step)) in steps and row.machine in (None, steps[step].machine)
    }
    keys = _in_precedence_order(graph, [old.get(label, inf) for label in graph.labels])
    starts = earliest_starts(graph, _ranks(keys))
    if starts is None:
        entries = _in_precedence_order(graph, keys, whole_jobs=True)
        way_out = _way_out(graph, [steps[label].machine for label in graph.labels])
        ranks = _ranks(entries) + len(way_out)
        ranks[way_out] = np.arange(len(way_out))
        starts = earliest_starts(graph, ranks)
    assert starts is not None
    return starts


def _ranks(keys: list[Number]) -> Ints:
    """Ties go to the lower node, so that they never run against a fixed arc."""
    return np.argsort(np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64))


def _in_precedence_order(
    graph: Graph, given: list[Number], *, whole_jobs: bool = False
) -> list[Number]:
    """Keys that never fall along a fixed arc. A step added to a job stays with its neighbours;
    under blocking, a job that has changed and not begun goes last as a whole."""
    keys = given + [inf] * (graph.size - len(given))
    for first, end in pairwise(graph.job_first.tolist()):
        route = keys[first:end]
        key = min(route)
        if graph.machine[first] != NO_MACHINE:
            ready = max((keys[node] for node in graph.predecessors.of(first)), default=-inf)
            changed = inf in route or ready > key
            key = inf if graph.blocking and changed and not whole_jobs else max(key, ready)
        for node, own in enumerate(route, first):
            key = key if own == inf or whole_jobs else max(key, own)
            keys[node] = key
    return keys


def _way_out(graph: Graph, stations: list[str]) -> list[int]:
    """An order of moves that empties the shop, by depth-first search."""
    begun = (graph.machine == NO_MACHINE).tolist()
    onward = graph.leave_node.tolist()
    inside = tuple(node for node in range(len(stations)) if begun[node] and not begun[onward[node]])
    seen, stack = {inside}, [(inside, list[int]())]
    while stack and len(seen) < _MAX_STATES:
        state, made = stack.pop()
        if not state:
            return made
        for moved, entered in _moves(state, onward, stations, graph.swaps):
            if moved not in seen:
                seen.add(moved)
                stack.append((moved, made + entered))
    jobs = wording.listing(f"{graph.labels[node][0]!r} on {stations[node]!r}" for node in inside)
    finding = "no way was found for them all to finish" if stack else "they are in a deadlock"
    raise InputError(f"the shop holds {jobs}, and with their routes as they are now {finding}")


def _moves(
    state: _State, onward: list[int], stations: list[str], swaps: bool
) -> Iterator[tuple[_State, list[int]]]:
    """Each next state with the nodes entered. If a job can run to its end alone, no other move
    need be tried: its leaving only makes room."""
    holder = {stations[node]: node for node in state}
    for node in state:
        rest = [node]
        while onward[rest[-1]] != rest[-1]:
            rest.append(onward[rest[-1]])
        if all(holder.get(stations[ahead], node) == node for ahead in rest):
            yield tuple(other for other in state if other != node), rest[1:]
            return
    for node in state:
        ring = [node]
        while (ahead := holder.get(stations[onward[ring[-1]]], node)) not in ring:
            ring.append(ahead)
        closed = holder.get(stations[onward[ring[-1]]]) == node
        if (len(ring) == 1 and ahead == node) or (swaps and closed):
            yield tuple(onward[n] if n in ring else n for n in state), [onward[n] for n in ring]
