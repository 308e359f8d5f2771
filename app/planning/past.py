"""What has happened by `now`, judging by a plan: each step that it starts earlier has begun.

The result always fits the instance. Work that takes longer than planned pushes back what followed
it; any other contradiction is the user's to settle.
"""

import datetime as dt
import warnings
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from itertools import groupby, pairwise
from math import ceil
from numbers import Real
from typing import NamedTuple

from dueshop.graph.builder import Past
from dueshop.presentation import wording
from dueshop.problem.errors import InputError, InputWarning, suggestion
from dueshop.problem.fields import MAX_TIME
from dueshop.problem.instance import Instance, Operation
from dueshop.problem.numbers import PLACES, Number, exact
from dueshop.problem.schedule import Schedule

Step = tuple[str, int]
Moment = Number | dt.date


class _Wait(NamedTuple):
    """`second` starts no sooner than `gap` after `first` does."""

    first: Step
    second: Step
    gap: Number
    cause: str


def steps_of(instance: Instance) -> dict[Step, Operation]:
    """Every step that takes time, job by job."""
    return {
        (item.name, number): operation
        for item in instance.work
        for number, operation in enumerate(item.operations, 1)
        if operation.duration
    }


def past_of(
    instance: Instance,
    plan: Schedule,
    now: Moment,
    down_until: Mapping[str, Moment] | None = None,
    restart: Collection[str] = (),
) -> Past:
    """The jobs in `restart` lose the step that they are running, and will do it again."""
    time = _time(instance, "now", now)
    down = {}
    for machine, until in (down_until or {}).items():
        if machine not in instance.machines:
            hint = suggestion(str(machine), instance.machines)
            raise InputError(f"machine {machine!r} is down, but is not in the instance{hint}")
        down[machine] = _time(instance, f"the time until which {machine!r} is down", until)
    steps = steps_of(instance)
    planned: dict[Step, Number] = {
        (row.job, row.step): exact(row.start)
        for row in plan
        if (row.job, row.step) in steps and row.start < time
    }
    waits = list(_waits(instance, steps, planned))
    faults = [*_misfits(instance, steps, plan, planned), *_disorder(instance, waits, planned)]
    if faults:
        raise InputError(
            f"what the plan has done by {wording.time(instance, time)} does not fit the instance; "
            "correct the instance, or delete the plan's rows for work that has not really begun",
            *faults,
        )
    pushed = _pushed_back(planned, waits)
    _warn_of_pushes(instance, planned, pushed, time)
    begun = {step: start for step, start in pushed.items() if start < time}
    running = {s[0]: s for s, start in begun.items() if start + steps[s].duration > time}
    restart = [restart] if isinstance(restart, str) else list(dict.fromkeys(restart))
    for job in restart:
        if job not in running:
            raise InputError(f"{job!r} cannot restart: it is not running{suggestion(job, running)}")
        del begun[running[job]]
    _require_room_to_wait(waits, begun, restart)
    return Past(time, begun, down)


def _time(instance: Instance, name: str, moment: object) -> Number:
    if isinstance(moment, dt.date):
        if instance.calendar is None:
            raise InputError(f"{name} is a date, but the instance has no calendar; give a number")
        return instance.calendar.first_start(moment)
    if (
        isinstance(moment, bool)
        or not isinstance(moment, Real)
        or not 0 <= float(moment) <= MAX_TIME
    ):
        raise InputError(f"{name} must be a date, or from 0 to {MAX_TIME:.0e}, not {moment!r}")
    given = exact(moment if isinstance(moment, Fraction) else float(moment))
    return exact(Fraction(ceil(given * 10**PLACES), 10**PLACES))


def _named(step: Step) -> str:
    return f"{step[0]!r} step {step[1]}"


