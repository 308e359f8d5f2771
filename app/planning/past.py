"""What has happened by `now`, judging by a plan: each step that it starts earlier has begun.

The result always fits the instance. Work that takes longer than planned pushes back what followed
it; any other contradiction is the user's to settle.
"""

import datetime as dt
import warnings
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from math import ceil
from numbers import Real

from dueshop.graph.builder import Past
from dueshop.planning.begun import Begun, Link, Since, Step, named, steps_of
from dueshop.presentation import wording
from dueshop.problem.errors import InputError, InputWarning, suggestion
from dueshop.problem.fields import MAX_TIME
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import PLACES, RESOLUTION, Number, exact
from dueshop.problem.schedule import Schedule

Moment = Number | dt.date


def past_of(
    instance: Instance,
    plan: Schedule,
    now: Moment,
    down_until: Mapping[str, Moment] | None = None,
    restart: Collection[str] = (),
) -> Past:
    """The jobs in `restart` lose the step that they are running, and will do it again."""
    time, down = _time(instance, "now", now), _machines_down(instance, down_until or {})
    planned: dict[Step, Number] = {}
    machines: dict[Step, str] = {}
    faults = list(_read_begun(instance, plan, time, planned, machines))
    if not faults:
        work = Begun(instance, planned, machines)
        faults += _disorder(instance, work.links, planned)
    if faults:
        raise InputError(
            f"what the plan has done by {wording.time(instance, time)} does not fit the instance; "
            "correct the instance, or delete the plan's rows for work that has not really begun",
            *faults,
        )
    pushed, causes = work.pushed_back(time)
    _warn_of_pushes(instance, planned, pushed, causes, time)
    begun = {step: start for step, start in pushed.items() if start < time}
    running = {step[0]: step for step, start in begun.items() if work.end(step, start) > time}
    restart = [restart] if isinstance(restart, str) else list(dict.fromkeys(restart))
    for job in restart:
        if job not in running:
            raise InputError(f"{job!r} cannot restart: it is not running{suggestion(job, running)}")
        del begun[running[job]]
    _require_room_to_wait(work.links, begun, restart)
    return Past(time, begun, down, {step: machines[step] for step in begun})


def _machines_down(instance: Instance, down_until: Mapping[str, Moment]) -> dict[str, Number]:
    """A group stands for its machines. One that is named twice is down until the later time."""
    down: dict[str, Number] = {}
    for name, until in down_until.items():
        if name in instance.crews:
            raise InputError(f"{name!r} is a crew, which cannot be down; give it closed time")
        if name not in instance.machines and name not in instance.groups:
            hint = suggestion(str(name), [*instance.machines, *instance.groups])
            raise InputError(f"machine {name!r} is down, but is not in the instance{hint}")
        time = _time(instance, f"the time until which {name!r} is down", until)
        for machine in instance.groups.get(name, [name]):
            down[machine] = max(time, down.get(machine, 0))
    return down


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
    if isinstance(moment, Fraction) and RESOLUTION % given.denominator == 0:
        return given
    return exact(Fraction(ceil(given * 10**PLACES), 10**PLACES))


def _read_begun(
    instance: Instance,
    plan: Schedule,
    now: Number,
    planned: dict[Step, Number],
    machines: dict[Step, str],
) -> Iterator[str]:
    """Fills in the start and the machine of each step before `now`, and yields what is amiss."""
    steps, seen = steps_of(instance), set()
    for row in plan:
        if (step := (row.job, row.step)) in seen:
            yield f"{named(step)} is in the plan twice"
        elif step in steps and row.start < now:
            item, operation = steps[step]
            choices = instance.choices(operation)
            either = " or ".join(map(repr, choices))
            if row.machine is None and len(choices) > 1:
                yield f"{named(step)} has begun, but the plan does not say whether on {either}"
            elif row.machine not in (None, *choices):
                yield f"{named(step)} began on {row.machine!r}, but needs {either}"
            elif row.start < item.release:
                began, ready = (wording.time(instance, t) for t in (row.start, item.release))
                limit = "it may start" if item.release else "the instance starts"
                yield f"{named(step)} began at {began}, before {limit} at {ready}"
            planned[step], machines[step] = exact(row.start), row.machine or next(iter(choices))
        seen.add(step)


def _disorder(instance: Instance, links: list[Link], planned: dict[Step, Number]) -> Iterator[str]:
    for first, second, since, cause, _ in links:
        other, own = planned.get(first), planned[second]
        if other is None or other > own or (other == own and since is not Since.START):
            began = wording.time(instance, own)
            yield f"{named(second)} began at {began}, but {cause}, which had not begun by then"


def _warn_of_pushes(
    instance: Instance,
    planned: dict[Step, Number],
    pushed: dict[Step, Number],
    causes: dict[Step, str],
    now: Number,
) -> None:
    if causes:
        step = next(iter(causes))
        began = f"begun at {wording.time(instance, pushed[step])}"
        warnings.warn(
            f"{named(step)} cannot have begun at {wording.time(instance, planned[step])} as "
            f"planned, because {causes[step]}; it counts as "
            f"{began if pushed[step] < now else 'not begun'}"
            + (f" (and {len(causes) - 1} more are pushed back)" if len(causes) > 1 else ""),
            InputWarning,
            stacklevel=4,
        )


def _require_room_to_wait(
    links: list[Link], begun: dict[Step, Number], restart: Collection[str]
) -> None:
    """Under blocking, a job that starts a step again waits on the machine of the step before."""
    for first, second, *_ in links:
        if first[0] in restart and first not in begun and second in begun:
            raise InputError(
                f"{first[0]!r} cannot restart: under blocking it would go back to a machine that "
                f"{second[0]!r} has since taken; add the lost time to the step's duration instead"
            )
