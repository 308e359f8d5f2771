"""From the plain data of an instance file to an `Instance`, with every fault reported at once.

Every format is read into this one shape. A fault's path leads to its field in that data.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from decimal import Decimal
from typing import Any

from dueshop.data.documents.exact_json import require_known_version
from dueshop.data.facility import Facility
from dueshop.data.values.dates import parse_date
from dueshop.data.values.quantities import parse_span
from dueshop.problem.calendar.shifts import Shift, has_part_days
from dueshop.problem.calendar.working_time import Calendar
from dueshop.problem.errors import MAX_SUGGESTIONS, Fault, FieldPath, InputError, suggestion
from dueshop.problem.fields import TOP, Place, in_units, shown
from dueshop.problem.instance import Instance, Job, Maintenance, Operation, Penalties
from dueshop.problem.validation import require_few_operations

KEYS = {
    "instance": (
        "jobs",
        "$schema format_version name machines blocking swaps objective penalties calendar "
        "facility maintenance",
    ),
    "job": ("name", "operations visits entry exit release due hard_due weight after"),
    "operation": ("machine duration", ""),
    "maintenance": ("name machine duration earliest latest", "after period count until"),
    "penalties": ("", " ".join(field.name for field in fields(Penalties))),
    "calendar": ("start", "unit timezone shifts holidays"),
    "shift": ("days start end", ""),
    "facility": ("transporter ports travel", "handling"),
}
"""The required and the optional keys of each kind of object."""

_STAND_IN = (Operation("?", 1),)
"""The route of a job whose own is faulty, so that its other fields are still checked."""


def read_instance(document: object, date_order: str | None = None) -> Instance:
    if not isinstance(document, dict):
        raise InputError(f"an instance file holds an object with 'jobs', not {shown(document)}")
    require_known_version(document.get("format_version"))
    if "schedule" in document and "jobs" not in document:
        raise InputError("this is a result file; an instance file is needed here")
    return _Reader(date_order).instance(document)


class _Reader:
    def __init__(self, date_order: str | None) -> None:
        self.date_order = date_order
        self.faults: list[Fault] = []
        self.faulty: set[FieldPath] = set()
        """Nothing more is said of the fields at or below these paths."""
        self.calendar: Calendar | None = None
        self.facility: Facility | None = None
        self.stops: dict[int, dict[int, FieldPath]] = {}
        """For a job in shorthand, the path in the job of each of its operations."""

    def instance(self, document: dict[str, Any]) -> Instance:
        given = self._object(TOP, document, "instance")
        settings = _chosen(given, "name", "machines", "blocking", "swaps", "objective")
        if "calendar" in given:
            self.calendar = self._calendar(given["calendar"])
        if "facility" in given:
            self.facility = self._facility(given["facility"])
        if "penalties" in given:
            place = Place("penalties", ("penalties",))
            settings["penalties"] = Penalties(
                **self._object(place, given["penalties"], "penalties")
            )
        given_jobs = self._list(TOP, given, "jobs")
        require_few_operations(sum(map(_count_steps, given_jobs)))
        jobs = [self._job(*entry) for entry in enumerate(given_jobs)]
        tasks = [self._task(*entry) for entry in enumerate(self._list(TOP, given, "maintenance"))]
        try:
            instance = Instance(jobs, tasks, calendar=self.calendar, **settings)
        except InputError as error:
            for fault in error.faults:
                self._add(self._in_shorthand(fault))
            raise InputError(*self.faults) from None
        if self.faults:
            raise InputError(*self.faults)
        return instance

    def _job(self, index: int, value: object) -> Job:
        place = _named("job", "jobs", index, value)
        given = self._object(place, value, "job")
        if "operations" in given and not given.keys().isdisjoint(("visits", "entry", "exit")):
            self._fault(place, "operations", "give either operations, or visits with their ports")
        if "visits" in given and "operations" not in given:
            operations = self._route(place, index, given)
        else:
            if "operations" not in given:
                self._fault(place, "operations", "the key 'operations' is missing")
            operations = self._operations(place, given, "operations")
        times = self._times(place, given, "release", "due", "hard_due")
        name: Any = given.get("name")
        return Job(name, operations, **times, **_chosen(given, "weight", "after"))

    def _operations(self, job: Place, given: dict[str, Any], key: str) -> list[Operation]:
        operations = []
        for index, step in enumerate(self._list(job, given, key)):
            if type(step) is dict and len(step) == 2:  # the usual case, kept quick
                machine, duration = step.get("machine"), step.get("duration")
                if type(machine) is str and isinstance(duration, int | Decimal):
                    operations.append(Operation(machine, duration))  # type: ignore[arg-type]
                    continue
            text = f"{job.text}, {'visit' if key == 'visits' else 'step'} {index + 1}"
            operations.append(self._operation(Place(text, (*job.path, key, index)), step))
        return operations

    def _operation(self, place: Place, value: object) -> Operation:
        given = self._object(place, value, "operation")
        machine: Any = given.get("machine")
        return Operation(machine, self._length(place, "duration", given.get("duration")))

    def _route(self, place: Place, index: int, given: dict[str, Any]) -> Sequence[Operation]:
        visits = self._operations(place, given, "visits")
        ports = _chosen(given, "entry", "exit")
        for key, port in ports.items():
            if isinstance(port, dict):
                ports[key] = self._operation(
                    Place(f"{place.text}, {key}", (*place.path, key)), port
                )
        route = None
        if self.facility:
            route = self._attempt(place, "visits", self.facility.route, visits, **ports)
        elif ("facility",) not in self.faulty:
            self._fault(place, "visits", "visits need a facility, with its transporter and ports")
        if route is None:
            self.faulty.add((*place.path, "operations"))
            return _STAND_IN
        paths = {id(visit): ("visits", number) for number, visit in enumerate(visits)}
        self.stops[index] = {k: paths.get(id(step), ("entry",)) for k, step in enumerate(route)}
        self.stops[index][len(route) - 1] = ("exit",)
        return list(route)

    def _in_shorthand(self, fault: Fault) -> Fault:
        match fault.path:
            case ("jobs", int(job), "operations", int(step), *rest) if job in self.stops:
                return replace(fault, path=("jobs", job, *self.stops[job][step], *rest))
        return fault

    def _task(self, index: int, value: object) -> Maintenance:
        place = _named("maintenance", "maintenance", index, value)
        given = self._object(place, value, "maintenance")
        times = self._times(place, given, "earliest", "latest", "until")
        task: dict[str, Any] = dict.fromkeys(KEYS["maintenance"][0].split()) | given | times
        task["duration"] = self._length(place, "duration", task["duration"])
        if isinstance(period := task.get("period"), str) and self.calendar:
            span = self._attempt(place, "period", parse_span, period, ".")
            task["period"] = span.length if span else period
        return Maintenance(**task)

    def _calendar(self, value: object) -> Calendar | None:
        place, faults_before = Place("calendar", ("calendar",)), len(self.faults)
        given = self._object(place, value, "calendar")
        shifts = []
        for index, shift in enumerate(self._list(place, given, "shifts")):
            where = Place(f"calendar, shift {index + 1}", ("calendar", "shifts", index))
            if (parts := self._object(where, shift, "shift")).keys() >= {"days", "start", "end"}:
                shifts.append(self._attempt(where, "days", Shift, **parts))
        holidays = self._list(place, given, "holidays")
        given["holidays"] = [self._date(place, "holidays", day) for day in holidays]
        given["shifts"] = shifts
        given["start"] = self._date(place, "start", given.get("start"))
        calendar: Calendar | None = None
        if len(self.faults) == faults_before:
            calendar = self._attempt(TOP, "calendar", Calendar, **given)
        if calendar is None:
            self.faulty.add(place.path)
        return calendar

    def _facility(self, value: object) -> Facility | None:
        place = Place("facility", ("facility",))
        given = self._object(place, value, "facility")

        def lengths(key: str, times: Any) -> Any:
            if isinstance(times, dict):
                return {station: lengths(key, time) for station, time in times.items()}
            return self._length(place, key, times)

        given |= {key: lengths(key, given[key]) for key in _chosen(given, "travel", "handling")}
        required = dict.fromkeys(KEYS["facility"][0].split())
        facility: Facility | None = self._attempt(TOP, "facility", Facility, **required | given)
        if facility is None:
            self.faulty.add(place.path)
        return facility

    def _times(self, place: Place, given: dict[str, Any], *keys: str) -> dict[str, Any]:
        times = _chosen(given, *keys)
        for key, time in times.items():
            if isinstance(time, str):
                time = times[key] = (
                    self._attempt(place, key, parse_date, time, self.date_order) or time
                )
            if isinstance(time, str) and self.calendar:
                self._fault(place, key, f"{key} {shown(time)} is not a date, such as 2027-03-01")
            if isinstance(time, dt.date) and ("calendar",) in self.faulty:
                self.faulty.add((*place.path, key))
        return times

    def _date(self, place: Place, key: str, value: Any) -> Any:
        if isinstance(value, str):
            value = self._attempt(place, key, parse_date, value, self.date_order) or value
        if not isinstance(value, dt.date):
            self._fault(place, key, f"{key}: {shown(value)} is not a date, such as 2027-03-01")
        return value

    def _length(self, place: Place, key: str, value: Any) -> Any:
        """With a calendar, a length of time may be text with its unit."""
        if not isinstance(value, str):
            return value
        span = self._attempt(place, key, parse_span, value, ".")
        if span and ("calendar",) in self.faulty:
            return 1
        if span and not self.calendar:
            self._fault(place, key, f"{key} {value!r} has a unit, so the instance needs a calendar")
        if not span or not self.calendar:
            return value
        if span.unit in ("days", "weeks") and has_part_days(self.calendar.shifts):
            self._fault(place, key, f"{key} {value!r} is unclear with shifts; give it in hours")
        return in_units(span.length, self.calendar.unit)

    def _object(self, place: Place, value: object, kind: str) -> dict[str, Any]:
        """The known keys that are not null."""
        required, optional = (keys.split() for keys in KEYS[kind])
        if not isinstance(value, dict):
            self._add(Fault(place.text, f"expected an object, not {shown(value)}", place.path))
            return {}
        known, given = required + optional, {}
        meant: set[str] = set()
        for key, member in value.items():
            if key not in known:
                hint = suggestion(key[:60], known) if len(self.faults) < MAX_SUGGESTIONS else ""
                meant.update(name for name in known if repr(name) in hint and name not in value)
                hint = hint or f"; the keys are {', '.join(known)}"
                self._fault(place, key, f"unknown key {shown(key)}{hint}")
            elif member is not None:
                given[key] = member
        self.faulty.update((*place.path, key) for key in meant)
        for key in required:
            if key not in given:
                self._fault(
                    place, key, f"the key {key!r} is {'null' if key in value else 'missing'}"
                )
        return given

    def _list(self, place: Place, given: dict[str, Any], key: str) -> list[Any]:
        if isinstance(value := given.get(key, []), list):
            return value
        self._fault(place, key, f"{key} must be a list, not {shown(value)}")
        return []

    def _attempt(
        self, place: Place, key: str, make: Callable[..., Any], /, *arguments: Any, **options: Any
    ) -> Any:
        try:
            return make(*arguments, **options)
        except InputError as error:
            for fault in error.faults:
                path = (*place.path, *(fault.path or (key,)))
                self._add(Fault(fault.place or place.text, fault.cause, path))
            return None

    def _fault(self, place: Place, key: str, cause: str) -> None:
        self._add(Fault(place.text, cause, (*place.path, key)))

    def _add(self, fault: Fault) -> None:
        path = fault.path
        if not any(path[:length] in self.faulty for length in range(1, len(path) + 1)):
            self.faults.append(fault)
            if path[-1:] not in [("after",), ("machines",)]:  # a list can have several faults
                self.faulty.add(path)


def _count_steps(job: object) -> int:
    steps = job.get("operations") or job.get("visits") if isinstance(job, dict) else None
    return len(steps) if isinstance(steps, list) else 1


def _named(kind: str, key: str, index: int, value: object) -> Place:
    name = value.get("name") if isinstance(value, dict) else None
    text = f"{kind} {shown(name)}" if isinstance(name, str) else f"{kind} number {index + 1}"
    return Place(text, (key, index))


def _chosen(given: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: given[key] for key in keys if key in given}
