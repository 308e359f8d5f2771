"""The tables that describe the shop: settings, machines, shifts, holidays and travel times."""

import datetime as dt
import json
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import fields
from typing import Any

from dueshop.data.tables.cells import is_nothing
from dueshop.data.tables.columns import key
from dueshop.data.tables.sheets import Record
from dueshop.data.tables.shop.draft import Draft
from dueshop.data.values.quantities import UNITS
from dueshop.problem.errors import FieldPath, suggestion
from dueshop.problem.fields import shown
from dueshop.problem.instance import Penalties

_PATHS: dict[str, tuple[str, ...]] = {
    **{name: (name,) for name in ("format_version", "name", "blocking", "swaps", "objective")},
    **{name: ("calendar", name) for name in ("start", "unit", "timezone")},
    **{name: ("facility", name) for name in ("transporter", "ports", "travel", "handling")},
    **{field.name: ("penalties", field.name) for field in fields(Penalties)},
    "machine": ("machines",),
    "holiday": ("calendar", "holidays"),
    "shift": ("calendar", "shifts"),
}
_NAMES = {key(name): name for name in _PATHS}
_NAMES |= {"timeunit": "unit", "units": "unit", "startdate": "start", "planstart": "start"}
_SHIFT = re.compile(r"(.+?) +(\d[\d:]*) ?[-\u2013] ?(\d[\d:]*)")


def read_shop(draft: Draft, tables: dict[str, list[Record]]) -> None:
    for record in tables.get("settings", []):
        _setting(draft, record)
    for record in tables.get("machines", []):
        _machine(draft, record, "machine")
    for record in tables.get("holidays", []):
        _holiday(draft, record, "date")
    for record in tables.get("shifts", []):
        draft.require(record, "days", "start", "end")
        times = (_clock(record.get(field)) for field in ("start", "end"))
        _shift(draft, record, None, draft.cells.name(record, "days"), *times)
    for record in tables.get("travel", []):
        _travel(draft, record)


def names_in(draft: Draft, record: Record, field: str, known: Collection[str]) -> list[str]:
    """A list of names in one cell: between semicolons or commas, or if need be as JSON."""
    if isinstance(cell := record.get(field), tuple):
        return list(cell)
    text = draft.cells.name(record, field)
    if text is None or (is_nothing(text) and text not in known):
        return []
    if text.startswith('["'):
        with suppress(ValueError, RecursionError):
            return [str(name) for name in json.loads(text)]
    names = [text]
    for separator in (r"[;|\n]", ",", " "):
        split: list[str] = []
        for name in names:
            parts = [part.strip() for part in re.split(separator, name) if part.strip()]
            whole = name in known or (separator == " " and not all(p in known for p in parts))
            split += [name] if whole else parts
        names = split
    return names


def _setting(draft: Draft, record: Record) -> None:
    cells = draft.cells
    given = cells.name(record, "setting") or ""
    name = _NAMES.get(key(given))
    if name is None:
        hint = suggestion(given[:60], _PATHS) or f"; the settings are {', '.join(_PATHS)}"
        cells.fault(record, "setting", f"unknown setting {shown(given)}{hint}")
    elif record.get("value") is None:
        return
    elif name == "machine":
        _machine(draft, record, "value")
    elif name == "holiday":
        _holiday(draft, record, "value")
    elif name == "shift":
        if found := _SHIFT.fullmatch((cells.name(record, "value") or "")[:100]):
            _shift(draft, record, "value", *found.groups())
        else:
            cells.fault(record, "value", "write a shift as in Mon-Fri 06:00-14:00")
    elif (path := _PATHS[name]) in draft.origins:
        cells.fault(record, "setting", f"{name} is already set in row {draft.origins[path][0].row}")
    else:
        draft.origins[path] = (record, "value")
        owner = draft.document if len(path) == 1 else draft.document.setdefault(path[0], {})
        if name in ("travel", "handling"):
            draft.read_time(owner, name, record, "value")
        else:
            owner[name] = _value(draft, record, name)


def _value(draft: Draft, record: Record, name: str) -> Any:
    cells = draft.cells
    if name in ("blocking", "swaps"):
        return cells.flag(record, "value")
    if name == "start":
        return cells.date(record, "value")
    if name == "ports":
        return names_in(draft, record, "value", ())
    if name == "format_version" or _PATHS[name][0] == "penalties":
        return cells.number(record, "value")
    text = cells.name(record, "value")
    if text and name in ("unit", "objective"):
        return UNITS.get(text.lower(), text.lower())
    return text


def _machine(draft: Draft, record: Record, field: str) -> None:
    name, machines = draft.cells.name(record, field), draft.document.setdefault("machines", {})
    if name in machines:
        draft.cells.fault(record, field, f"machine {name!r} is listed twice")
    elif name is not None:
        machines[name] = None


def _holiday(draft: Draft, record: Record, field: str) -> None:
    if day := draft.cells.date(record, field):
        draft.document.setdefault("calendar", {}).setdefault("holidays", []).append(day)


def _shift(draft: Draft, record: Record, field: str | None, *parts: object) -> None:
    shifts = draft.document.setdefault("calendar", {}).setdefault("shifts", [])
    draft.origins["calendar", "shifts", len(shifts)] = (record, field)
    shifts.append(dict(zip(("days", "start", "end"), parts, strict=True)))


def _clock(cell: object) -> str | None:
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return None if cell is None else str(cell)


def _travel(draft: Draft, record: Record) -> None:
    draft.require(record, "from", "to", "duration")
    origin, destination = (draft.cells.name(record, field) for field in ("from", "to"))
    if origin is None or destination is None:
        return
    path: FieldPath = ("facility", "travel", origin, destination)
    if clash := draft.origins.get(path) or draft.origins.get(path[:2]):
        draft.cells.fault(record, "duration", f"this time is already given at {clash[0].place()}")
        return
    draft.origins[path] = (record, "duration")
    travel = draft.document.setdefault("facility", {}).setdefault("travel", {})
    draft.read_time(travel.setdefault(origin, {}), destination, record, "duration")