def _misfits(
    instance: Instance, steps: dict[Step, Operation], plan: Schedule, planned: dict[Step, Number]
) -> Iterator[str]:
    release = {item.name: item.release for item in instance.work}
    seen = set()
    for row in plan:
        step = (row.job, row.step)
        if step in seen:
            yield f"{_named(step)} is in the plan twice"
        elif step in planned and row.machine not in (None, steps[step].machine):
            yield f"{_named(step)} began on {row.machine!r}, but needs {steps[step].machine!r}"
        elif step in planned and row.start < release[row.job]:
            began, ready = (wording.time(instance, t) for t in (row.start, release[row.job]))
            limit = "it may start" if release[row.job] else "the instance starts"
            yield f"{_named(step)} began at {began}, before {limit} at {ready}"
        seen.add(step)


def _waits(
    instance: Instance, steps: dict[Step, Operation], planned: dict[Step, Number]
) -> Iterator[_Wait]:
    """All that the steps in `planned` had to wait for."""
    routes = {job: list(route) for job, route in groupby(steps, key=lambda step: step[0])}
    following = {first: second for route in routes.values() for first, second in pairwise(route)}
    for item in instance.work:
        route = routes[item.name]
        joins = [(routes[other][-1], route[0]) for other in item.after]
        for first, second in [*joins, *pairwise(route)]:
            if second in planned:
                yield _Wait(first, second, steps[first].duration, f"must follow {_named(first)}")
    by_machine = sorted(planned, key=lambda step: (steps[step].machine, planned[step]))
    for first, second in pairwise(by_machine):
        if (machine := steps[first].machine) != steps[second].machine:
            continue
        if instance.blocking and first in following:
            cause = f"needs {machine!r}, which is blocked until {_named(following[first])} starts"
            yield _Wait(following[first], second, 0, cause)
        else:
            cause = f"shares {machine!r} with {_named(first)}"
            yield _Wait(first, second, steps[first].duration, cause)


def _disorder(instance: Instance, waits: list[_Wait], planned: dict[Step, Number]) -> Iterator[str]:
    for first, second, gap, cause in waits:
        other = planned.get(first)
        if other is None or other > planned[second] or (gap and other == planned[second]):
            began = wording.time(instance, planned[second])
            yield f"{_named(second)} began at {began}, but {cause}, which had not begun by then"


def _pushed_back(planned: dict[Step, Number], waits: list[_Wait]) -> dict[Step, Number]:
    """Waits lead forward in planned time, except between steps that start together. So a pass in
    that order settles nearly all, and no cycle has a length."""
    start, moved = dict(planned), True
    waits = sorted(waits, key=lambda wait: planned[wait.second])
    while moved:
        moved = False
        for first, second, gap, _ in waits:
            if start[second] < start[first] + gap:
                start[second], moved = exact(start[first] + gap), True
    return start


def _warn_of_pushes(
    instance: Instance, planned: dict[Step, Number], pushed: dict[Step, Number], now: Number
) -> None:
    late = [step for step in planned if pushed[step] > planned[step]]
    if late:
        step = min(late, key=planned.__getitem__)
        began = f"begun at {wording.time(instance, pushed[step])}"
        warnings.warn(
            f"{_named(step)} cannot have begun at {wording.time(instance, planned[step])} as "
            f"planned, because earlier work ran longer; it counts as "
            f"{began if pushed[step] < now else 'not begun'}"
            + (f" (and {len(late) - 1} more are pushed back)" if late[1:] else ""),
            InputWarning,
            stacklevel=4,
        )


def _require_room_to_wait(
    waits: list[_Wait], begun: dict[Step, Number], restart: Collection[str]
) -> None:
    """Under blocking, a job that starts a step again waits on the machine of the step before."""
    for first, second, _, _ in waits:
        if first[0] in restart and first not in begun and second in begun:
            raise InputError(
                f"{first[0]!r} cannot restart: under blocking it would go back to a machine that "
                f"{second[0]!r} has since taken; add the lost time to the step's duration instead"
            )
