"""Builds the disjunctive graph. Plain, blocking, makespan and replanned instances differ only here.

Ticks are the common factor of releases and durations, so the user's unit does not matter.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from dueshop.graph.costs import Curve, Exact, Ints, compile_costs
from dueshop.graph.disjunctive import NO_MACHINE, Graph
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance, Job, Maintenance, Operation, Penalties
from dueshop.problem.numbers import Number, common_factor, digits, exact

MAX_TICKS = 2**42
"""The longest horizon. The learning search packs a time and an index into 64 bits."""


@dataclass(frozen=True)
class Past:
    """What a replan may not change."""

    now: Number = 0
    """Nothing else starts before it."""
    begun: Mapping[tuple[str, int], Number] = field(default_factory=dict)
    """The start of each (job, step) that is finished or running: the first steps of its job."""
    down_until: Mapping[str, Number] = field(default_factory=dict)
    """Nothing else starts on these machines before the given time."""


class _Node(NamedTuple):
    job: int
    label: tuple[str, int]
    machine: str
    duration: Exact
    head: Exact


def build_graph(instance: Instance, past: Past | None = None) -> Graph:
    """The graph of `instance`, or of what is left to decide after `past`."""
    past = past or Past()
    work = _in_precedence_order(instance)
    nodes = _nodes(work, past)
    origin = min((node.head for node in nodes), default=0)
    tick = common_factor([n.duration for n in nodes] + [n.head - origin for n in nodes])
    head = [(node.head - origin) // tick for node in nodes]
    duration = [node.duration // tick for node in nodes]
    horizon = max(head, default=0) + sum(duration)
    if horizon >= MAX_TICKS:
        raise InputError(
            f"the work spans {digits(horizon * tick)} in steps of {digits(tick)}, past the limit "
            f"of {MAX_TICKS:.1e} steps; round the releases and durations"
        )
    number = {name: index for index, name in enumerate(instance.machines)}
    station = [number[node.machine] for node in nodes]
    begun = [node.label in past.begun for node in nodes]
    job = [node.job for node in nodes]
    job_first = np.searchsorted(job, np.arange(len(work) + 1)).tolist()
    last = {item.name: job_first[index + 1] - 1 for index, item in enumerate(work)}
    links = [
        (last[other], first)
        for item, first in zip(work, job_first, strict=False)
        for other in item.after
        if not begun[first]
    ]
    makespan = instance.objective == "makespan"
    if makespan:
        links += [(node, len(nodes)) for node in last.values()]
        job_first.append(len(nodes) + 1)
        for column, value in [(head, 0), (duration, 0), (station, NO_MACHINE), (job, len(work))]:
            column.append(value)
        begun.append(False)
    _push_heads(head, duration, job, links)

    if makespan:
        curves = [Curve(len(nodes), [(0, tick)])]
    else:
        clock = _Clock(origin, tick, instance.penalties)
        curves = [c for item in work if (c := clock.curve(item, last[item.name], duration))]
    index = np.arange(len(job))
    blocks = instance.blocking & (np.diff(job, append=-1) == 0)
    machine = np.where(begun, NO_MACHINE, _ints(station))
    return Graph(
        head=_ints(head),
        duration=_ints(duration),
        machine=machine,
        job=_ints(job),
        job_first=_ints(job_first),
        links=_ints(links).reshape(-1, 2),
        leave_node=index + blocks,
        leave_delay=np.where(blocks, 0, _ints(duration)),
        holds=_holds(
            [n for n in np.flatnonzero(blocks).tolist() if begun[n] and not begun[n + 1]],
            station,
            machine,
        ),
        blocking=instance.blocking,
        swaps=instance.swaps,
        horizon=horizon,
        costs=compile_costs(curves, head, horizon, origin if makespan else 0),
        machine_count=len(number),
        labels=tuple(node.label for node in nodes),
        origin=origin,
        tick=tick,
    )


def sample_graph(*, blocking: bool = False, swaps: bool = False) -> Graph:
    """A tiny graph with no obvious optimum, on which a method has its kernels compiled."""
    routes = [[("a", 3), ("b", 2)], [("b", 4), ("a", 1)], [("a", 2), ("b", 5)]]
    jobs = [
        Job(str(index), [Operation(*step) for step in route], due=5, hard_due=20)
        for index, route in enumerate(routes)
    ]
    tasks = [Maintenance("service", "a", 2, 1, 6)]
    return build_graph(Instance(jobs, tasks, blocking=blocking, swaps=swaps))


def _ints(values: object) -> Ints:
    return np.array(values, np.int64)


def _in_precedence_order(instance: Instance) -> list[Job | Maintenance]:
    by_name = {item.name: item for item in instance.work}
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(by_name, ()))
    for item in instance.work:
        sorter.add(item.name, *item.after)
    return [by_name[name] for name in sorter.static_order()]


def _nodes(work: list[Job | Maintenance], past: Past) -> list[_Node]:
    """Work that has begun keeps its start as its head, and the rest of its machine's work waits."""
    steps = [
        (index, item, step, operation)
        for index, item in enumerate(work)
        for step, operation in enumerate(item.operations, 1)
        if operation.duration
    ]
    free = dict(past.down_until)
    for _, item, step, operation in steps if past.begun else ():
        if (start := past.begun.get((item.name, step))) is not None:
            end = start + operation.duration
            free[operation.machine] = max(free.get(operation.machine, 0), end)
    nodes = []
    for index, item, step, operation in steps:
        ready = max(item.release, past.now, free.get(operation.machine, 0))
        head = exact(past.begun.get((item.name, step), ready))
        nodes.append(
            _Node(index, (item.name, step), operation.machine, exact(operation.duration), head)
        )
    return nodes


def _push_heads(
    head: list[int], duration: list[int], job: list[int], links: list[tuple[int, int]]
) -> None:
    inner = [(node - 1, node) for node in range(1, len(job)) if job[node - 1] == job[node]]
    for tail, node in sorted(inner + links):
        head[node] = max(head[node], head[tail] + duration[tail])


def _holds(sitting: list[int], station: list[int], machine: Ints) -> Ints:
    arcs = [
        (node + 1, other)
        for node in sitting
        for other in np.flatnonzero(machine == station[node])
        if other != node + 1
    ]
    return _ints(arcs).reshape(-1, 2)


@dataclass(frozen=True)
class _Clock:
    """States the penalties over ticks."""

    origin: Exact
    tick: Exact
    constants: Penalties

    def curve(self, item: Job | Maintenance, node: int, duration: list[int]) -> Curve | None:
        constants = self.constants
        if isinstance(item, Maintenance):
            middle = Fraction(item.earliest + item.latest) / 2
            bends = [
                self._bend(item.earliest, 1),
                self._bend(middle, constants.second_half_slope),
                self._bend(item.latest, constants.missed_window_slope),
            ]
            return Curve(node, bends, exact(constants.missed_window))
        work = duration[node] * self.tick
        bends = [] if item.due is None else [self._bend(item.due - work, item.weight)]
        if item.hard_due is None:
            return Curve(node, bends) if bends else None
        bends.append(self._bend(item.hard_due - work, item.weight * constants.missed_due_slope))
        return Curve(node, bends, exact(constants.missed_due))

    def _bend(self, time: Number, slope: Number) -> tuple[Exact, Exact]:
        elapsed = exact(time - self.origin)
        ticks = elapsed if self.tick == 1 else exact(Fraction(elapsed) / self.tick)
        return ticks, exact(slope * self.tick)
