"""The nodes of a graph in the instance's own terms."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import NamedTuple

from dueshop.graph.building.closings import GAPS
from dueshop.graph.costs import Exact
from dueshop.graph.disjunctive import NO_STEP
from dueshop.problem.instance import Instance, Job, Maintenance, Operation
from dueshop.problem.numbers import Number, exact
from dueshop.problem.standing import Dated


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
    frozen: frozenset[tuple[str, int]] = frozenset()
    """Those of `begun` that are still to come, but whose times are settled."""
    pins: Mapping[tuple[str, int], tuple[str, Number]] = field(default_factory=dict)
    """The machine and the start of steps that have not begun."""
    set_up_for: Mapping[str, Dated] = field(default_factory=dict)
    """The family of each machine whose last step is no longer in the instance."""
    setting_up: Mapping[str, Dated] = field(default_factory=dict)
    """By machine: the family for which a set-up has begun, and when. No other is before `now`."""

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle of release 1.0 lacks the later fields."""
        vars(self).update(vars(Past()) | state)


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
    """One for each step with any work. Work that has begun keeps its start and its machine, and
    pinned work starts no sooner than its pin."""
    ready = exact(max(item.release, past.now))
    for step, operation in enumerate(item.operations, 1):
        label, crew = (item.name, step), () if operation.crew is None else (operation.crew,)
        unbroken = () if operation.pause else (GAPS,)
        start, durations = past.begun.get(label), instance.choices(operation)
        if start is not None and len(durations) > 1:
            machine = (past.machines or {})[label]
            durations = {machine: durations[machine]}
        elif label in past.pins:
            machine, time = past.pins[label]
            durations, ready = {machine: durations[machine]}, exact(max(ready, time))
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
