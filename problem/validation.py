"""Finds every fault of a new instance, and puts its fields into their exact, immutable form."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from numbers import Integral, Real
from typing import Any, TypeVar

from dueshop.problem.errors import Fault, InputError, InputWarning, suggestion
from dueshop.problem.instance import Instance, Job, Maintenance, Operation, Penalties
from dueshop.problem.numbers import PLACES, Number, digits, exact

MAX_OPERATIONS = 500_000
MAX_TIME = 10**12
MAX_WEIGHT = 10**9
MAX_PENALTY = 10**24
_SUGGESTIONS = 20  # each one searches all names

_Part = TypeVar("_Part")


@dataclass(frozen=True)
class _Place:
    text: str
    path: tuple[str | int, ...]


_TOP = _Place("", ())


def validated_fields(instance: Instance) -> dict[str, object]:
    """The normal form of the instance's fields; raises `InputError` with all faults at once."""
    validator = _Validator()
    normal = validator.instance(instance)
    if validator.faults:
        raise InputError(*validator.faults)
    for notes, what in [
        (validator.rounded, f"rounded to {PLACES} decimal places"),
        (validator.skipped, "has duration 0, so the job skips it"),
    ]:
        if notes:
            others = f" (and {len(notes) - 1} more)" if len(notes) > 1 else ""
            warnings.warn(f"{notes[0]} {what}{others}", InputWarning, stacklevel=4)
    return normal


