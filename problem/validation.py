"""Finds every fault of a new instance, and puts its fields into their exact, immutable form."""

import datetime as dt
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields
from graphlib import CycleError, TopologicalSorter
from typing import Any

from dueshop.problem.calendar.working_time import Calendar
from dueshop.problem.errors import MAX_SUGGESTIONS, InputError, InputWarning, first_of, suggestion
from dueshop.problem.fields import TOP, FieldChecker, Place, near_twins, shown
from dueshop.problem.parts import Job, Maintenance, Operation, Penalties
from dueshop.problem.recurrence import windows

MAX_OPERATIONS = 500_000
"""Operations and maintenance tasks that an instance may have, with every series expanded."""
MAX_WEIGHT = 10**9
"""The largest weight or slope, in cost for each unit of time."""
MAX_PENALTY = 10**24
"""The largest fixed penalty, in units of cost."""


def require_few_operations(count: int) -> None:
    """Readers ask as soon as they can count, so that the refusal is quick."""
    if count > MAX_OPERATIONS:
        raise InputError(f"the instance has more than the limit of {MAX_OPERATIONS:,} operations")


def validated_fields(given: Mapping[str, Any]) -> dict[str, object]:
    """The normal form of the instance's fields; raises `InputError` with all faults at once."""
    validator = _Validator()
    normal = validator.instance(given)
    if validator.faults:
        raise InputError(*validator.faults)
    for notes in (validator.rounded, validator.closed, validator.skipped):
        if notes:
            warnings.warn(first_of(notes), InputWarning, stacklevel=4)
    if not validator.machines_are_listed and (twins := near_twins(validator.machines)):
        message = "{!r} and {!r} are spelt differently, so they are two machines".format(*twins)
        warnings.warn(message, InputWarning, stacklevel=4)
    return normal


