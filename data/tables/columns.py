"""The tables that dueshop knows, their columns, and what people call them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from dueshop.data.values.quantities import UNITS

HEADER_ROWS = 50
"""The header lies within this many rows of the top."""

_JOB = (
    "job, job name, job id, job no, job number, work order, order id, order no, order number, "
    "order, name, batch, lot, part, item, product, id, task"
)
_MACHINE = (
    "machine, machine name, machine id, machine no, workstation, work centre, work center, "
    "resource, station, equipment, cell"
)
_DURATION = (
    "duration, processing time, process time, proc time, run time, operation time, dur, time, "
    "length, processing"
)
_STEP = (
    "step, step no, step number, sequence, seq, operation no, operation number, op no, "
    "operation id, position, operation, op"
)
_AFTER = "after, predecessors, predecessor, depends on, dependencies, follows, preceded by"
_JOB_FIELDS = {
    "release": "release, release date, release time, released, ready, ready date, ready time, "
    "available, available from, arrival, arrival date, arrival time, not before",
    "due": "due, due date, due time, due by, soft due, soft due date, delivery date, delivery, "
    "promised, promised date, target date",
    "hard_due": "hard due, hard due date, hard deadline, deadline, latest end, latest finish",
    "weight": "weight, priority weight, importance, priority",
    "after": _AFTER,
    "entry": "entry, entry port",
    "exit": "exit, exit port",
}
_WINDOW_FIELDS = {
    "earliest": "earliest, earliest start, window start, window opens, window from",
    "latest": "latest, latest start, window end, window closes, window to",
    "period": "period, every, repeat every, interval",
    "count": "count, occurrences",
    "until": "until, repeat until",
}


class Kind(NamedTuple):
    titles: str
    """What its sheet or file may be called."""
    required: tuple[str, ...]
    headings: dict[str, str]
    """For each field, the headings that mean it. Of two in one table, the earlier one counts."""


KINDS = {
    "maintenance": Kind(
        "maintenance, maintenance tasks, maintenances, services, pm",
        ("name", "machine", "duration", "earliest", "latest"),
        {
            "name": f"name, maintenance, maintenance task, task name, {_JOB}",
            "machine": _MACHINE,
            "duration": _DURATION,
            "after": _AFTER,
        }
        | _WINDOW_FIELDS
        | {
            "earliest": _WINDOW_FIELDS["earliest"] + ", from, not before",
            "latest": _WINDOW_FIELDS["latest"] + ", to, not after",
            "until": _WINDOW_FIELDS["until"] + ", end date",
        },
    ),
    "operations": Kind(
        "operations, operation, ops, steps, routing, routings, routes, visits",
        ("job", "machine", "duration"),
        {"job": _JOB, "step": _STEP, "machine": _MACHINE, "duration": _DURATION}
        | _JOB_FIELDS
        | _WINDOW_FIELDS
        | {"setting": "shop setting", "value": "shop value"},
    ),
    "jobs": Kind(
        "jobs, job, orders, work orders",
        ("job",),
        {"job": _JOB} | _JOB_FIELDS | {"release": _JOB_FIELDS["release"] + ", earliest start"},
    ),
    "settings": Kind(
        "settings, setting, options, parameters, config",
        ("setting", "value"),
        {"setting": "setting, key, parameter, option", "value": "value"},
    ),
    "shifts": Kind(
        "shifts, shift, working hours",
        ("days", "start", "end"),
        {
            "days": "days, day, weekdays, weekday",
            "start": "start, start time, from, begin, opens",
            "end": "end, end time, to, until, finish, closes",
        },
    ),
    "holidays": Kind("holidays, holiday", ("date",), {"date": "date, dates, holiday, day"}),
    "machines": Kind(
        "machines, workstations, resources",
        ("machine",),
        {"machine": f"{_MACHINE}, name, machines"},
    ),
    "travel": Kind(
        "travel, travel times",
        ("from", "to", "duration"),
        {
            "from": "from, origin",
            "to": "to, destination",
            "duration": f"{_DURATION}, travel, travel time",
        },
    ),
    "plan": Kind(
        "plan, schedule",
        ("job", "step", "start"),
        {
            "job": _JOB,
            "step": _STEP,
            "machine": _MACHINE,
            "start": "start, start time, start date, starts, begin, planned start, from",
            "end": "end, end time, end date, ends, finish, planned end, to",
            "leave": "leave",
            "exact": "exact start",
        },
    ),
}

MOMENTS = ("release", "due", "hard_due", "earliest", "latest", "until")
TIMED = {*MOMENTS, "duration", "period", "start", "end", "exact"}
"""The fields whose heading may give a unit."""

_ASIDE = re.compile(r"[(\[](.*?)[)\]]")


class Heading(NamedTuple):
    field: str
    rank: int
    unit: str | None = None


def key(text: str) -> str:
    """`Hard-Due`, `hard_due` and `hardDue` are one and the same."""
    return "".join(_words(text))


def words(text: str) -> list[str]:
    return _words(text)


def kind_named(title: str) -> str | None:
    return next((name for name, kind in KINDS.items() if key(title) in _keys(kind.titles)), None)


@lru_cache(maxsize=4096)
def heading(kind: str, text: str) -> Heading | None:
    """The field that `text` names in a table of this kind, with any unit: `Duration (min)`."""
    known = _headings(kind)
    words = _words(_ASIDE.sub(" ", text))
    asides = [word for aside in _ASIDE.findall(text) for word in _words(aside)]
    unit = next((UNITS[word] for word in asides if word in UNITS), None)
    if {"mm", "hh", "dd", "yyyy"}.intersection(asides):  # a format, as in (h:mm)
        unit = None
    if found := known.get(key(text)) or known.get("".join(words)):
        return found._replace(unit=unit) if found.field in TIMED else found
    if words and words[-1] in UNITS:
        stem = "".join(words[:-2] if words[-2:-1] == ["in"] else words[:-1])
        plural = len(words[-1]) > 3 and words[-1].endswith("s")
        found = known.get(stem or "length" * plural)
        if found and found.field in TIMED and words[-1] not in ("day", "week", "wk"):
            return found._replace(unit=UNITS[words[-1]])
    return None


def known_headings(row: Iterable[str]) -> int:
    """How many cells of the row could head a column of one table."""
    texts = [text[:100] for text in row if text]
    return max(sum(heading(kind, text) is not None for text in texts) for kind in KINDS)


@lru_cache
def _headings(kind: str) -> dict[str, Heading]:
    known: dict[str, Heading] = {}
    for field, names in KINDS[kind].headings.items():
        for rank, name in enumerate(_keys(names)):
            known.setdefault(name, Heading(field, rank))
    return known


def _keys(names: str) -> list[str]:
    return [key(name) for name in names.split(",")]


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:100]))
    return re.findall(r"[^\W_]+", text.casefold())
