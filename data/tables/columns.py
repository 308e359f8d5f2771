"""The tables that dueshop knows, their columns, and what people call them."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from dueshop.data.tables import vocabulary as called
from dueshop.data.values.quantities import UNITS

HEADER_ROWS = 50
"""The header lies within this many rows of the top."""


class Kind(NamedTuple):
    titles: str
    """What its sheet or file may be called."""
    required: tuple[str, ...]
    headings: dict[str, str]
    """For each field, the headings that mean it. Of two in one table, the earlier one counts."""
    stand_ins: tuple[str, ...] = ()
    """Fields of which any will do in place of a required one, as `duration: per_piece`."""


_RUN_TIMES = ("duration: per_piece", "duration: per_batch")
_SETTING_DETAILS = {"for": "shop for", "from": "shop from", "to": "shop to"}

KINDS = {
    "maintenance": Kind(
        "maintenance, maintenance tasks, maintenances, services, pm",
        ("name", "machine", "duration", "earliest", "latest"),
        {
            "name": f"name, maintenance, maintenance task, task name, maintenance id, {called.JOB}",
            "machine": called.MACHINE,
            "duration": called.DURATION,
            "after": called.AFTER,
            "crew": called.CREW,
        }
        | called.WINDOW_FIELDS
        | {
            "earliest": called.WINDOW_FIELDS["earliest"] + ", from, not before",
            "latest": called.WINDOW_FIELDS["latest"] + ", to, not after",
            "until": called.WINDOW_FIELDS["until"] + ", end date",
        },
    ),
    "operations": Kind(
        "operations, operation, ops, steps, visits",
        ("job", "machine", "duration"),
        {"job": called.JOB}
        | called.STEP_FIELDS
        | called.JOB_FIELDS
        | called.WINDOW_FIELDS
        | {"setting": "shop setting", "value": "shop value"}
        | _SETTING_DETAILS,
        _RUN_TIMES,
    ),
    "routings": Kind(
        "routings, routing, routes, process plans",
        ("product", "machine", "duration"),
        {"product": called.PRODUCT} | called.STEP_FIELDS,
        _RUN_TIMES,
    ),
    "jobs": Kind(
        "jobs, job, orders, work orders, works orders, production orders, shop orders, order book",
        ("job",),
        {"job": f"{called.ORDER}, id, task", "product": called.PRODUCT}
        | called.JOB_FIELDS
        | {"release": called.JOB_FIELDS["release"] + ", earliest start"},
        ("job: product",),
    ),
    "settings": Kind(
        "settings, setting, options, parameters, config",
        ("setting", "value"),
        {"setting": "setting, key, parameter, option", "value": "value"},
    ),
    "shifts": Kind(
        "shifts, shift, working hours",
        ("days", "start", "end"),
        called.HOURS_FIELDS
        | {
            "breaks": "breaks, break, lunch, lunch break, break time",
            "break_start": "break start, break from, lunch start, lunch from",
            "break_end": "break end, break to, break until, lunch end, lunch to",
        },
        ("days: date",),
    ),
    "overtime": Kind("overtime", ("date", "start", "end"), called.HOURS_FIELDS),
    "breaks": Kind("breaks, break", ("start", "end"), called.HOURS_FIELDS),
    "holidays": Kind(
        "holidays, holiday, public holidays, bank holidays",
        ("date",),
        {
            "date": f"date, dates, {called.START}, first day, date from, from date, holiday, day",
            "last": f"{called.END}, last day, last, through, date to, to date",
            "machine": called.RESOURCE,
        },
    ),
    "downtime": Kind(
        "downtime, downtimes, machine downtime, closed, outages, breakdowns, unavailability",
        ("machine", "start"),
        {
            "machine": called.RESOURCE,
            "start": f"{called.START}, down from",
            "end": f"{called.END}, down until",
            "duration": called.DURATION,
            "date": "date",
        },
        ("start: date",),
    ),
    "progress": Kind(
        "progress, actuals, work in progress, wip",
        ("job",),
        {
            "job": called.JOB,
            "step": called.STEP,
            "machine": called.MACHINE,
            "started": f"started, started at, actual start, began, {called.START}",
            "finished": f"finished, finished at, actual end, actual finish, ended, {called.END}",
            "left": "time left, left, remaining, time remaining, remaining time, work left",
        },
    ),
    "machines": Kind(
        "machines, workstations, resources, work centres, work centers",
        ("machine",),
        {
            "machine": f"{called.MACHINE}, name",
            "group": "group, groups, machine group, group name, group id, pool, machine type",
            "count": "count, machine count, number of machines, no of machines, quantity, qty, "
            "copies, parallel machines",
        },
    ),
    "crews": Kind(
        "crews, crew, teams",
        ("crew", "size"),
        {
            "crew": "crew, crew name, crew id, team, name",
            "size": "size, crew size, people, headcount, count, number, capacity, quantity, qty",
        },
    ),
    "travel": Kind(
        "travel, travel times",
        ("from", "to", "duration"),
        {
            "from": "from, origin",
            "to": "to, destination",
            "duration": f"{called.DURATION}, travel, travel time",
        },
    ),
    "setups": Kind(
        "setups, setup, setup times, setup matrix, changeovers, changeover, changeover times, "
        "changeover matrix",
        ("duration",),
        {
            "machine": f"{called.MACHINE}, group, machine group",
            "from": "from, from family, family from, from product, from job, previous, before",
            "to": "to, to family, family to, to product, to job, next, after, family",
            "duration": f"{called.DURATION}, setup time, setup, changeover time, changeover",
        },
    ),
    "plan": Kind(
        "plan, schedule",
        ("job", "step", "start"),
        {
            "job": called.JOB,
            "step": called.STEP,
            "shop_step": "shop step",
            "machine": called.MACHINE,
            "start": "start, start time, start date, starts, begin, planned start, from",
            "end": "end, end time, end date, ends, finish, planned end, to",
            "leave": "leave",
            "setup_start": "setup start",
            "setup_end": "setup end",
            "ready": "ready",
            "crew": "crew",
            "family": "family",
            "pinned": "pinned, pin, locked, fixed",
            "exact": "exact start",
            "past": "past",
        },
        ("step: shop_step",),
    ),
}

MOMENTS = ("release", "due", "hard_due", "earliest", "latest", "until", "started", "finished")
RUN_TIMES = ("duration", "per_piece", "per_batch")
LENGTHS = (*RUN_TIMES, "setup", "wait", "period", "left")
TIMED = {*MOMENTS, *LENGTHS, "start", "end", "exact"}
"""The fields whose heading may give a unit."""

_ASIDE = re.compile(r"[(\[](.*?)[)\]]")
_RATE = re.compile(
    rf"(?P<time>.*?) ?\bper (?P<each>{'|'.join(called.PIECE_WORDS + called.BATCH_WORDS)}"
    rf"|\d+|hundred|thousand)\b(?P<unit>.*)"
)


class Heading(NamedTuple):
    field: str
    rank: int
    unit: str | None = None


def key(text: str) -> str:
    """`Hard-Due`, `hard_due` and `hardDue` are one and the same."""
    return "".join(words(text))


def override(theirs: str, ours: str) -> str:
    """The advice on how to settle a heading or a title, for an error."""
    return f'give --column "{theirs}={ours}"'


def kind_named(title: str) -> str | None:
    return next((name for name, kind in KINDS.items() if key(title) in _keys(kind.titles)), None)


@lru_cache(maxsize=4096)
def heading(kind: str, text: str) -> Heading | None:
    """The field that `text` names in a table of this kind, with any unit: `Duration (min)`."""
    known = _headings(kind)
    said = words(_ASIDE.sub(" ", text))
    asides = [word for aside in _ASIDE.findall(text) for word in words(aside)]
    unit = next((UNITS[word] for word in asides if word in UNITS), None)
    if {"mm", "hh", "dd", "yyyy"}.intersection(asides):  # a format, as in (h:mm)
        unit = None
    if "per_piece" in KINDS[kind].headings and (rate := _RATE.fullmatch(_spelt_out(text))):
        return _time_per(known, rate["time"].split(), rate["each"], rate["unit"].split())
    if found := known.get(key(text)) or known.get("".join(said)):
        if _is_a_measure(found.field, said, asides):
            return None
        return found._replace(unit=unit) if found.field in TIMED else found
    if said and said[-1] in UNITS and said[-1] not in ("day", "week", "wk"):
        stem = "".join(said[:-2] if said[-2:-1] == ["in"] else said[:-1])
        plural = said[-1] == "hrs" or (len(said[-1]) > 3 and said[-1].endswith("s"))
        for name in [stem, f"{stem}time"] if stem else ["length"] * plural:
            if (found := known.get(name)) and found.field in TIMED:
                return found._replace(unit=UNITS[said[-1]])
    return None


def lacking(kind: str, fields: Collection[str]) -> list[str]:
    """The required fields of this kind of table for which none of `fields` will do."""
    stand_ins = KINDS[kind].stand_ins
    return [
        name
        for name in KINDS[kind].required
        if not any(field == name or f"{name}: {field}" in stand_ins for field in fields)
    ]


def known_headings(row: Iterable[str]) -> int:
    """How many cells of the row could head a column of one table."""
    texts = [text[:100] for text in row if text]
    return max(sum(heading(kind, text) is not None for text in texts) for kind in KINDS)


def _spelt_out(text: str) -> str:
    """`Run (min/pc)` and `Run (min each)` become `run min per pc` and `run min per each`."""
    return re.sub(r"(?<!per) (each|ea)\b", r" per \1", " ".join(words(text.replace("/", " per "))))


def _time_per(
    known: dict[str, Heading], before: list[str], each: str, after: list[str]
) -> Heading | None:
    """A time that says what it is for. One for a hundred pieces is none of ours."""
    units = [UNITS[word] for word in before + after if word in UNITS and word != "std"]
    stem = "".join(word for word in before + after if word not in UNITS and word != "in")
    found = next((known[name] for name in (f"{stem}time", stem) if name in known), None)
    if found and found.field in RUN_TIMES and each in called.PIECE_WORDS:
        return Heading("per_piece", 0, next(iter(units), None))
    if found and found.field in (*RUN_TIMES, "setup") and each in called.BATCH_WORDS:
        field = "setup" if found.field == "setup" else "per_batch"
        return Heading(field, 0, next(iter(units), None))
    return None


def _is_a_measure(field: str, said: list[str], asides: list[str]) -> bool:
    """`Weight (kg)` is no urgency, and `Length (mm)` no time."""
    if field == "weight":
        return not called.MASSES.isdisjoint(asides)
    return said == ["length"] and bool(asides) and called.DISTANCES.issuperset(asides)


@lru_cache
def _headings(kind: str) -> dict[str, Heading]:
    known: dict[str, Heading] = {}
    for field, names in KINDS[kind].headings.items():
        for rank, name in enumerate(_keys(names)):
            known.setdefault(name, Heading(field, rank))
    return known


def _keys(names: str) -> list[str]:
    return [key(name) for name in names.split(",")]


def words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:100]))
    return re.findall(r"[^\W_]+", text.casefold())
