"""The nodes of a graph in the instance's own terms, and the cost curves on them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import NamedTuple

from dueshop.graph.closings import GAPS
from dueshop.graph.costs import Curve, Exact
from dueshop.graph.disjunctive import NO_STEP
from dueshop.problem.instance import Instance, Job, Maintenance, Operation
from dueshop.problem.numbers import Number, exact


@dataclass(frozen=True)
class Past:
    """What a replan may not change."""

    now: Number = 0
    """Nothing else starts before it."""
    begun: Mapping[tuple[str, int], Number] = field(default_factory=dict)
    """The start of each (job, step) that is finished or running: the first steps of its job."""
    down_until: Mapping[str, Number] = field(default_factory=dict)
    """Nothing else starts on these machines before the given time."""
    machines: Mapping[tuple[str, int], str] | None = None
    """The machine of each begun step that had a choice."""


class Choice(NamedTuple):
    machine: str
    work: Exact
    head: Exact
    keeps: tuple[str, ...]
    """The hours of these."""


class Node(NamedTuple):
    job: int
    label: tuple[str, int]
    operation: Operation | None
    """None for a finish node."""
    choices: list[Choice]
    """By rising work."""
    wait: Exact
    begun: bool = False


def in_precedence_order(instance: Instance) -> list[Job | Maintenance]:
    by_name = {item.name: item for item in instance.work}
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(by_name, ()))
    for item in instance.work:
        sorter.add(item.name, *item.after)
    return [by_name[name] for name in sorter.static_order()]


def nodes_of(instance: Instance, index: int, item: Job | Maintenance, past: Past) -> Iterator[Node]:
    """One for each step with any work. Work that has begun keeps its start and its machine."""
    ready = exact(max(item.release, past.now))
    for step, operation in enumerate(item.operations, 1):
        label, crew = (item.name, step), () if operation.crew is None else (operation.crew,)
        unbroken = () if operation.pause else (GAPS,)
        start, durations = past.begun.get(label), instance.choices(operation)
        if start is not None and len(durations) > 1:
            machine = (past.machines or {})[label]
            durations = {machine: durations[machine]}
        choices = [
            Choice(
                machine,
                exact(work),
                exact(max(ready, past.down_until.get(machine, 0)) if start is None else start),
                crew if crew and isinstance(item, Maintenance) else (machine, *crew, *unbroken),
            )
            for machine, work in durations.items()
        ]
        if choices:
            choices.sort(key=lambda choice: choice.work)
            yield Node(index, label, operation, choices, exact(operation.wait), start is not None)


def with_finish(
    instance: Instance, item: Job | Maintenance, chain: list[Node], varies: bool
) -> list[Node]:
    """`chain` with the finish nodes that it needs. `varies` says whether the time from its last
    start to its end does. A hard date that the wall clock decides is judged where the work ends,
    so a node for that comes first, and takes over the wait."""
    last = chain[-1]
    finish = Node(last.job, (item.name, NO_STEP), None, [], 0)
    if isinstance(item, Maintenance):
        return chain
    if instance.objective != "makespan" and instance.hours.last_end(item) is not None:
        return [*chain[:-1], last._replace(wait=0), finish._replace(wait=last.wait), finish]
    dates = {"penalty": (item.due, item.hard_due), "makespan": ()}
    costs = any(date is not None for date in dates.get(instance.objective, (item.hard_due,)))
    return [*chain, finish] if (costs and varies) or (instance.blocking and last.wait) else chain


@dataclass(frozen=True)
class Tariff:
    """States the penalties over ticks."""

    instance: Instance
    origin: Exact
    tick: Exact

    def curves(self, item: Job | Maintenance, node: int, length: int) -> list[Curve]:
        """`node` is the item's last, and the item ends `length` ticks after that starts."""
        constants = self.instance.penalties
        if self.instance.objective == "makespan":
            return []
        if isinstance(item, Maintenance):
            middle = Fraction(item.earliest + item.latest) / 2
            bends = [
                self._bend(item.earliest, 1),
                self._bend(middle, constants.second_half_slope),
                self._bend(item.latest, constants.missed_window_slope),
            ]
            return [Curve(node, bends, exact(constants.missed_window))]
        work = length * self.tick
        bends = [] if item.due is None else [self._bend(item.due - work, item.weight)]
        if item.hard_due is None:
            return [Curve(node, bends)] if bends else []
        bends.append(self._bend(item.hard_due - work, item.weight * constants.missed_due_slope))
        step, last_end = exact(constants.missed_due), self.instance.hours.last_end(item)
        if last_end is None:
            return [Curve(node, bends, step)]
        return [Curve(node - 1, [self._bend(last_end, 0)], step), Curve(node, bends)]

    def _bend(self, time: Number, slope: Number) -> tuple[Exact, Exact]:
        elapsed = exact(time - self.origin)
        ticks = elapsed if self.tick == 1 else exact(Fraction(elapsed) / self.tick)
        return ticks, exact(slope * self.tick) if self.instance.objective == "penalty" else 0