class _Validator:
    """Each method returns the normal form of one part. A faulty value comes back as None."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.rounded: list[str] = []
        self.skipped: list[str] = []
        self.machines: dict[str, None] = {}
        self.machines_are_listed = False
        self.places: dict[str, _Place] = {}

    def instance(self, instance: Instance) -> dict[str, object]:
        self._settings(instance)
        self._machine_list(instance.machines)
        given_jobs = self._parts(_TOP, "jobs", instance.jobs, Job)
        given_tasks = self._parts(_TOP, "maintenance", instance.maintenance, Maintenance)
        jobs = tuple(self._job(index, job) for index, job in enumerate(given_jobs))
        tasks = tuple(self._maintenance(index, task) for index, task in enumerate(given_tasks))
        self._precedences([*jobs, *tasks])
        count = sum(len(job.operations) for job in jobs) + len(tasks)
        if count > MAX_OPERATIONS:
            self._fault(_TOP, "jobs", f"{count:,} operations; the limit is {MAX_OPERATIONS:,}")
        return {
            "jobs": jobs,
            "maintenance": tasks,
            "machines": tuple(self.machines),
            "penalties": self._penalties(instance.penalties),
        }

    def _settings(self, instance: Instance) -> None:
        if instance.name != "":
            self._text(_TOP, "name", instance.name)
        for flag in ("blocking", "swaps"):
            if not isinstance(value := getattr(instance, flag), bool):
                self._fault(_TOP, flag, f"{flag} must be true or false, not {_shown(value)}")
        if instance.objective not in ("penalty", "makespan"):
            cause = f"objective must be 'penalty' or 'makespan', not {_shown(instance.objective)}"
            self._fault(_TOP, "objective", cause)

    def _machine_list(self, machines: object) -> None:
        for machine in self._parts(_TOP, "machines", machines, str):
            if machine in self.machines:
                self._fault(_TOP, "machines", f"machine {machine!r} is listed twice")
            self.machines[self._text(_TOP, "machines", machine)] = None
        self.machines.pop(None, None)  # type: ignore[call-overload]
        self.machines_are_listed = bool(self.machines)

    def _penalties(self, penalties: object) -> Penalties | None:
        if not isinstance(penalties, Penalties):
            self._fault(_TOP, "penalties", f"penalties must be Penalties, not {_shown(penalties)}")
            return None
        place = _Place("penalties", ("penalties",))
        names = [field.name for field in fields(Penalties)]
        limits = {name: MAX_WEIGHT if name.endswith("slope") else MAX_PENALTY for name in names}
        return Penalties(
            **{n: self._number(place, n, getattr(penalties, n), limits[n]) for n in names}
        )

    def _job(self, index: int, job: Job) -> Job:
        place = self._named("job", "jobs", index, job.name)
        due, hard_due = (
            None if value is None else self._number(place, field, value, signed=True)
            for field, value in [("due", job.due), ("hard_due", job.hard_due)]
        )
        if due is not None and hard_due is not None and hard_due < due:
            cause = f"hard due date {digits(hard_due)} is before due date {digits(due)}"
            self._fault(place, "hard_due", cause)
        return Job(
            job.name,
            self._operations(place, job.operations),
            release=self._number(place, "release", job.release),
            due=due,
            hard_due=hard_due,
            weight=self._number(place, "weight", job.weight, MAX_WEIGHT),
            after=tuple(dict.fromkeys(self._parts(place, "after", job.after, str))),
        )

    def _operations(self, job: _Place, given: object) -> tuple[Operation, ...]:
        faults_before = len(self.faults)
        operations = []
        for index, operation in enumerate(self._parts(job, "operations", given, Operation)):
            place = _Place(f"{job.text}, step {index + 1}", (*job.path, "operations", index))
            self._machine(place, operation.machine)
            duration = self._duration(place, operation.duration)
            if duration == 0:
                self.skipped.append(place.text)
            unchanged = duration is operation.duration
            operations.append(operation if unchanged else Operation(operation.machine, duration))
        if len(self.faults) == faults_before and not any(step.duration for step in operations):
            self._fault(job, "operations", "a job needs an operation with a duration above 0")
        return tuple(operations)

    def _maintenance(self, index: int, task: Maintenance) -> Maintenance:
        place = self._named("maintenance", "maintenance", index, task.name)
        self._machine(place, task.machine)
        duration = self._duration(place, task.duration)
        if duration == 0:
            self._fault(place, "duration", "maintenance needs a duration above 0")
        earliest = self._number(place, "earliest", task.earliest)
        latest = self._number(place, "latest", task.latest)
        if earliest is not None and latest is not None and latest < earliest:
            cause = f"the window ends at {digits(latest)}, before it starts at {digits(earliest)}"
            self._fault(place, "latest", cause)
        after = tuple(dict.fromkeys(self._parts(place, "after", task.after, str)))
        return replace(task, duration=duration, earliest=earliest, latest=latest, after=after)

    def _precedences(self, work: list[Job | Maintenance]) -> None:
        after = {item.name: item.after for item in work if isinstance(item.name, str)}
        for name, others in after.items():
            for other in others:
                if other not in after and name in self.places:
                    hint = suggestion(other, after) if len(self.faults) < _SUGGESTIONS else ""
                    cause = f"after names {other!r}, which is no job or maintenance task{hint}"
                    self._fault(self.places[name], "after", cause)
        try:
            TopologicalSorter(after).prepare()
        except CycleError as error:
            cycle = error.args[1]
            cause = "precedence cycle: " + " -> ".join(map(repr, cycle))
            self._fault(self.places.get(cycle[0], _TOP), "after", cause)

    def _named(self, kind: str, field: str, index: int, name: object) -> _Place:
        numbered = _Place(f"{kind} number {index + 1}", (field, index))
        text = self._text(numbered, "name", name)
        if text is None:
            return numbered
        if text in self.places:
            self._fault(numbered, "name", f"duplicate name {text!r}; each needs a name of its own")
        place = _Place(f"{kind} {text!r}", (field, index))
        self.places.setdefault(text, place)
        return place

    def _machine(self, place: _Place, machine: object) -> None:
        if isinstance(machine, str) and machine in self.machines:
            return
        name = self._text(place, "machine", machine)
        if name is not None and self.machines_are_listed:
            hint = suggestion(name, self.machines) if len(self.faults) < _SUGGESTIONS else ""
            self._fault(place, "machine", f"machine {name!r} is not in the machines list{hint}")
        elif name is not None:
            self.machines[name] = None

    def _text(self, place: _Place, field: str, value: object) -> Any:
        if not isinstance(value, str) or not value.strip():
            self._fault(place, field, f"{field} must be text and not empty, not {_shown(value)}")
        elif any("\ud800" <= character <= "\udfff" for character in value):
            self._fault(place, field, f"{field} {value!a} is not valid Unicode")
        else:
            return value
        return None

    def _duration(self, place: _Place, value: Number) -> Any:
        duration = self._number(place, "duration", value)
        if duration == 0 and value != 0:
            cause = f"duration {_shown(value)} rounds to 0 at {PLACES} places; use a smaller unit"
            self._fault(place, "duration", cause)
            return None
        return duration

    def _number(
        self, place: _Place, field: str, value: Any, limit: int = MAX_TIME, *, signed: bool = False
    ) -> Any:
        if type(value) is int and 0 <= value <= limit:
            return value
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            cause = f"must be a number, not {_shown(value)}"
        elif isinstance(value, float | Decimal) and not Decimal(value).is_finite():
            cause = f"must be a finite number, not {value}"
        elif value > limit or value < -limit:  # type: ignore[operator]
            cause = f"{_shown(value)} is past the limit of {limit:.0e}"
        elif value < 0 and not signed:
            cause = f"{_shown(value)} is negative"
        else:
            return self._rounded(place, field, value)
        self._fault(place, field, f"{field} {cause}")
        return None

    def _rounded(self, place: _Place, field: str, value: Any) -> Number:
        if isinstance(value, Integral):
            return int(value)
        if abs(value) < 1e-30:  # 1e-999999999 would take minutes to expand
            given, number = value, Fraction(0)
        else:
            given = exact(value if isinstance(value, Fraction | Decimal) else float(value))
            number = round(Fraction(given), PLACES)
        if number != given:
            self.rounded.append(f"{place.text}: {field} {_shown(value)}")
        return exact(number)

    def _parts(self, place: _Place, field: str, given: object, kind: type[_Part]) -> list[_Part]:
        noun = "names" if kind is str else f"{kind.__name__} objects"
        if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping):
            self._fault(place, field, f"{field} must be a list of {noun}, not {_shown(given)}")
            return []
        parts = list(given)
        for part in parts:
            if not isinstance(part, kind):
                self._fault(place, field, f"{field} must hold {noun}, not {_shown(part)}")
                return []
        return parts

    def _fault(self, place: _Place, field: str, cause: str) -> None:
        self.faults.append(Fault(place.text, cause, (*place.path, field)))


def _shown(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > 200:
        return f"{Decimal(value):.3e}"
    text = str(value) if isinstance(value, Real | Decimal) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
