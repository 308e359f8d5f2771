"""The independent checker: is a schedule valid, and what does it cost?

It works from the user's instance in exact arithmetic, and shares no code with the graph.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from math import isclose
from numbers import Real
from typing import NamedTuple

from dueshop.problem.fields import is_finite, shown
from dueshop.problem.instance import Instance, Job, Maintenance
from dueshop.problem.numbers import Number, digits, exact
from dueshop.problem.penalties import job_penalty, maintenance_penalty
from dueshop.problem.schedule import Outcome, Row, Schedule

_NEVER = 10**100
"""A start this far from 0, in the instance's unit, is refused before any sum is done with it."""


@dataclass(frozen=True)
class Check:
    """The checker's finding. The cost, rows and outcomes are there only for a valid schedule."""

    violations: tuple[str, ...]
    objective: Number | None = None
    schedule: Schedule = ()
    """The rows with every field filled in, in the order of the instance."""
    outcomes: tuple[Outcome, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations


class _Stay(NamedTuple):
    """A job's time on one machine for one step."""

    start: Number
    leave: Number
    end: Number
    job: str
    step: int
    machine: str
    next_step: int | None
    """The step whose start frees the machine, if the job blocks it."""


def check_schedule(instance: Instance, rows: Iterable[Row]) -> Check:
    """Every rule that `rows` break; if none, their exact cost."""
    rows = tuple(rows)
    if violations := tuple(_one_row_for_each_operation(instance, rows)):
        return Check(violations)
    starts = {(row.job, row.step): exact(row.start) for row in rows}
    stays = {item.name: _stays(item, starts, instance.blocking) for item in instance.work}
    by_machine = defaultdict(list)
    for stay in sorted(stay for chain in stays.values() for stay in chain):
        by_machine[stay.machine].append(stay)
    violations = (
        *_jobs_run_in_order(instance, stays),
        *_machines_do_one_thing(by_machine.values()),
        *_no_ring(instance, by_machine.values()),
    )
    if violations:
        return Check(violations)
    outcomes = tuple(_outcome(instance, item, stays[item.name]) for item in instance.work)
    if instance.objective == "makespan":
        objective = max((outcome.end for outcome in outcomes), default=0)
    else:
        objective = exact(sum(outcome.penalty for outcome in outcomes))
    schedule = tuple(
        Row(stay.job, stay.step, stay.start, stay.machine, stay.end, stay.leave)
        for chain in stays.values()
        for stay in chain
    )
    return Check((), objective, schedule, outcomes)


def _one_row_for_each_operation(instance: Instance, rows: Schedule) -> Iterator[str]:
    operations = {
        (item.name, step): operation
        for item in instance.work
        for step, operation in enumerate(item.operations, 1)
    }
    seen = set()
    for row in rows:
        key, name = (row.job, row.step), f"{row.job!r} step {row.step}"
        operation = operations.get(key)
        if operation is None:
            yield f"{name} is not in the instance"
        elif key in seen:
            yield f"{name} is scheduled twice"
        elif not _is_time(row.start):
            yield f"{name} starts at {shown(row.start)}, which is no time"
        elif row.machine not in (None, operation.machine):
            yield f"{name} needs {operation.machine!r}, not {row.machine!r}"
        elif row.end is not None and not _lasts(row.start, row.end, operation.duration):
            span = f"{digits(row.start)} to {shown(row.end)}"
            yield f"{name} takes {digits(operation.duration)}, but runs from {span}"
        seen.add(key)
    for (job, step), operation in operations.items():
        if operation.duration and (job, step) not in seen:
            yield f"{job!r} step {step} is not scheduled"


def _is_time(value: object) -> bool:
    return isinstance(value, Real | Decimal) and is_finite(value) and abs(value) < _NEVER  # type: ignore[operator]


def _lasts(start: Number, end: Number, duration: Number) -> bool:
    """`end` only repeats what the start implies, so it may carry another program's float noise."""
    return _is_time(end) and isclose(end, exact(start) + duration, rel_tol=1e-15, abs_tol=1e-6)


def _stays(
    item: Job | Maintenance, starts: Mapping[tuple[str, int], Number], blocking: bool
) -> list[_Stay]:
    steps = [(step, work) for step, work in enumerate(item.operations, 1) if work.duration]
    stays = []
    for position, (step, work) in enumerate(steps, 1):
        start = starts[item.name, step]
        end = exact(start + work.duration)
        next_step = steps[position][0] if blocking and position < len(steps) else None
        leave = end if next_step is None else max(end, starts[item.name, next_step])
        stays.append(_Stay(start, leave, end, item.name, step, work.machine, next_step))
    return stays


def _jobs_run_in_order(instance: Instance, stays: dict[str, list[_Stay]]) -> Iterator[str]:
    for item in instance.work:
        chain = stays[item.name]
        opening = "its release" if isinstance(item, Job) else "its window opens"
        waits = [(chain[0], item.release, opening)]
        waits += [(chain[0], stays[other][-1].end, f"{other!r} ends") for other in item.after]
        waits += [
            (chain[k], stay.end, "its previous step ends") for k, stay in enumerate(chain[:-1], 1)
        ]
        for stay, ready, event in waits:
            if stay.start < ready:
                yield (
                    f"{stay.job!r} step {stay.step} starts at {digits(stay.start)}, "
                    f"before {event} at {digits(ready)}"
                )


def _machines_do_one_thing(machines: Iterable[list[_Stay]]) -> Iterator[str]:
    for stays in machines:
        holder = stays[0]
        for stay in stays[1:]:
            if stay.start < holder.leave:
                doing = "runs there" if stay.start < holder.end else "blocks it"
                yield (
                    f"{stay.job!r} step {stay.step} starts on {stay.machine!r} at "
                    f"{digits(stay.start)}, while {holder.job!r} step {holder.step} {doing} "
                    f"until {digits(holder.leave)}"
                )
            holder = max(holder, stay, key=lambda candidate: candidate.leave)


def _no_ring(instance: Instance, machines: Iterable[list[_Stay]]) -> Iterator[str]:
    """A move onto a machine waits for the move that empties it. A cycle of such waits at one
    instant is a swap; a cycle that takes time is a deadlock, which no timing can repair."""
    if not instance.blocking:
        return
    waits: dict[tuple[str, int], list[tuple[str, int]]] = defaultdict(list)
    moves = {}
    for stays in machines:
        for position, stay in enumerate(stays):
            moves[stay.job, stay.step] = stay
            if stay.next_step is not None:
                waits[stay.job, stay.next_step].append((stay.job, stay.step))
            before = stays[position - 1]
            if position and before.job != stay.job:
                if instance.swaps and before.leave <= stay.start:
                    continue
                waits[stay.job, stay.step].append((before.job, before.next_step or before.step))
    try:
        TopologicalSorter(waits).prepare()
    except CycleError as error:
        ring = [moves[move] for move in error.args[1][1:]]
        jobs = ", ".join(repr(job) for job in sorted({stay.job for stay in ring}))
        where = ", ".join(repr(machine) for machine in sorted({stay.machine for stay in ring}))
        if len({stay.start for stay in ring}) == 1:
            yield f"forbidden swap: {jobs} exchange {where} at {digits(ring[0].start)}"
        else:
            yield f"deadlock: {jobs} wait for each other on {where}"


def _outcome(instance: Instance, item: Job | Maintenance, stays: list[_Stay]) -> Outcome:
    start, end = stays[0].start, stays[-1].end
    counted = instance.objective == "penalty"
    if isinstance(item, Maintenance):
        penalty = maintenance_penalty(item, start, instance.penalties) if counted else 0
        lateness, overrun = _past(start, item.earliest), _past(start, item.latest)
        return Outcome(item.name, "maintenance", start, end, lateness, overrun, penalty)
    penalty = job_penalty(item, end, instance.penalties) if counted else 0
    lateness = _past(end, item.hard_due if item.due is None else item.due)
    return Outcome(item.name, "job", start, end, lateness, _past(end, item.hard_due), penalty)


def _past(time: Number, date: Number | None) -> Number:
    return 0 if date is None or time <= date else exact(time - date)
