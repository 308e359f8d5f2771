"""The plain data of an instance, laid out as tables that read back to the same instance."""

import datetime as dt
import json
import re
from collections.abc import Iterable
from typing import Any

from dueshop.problem.fields import near_twins
from dueshop.problem.numbers import digits

Rows = list[list[Any]]
"""A table, with its header first."""

_JOB = ("release", "due", "hard_due", "weight", "after")
_WINDOW = ("earliest", "latest")
_SERIES = ("period", "count", "until")
_SETTINGS = ("name", "start", "unit", "timezone", "blocking", "swaps", "objective")
_DEFAULTS = {"blocking": False, "swaps": False, "objective": "penalty", "weight": 1}
_SIMPLE_NAME = re.compile(r"[^\s;,|\[]+( [^\s;,|\[]+)*")


def separate_tables(document: dict[str, Any]) -> dict[str, Rows]:
    """Every table is there, even if empty, so that it can be filled in and leaves no stale file."""
    jobs, tasks = _work(document)
    calendar = document.get("calendar", {})
    shifts = [shift | {"days": ", ".join(shift["days"])} for shift in calendar.get("shifts", ())]
    settings = dict.fromkeys(_SETTINGS) | _settings(_DEFAULTS | document)
    return {
        "jobs": _rows(("job", *_JOB), (_DEFAULTS | job for job in jobs)),
        "operations": _rows(("job", "step", "machine", "duration"), _steps(jobs)),
        "maintenance": _rows(("name", "machine", "duration", *_WINDOW, "after", *_SERIES), tasks),
        "settings": [["setting", "value"], *([_title(k), v] for k, v in settings.items())],
        "shifts": _rows(("days", "start", "end"), shifts),
        "holidays": [["date"], *([day] for day in calendar.get("holidays", ()))],
        "machines": [["machine"], *([machine] for machine in document.get("machines", ()))],
    }


def single_table(document: dict[str, Any]) -> Rows:
    """A row for each operation and maintenance task, and then one for each setting."""
    jobs, tasks = _work(document)
    by_name = {job["job"]: job for job in jobs}
    rows = [by_name[step["job"]] | step if step["step"] == 1 else step for step in _steps(jobs)]
    rows += [task | {"step": 1} for task in tasks]
    calendar, machines = document.get("calendar", {}), list(document.get("machines", ()))
    settings = [(_title(name), value) for name, value in _settings(document).items()]
    for shift in calendar.get("shifts", ()):
        settings.append(("shift", f"{' '.join(shift['days'])} {shift['start']}-{shift['end']}"))
    settings += [("holiday", day) for day in calendar.get("holidays", ())]
    if near_twins(machines) or machines != list(dict.fromkeys(row["machine"] for row in rows)):
        settings += [("machine", machine) for machine in machines]
    rows += [{"shop_setting": name, "shop_value": value} for name, value in settings]
    optional = (*_JOB, *_WINDOW, *_SERIES, "shop_setting", "shop_value")
    used = [field for field in optional if any(field in row for row in rows)]
    return _rows(("job", "step", "machine", "duration", *used), rows)


def _work(document: dict[str, Any]) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    jobs, tasks = document["jobs"], document.get("maintenance", [])
    names = {item["name"] for item in [*jobs, *tasks]}
    unit = document.get("calendar", {}).get("unit")

    def cells(item: dict[str, Any]) -> dict[str, Any]:
        row = item | {"job": item["name"]}
        if "after" in item:
            row["after"] = _listed(item["after"], names)
        for field in ("release", "due", "hard_due", *_WINDOW):
            if unit and field in item and not isinstance(item[field], dt.date):
                row[field] = f"{digits(item[field])} {unit}"  # so that it is not taken for a date
        return row

    return [cells(job) for job in jobs], [cells(task) for task in tasks]


def _listed(names: list[str], known: set[str]) -> str:
    text = "; ".join(names)
    if all(map(_SIMPLE_NAME.fullmatch, names)) and (len(names) == 1 or text not in known):
        return text
    return json.dumps(names, ensure_ascii=False)


def _steps(jobs: list[dict[str, Any]]) -> Iterable[dict[str, Any]]:
    for job in jobs:
        for step, operation in enumerate(job["operations"], 1):
            yield {"job": job["job"], "step": step} | operation


def _settings(document: dict[str, Any]) -> dict[str, Any]:
    given = document | document.get("calendar", {})
    settings = {name: given[name] for name in _SETTINGS if name in given}
    return settings | dict(document.get("penalties", {}))


def _rows(fields: tuple[str, ...], items: Iterable[dict[str, Any]]) -> Rows:
    return [[_title(field) for field in fields], *([i.get(f) for f in fields] for i in items)]


def _title(field: str) -> str:
    return field.replace("_", " ")