class _Validator(FieldChecker):
    """Each method returns the normal form of one part. A faulty value comes back as None."""

    def __init__(self) -> None:
        super().__init__()
        self.closed: list[str] = []
        self.operations = 0
        self.skipped: list[str] = []
        self.machines: dict[str, None] = {}
        self.machines_are_listed = False
        self.places: dict[str, Place] = {}
        self.series: set[str] = set()
        self.awaited: list[tuple[Place, str]] = []
        """Each name in an `after` list, and the place of that list."""

    def instance(self, given: Mapping[str, Any]) -> dict[str, object]:
        self._settings(given)
        self._machine_list(given["machines"])
        given_jobs = self._parts(TOP, "jobs", given["jobs"], Job)
        given_tasks = self._parts(TOP, "maintenance", given["maintenance"], Maintenance)
        jobs = tuple(self._job(index, job) for index, job in enumerate(given_jobs))
        tasks = tuple(task for entry in enumerate(given_tasks) for task in self._series(*entry))
        self._precedences([*jobs, *tasks])
        if self.calendar and not self.faults:
            self._within_calendar(self.calendar, [*jobs, *tasks])
        return {
            "jobs": jobs,
            "maintenance": tasks,
            "machines": tuple(self.machines),
            "penalties": self._penalties(given["penalties"]),
        }

    def _settings(self, given: Mapping[str, Any]) -> None:
        if given["name"] != "":
            self._text(TOP, "name", given["name"])
        for flag in ("blocking", "swaps"):
            if not isinstance(value := given[flag], bool):
                self._fault(TOP, flag, f"{flag} must be true or false, not {shown(value)}")
        if given["objective"] not in ("penalty", "makespan"):
            cause = f"objective must be 'penalty' or 'makespan', not {shown(given['objective'])}"
            self._fault(TOP, "objective", cause)
        if isinstance(given["calendar"], Calendar | None):
            self.calendar = given["calendar"]
        else:
            self._fault(TOP, "calendar", f"expected a Calendar, not {shown(given['calendar'])}")

    def _count(self, operations: int) -> None:
        self.operations += operations
        require_few_operations(self.operations)

    def _within_calendar(self, calendar: Calendar, work: list[Job | Maintenance]) -> None:
        """Every time in a schedule without needless waits must have a date."""
        durations = sum(step.duration for item in work for step in item.operations)
        try:
            calendar.moment(max((item.release for item in work), default=0) + durations)
        except InputError as error:
            self._fault(TOP, "calendar", f"the work may outlast the calendar: {error}")

    def _machine_list(self, machines: object) -> None:
        for machine in self._parts(TOP, "machines", machines, str):
            if machine in self.machines:
                self._fault(TOP, "machines", f"machine {machine!r} is listed twice")
            self.machines[self._text(TOP, "machines", machine)] = None
        self.machines.pop(None, None)  # type: ignore[call-overload]
        self.machines_are_listed = bool(self.machines)

    def _penalties(self, penalties: object) -> Penalties | None:
        if not isinstance(penalties, Penalties):
            self._fault(TOP, "penalties", f"penalties must be Penalties, not {shown(penalties)}")
            return None
        place = Place("penalties", ("penalties",))
        names = [field.name for field in fields(Penalties)]
        limits = {name: MAX_WEIGHT if name.endswith("slope") else MAX_PENALTY for name in names}
        return Penalties(
            **{n: self._number(place, n, getattr(penalties, n), limits[n]) for n in names}
        )

    def _job(self, index: int, job: Job) -> Job:
        place = self._named("job", "jobs", index, job.name)
        due, hard_due = (
            None
            if value is None
            else self._time(place, field, value, Calendar.last_end, signed=True)
            for field, value in [("due", job.due), ("hard_due", job.hard_due)]
        )
        if due is not None and hard_due is not None and hard_due < due:
            cause = f"hard due date {shown(job.hard_due)} is before due date {shown(job.due)}"
            self._fault(place, "hard_due", cause)
        return Job(
            job.name,
            self._operations(place, job.operations),
            release=self._time(place, "release", job.release, Calendar.first_start),
            due=due,
            hard_due=hard_due,
            weight=self._number(place, "weight", job.weight, MAX_WEIGHT),
            after=self._after(place, job.after),
        )

    def _operations(self, job: Place, given: object) -> tuple[Operation, ...]:
        faults_before = len(self.faults)
        operations = []
        steps = self._parts(job, "operations", given, Operation)
        self._count(len(steps))
        for index, operation in enumerate(steps):
            place = Place(f"{job.text}, step {index + 1}", (*job.path, "operations", index))
            self._machine(place, operation.machine)
            duration = self._duration(place, operation.duration)
            if duration == 0:
                self.skipped.append(f"{place.text} has duration 0, so the job skips it")
            unchanged = duration is operation.duration
            operations.append(operation if unchanged else Operation(operation.machine, duration))
        if len(self.faults) == faults_before and not any(step.duration for step in operations):
            self._fault(job, "operations", "a job needs an operation with a duration above 0")
        return tuple(operations)

    def _series(self, index: int, task: Maintenance) -> list[Maintenance]:
        """The task itself, or if it recurs, a task for each of its windows."""
        faults_before = len(self.faults)
        place = self._named("maintenance", "maintenance", index, task.name)
        self._machine(place, task.machine)
        duration = self._duration(place, task.duration)
        if duration == 0:
            self._fault(place, "duration", "maintenance needs a duration above 0")
        after = self._after(place, task.after)
        recurs = any(value is not None for value in (task.period, task.count, task.until))
        first = self._window(place, task.earliest, task.latest, may_be_closed=recurs)
        series = self._recurrence(place, task) if recurs and first != (None, None) else []
        if recurs and isinstance(task.name, str):
            self.series.add(task.name)
        if not recurs or len(self.faults) > faults_before:
            self._count(1)
            return [Maintenance(task.name, task.machine, duration, *first, after=after)]
        self._count(len(series))
        tasks = []
        for number, window in enumerate(series, 1):
            name = f"{task.name} #{number}"
            place = self._named("maintenance", "maintenance", index, name)
            earliest, latest = self._window(place, *window, may_be_closed=True)
            if len(self.faults) > faults_before:
                break
            if latest < earliest:
                self.closed.append(
                    f"{place.text} has no working time in its window, so it is left out"
                )
            else:
                tasks.append(
                    Maintenance(name, task.machine, duration, earliest, latest, after=after)
                )
        return tasks

    def _recurrence(self, place: Place, task: Maintenance) -> list[tuple[Any, Any]]:
        try:
            return windows(task, self.calendar)
        except InputError as error:
            for fault in error.faults:
                self._fault(place, str(fault.path[-1]), fault.cause)
            return []

    def _window(
        self, place: Place, opens: Any, closes: Any, may_be_closed: bool
    ) -> tuple[Any, Any]:
        earliest = self._time(place, "earliest", opens, Calendar.first_start)
        latest = self._time(place, "latest", closes, Calendar.last_start)
        if earliest is None or latest is None:
            return None, None
        if latest >= earliest:
            return earliest, latest
        dated = isinstance(opens, dt.date) and isinstance(closes, dt.date)
        if not dated or not self.calendar or self.calendar.clock.is_before(closes, opens):
            cause = f"the window ends at {shown(closes)}, before it starts at {shown(opens)}"
        elif may_be_closed:
            return earliest, latest
        elif self.calendar.clock.is_before(closes, self.calendar.start):
            cause = f"the window ends at {closes}, before the plan starts at {self.calendar.start}"
        else:
            cause = f"the shop is closed from {opens} to {closes}; widen the window or add a shift"
        self._fault(place, "latest", cause)
        return None, None

    def _after(self, place: Place, given: object) -> tuple[str, ...]:
        names = tuple(dict.fromkeys(self._parts(place, "after", given, str)))
        self.awaited += [(place, name) for name in names]
        return names

    def _precedences(self, work: list[Job | Maintenance]) -> None:
        after = {item.name: item.after for item in work if isinstance(item.name, str)}
        faulty_series = self.series & after.keys()  # a sound one has made way for its tasks
        for place, name in self.awaited:
            if name in after or name.rpartition(" #")[0] in faulty_series:
                continue
            if name in self.series:
                cause = f"{name!r} recurs, so after must name one of its tasks: '{name} #1'"
            elif name in self.places:
                cause = f"after names {name!r}, whose window has no working time"
            else:
                hint = self._hint(name, after)
                cause = f"after names {name!r}, which is no job or maintenance task{hint}"
            self._fault(place, "after", cause)
        try:
            TopologicalSorter(after).prepare()
        except CycleError as error:
            cycle = error.args[1]
            cause = "precedence cycle: " + " -> ".join(map(repr, cycle))
            self._fault(self.places.get(cycle[0], TOP), "after", cause)

    def _named(self, kind: str, field: str, index: int, name: object) -> Place:
        numbered = Place(f"{kind} number {index + 1}", (field, index))
        text = self._text(numbered, "name", name)
        if text is None:
            return numbered
        if text in self.places:
            self._fault(numbered, "name", f"duplicate name {text!r}; each needs a name of its own")
        place = Place(f"{kind} {text!r}", (field, index))
        self.places.setdefault(text, place)
        return place

    def _machine(self, place: Place, machine: object) -> None:
        if isinstance(machine, str) and machine in self.machines:
            return
        name = self._text(place, "machine", machine)
        if name is not None and self.machines_are_listed:
            hint = self._hint(name, self.machines)
            self._fault(place, "machine", f"machine {name!r} is not in the machines list{hint}")
        elif name is not None:
            self.machines[name] = None

    def _hint(self, name: str, known: Iterable[str]) -> str:
        return suggestion(name, known) if len(self.faults) < MAX_SUGGESTIONS else ""
