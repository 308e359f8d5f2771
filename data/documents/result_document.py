"""A result as the plain data of its file."""

import platform
from importlib import metadata
from typing import Any

from dueshop.data.documents.exact_json import FORMAT_VERSION
from dueshop.data.documents.instance_document import calendar_document
from dueshop.problem.calendar.working_time import Calendar
from dueshop.problem.schedule import Result, Row

_LIBRARIES = ("dueshop", "highspy", "numba", "numpy", "ortools", "pyomo")


def result_document(result: Result) -> dict[str, Any]:
    instance, calendar = result.instance, result.instance.calendar
    return {
        "format_version": FORMAT_VERSION,
        "instance": instance.name,
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "seconds": round(result.seconds, 4),
        "method": result.method,
        "seed": result.seed,
        "interrupted": result.interrupted,
        "versions": _versions(),
        **({"unit": calendar.unit, "calendar": calendar_document(calendar)} if calendar else {}),
        "missed": [
            {"name": outcome.name, "kind": outcome.kind, "overrun": outcome.overrun}
            for outcome in result.missed
        ],
        "schedule": [_row(row, calendar) for row in result.schedule],
        "outcomes": [vars(outcome) for outcome in result.outcomes],
        "history": [vars(step) | {"seconds": round(step.seconds, 4)} for step in result.history],
        "statistics": {name: int(count) for name, count in result.statistics.items()},
    }


def _row(row: Row, calendar: Calendar | None) -> dict[str, Any]:
    times = {"start": row.start, "end": row.end, "leave": row.leave}
    dates = {
        f"{name}_date": calendar.moment(time, end=name != "start")
        for name, time in times.items()
        if calendar and time is not None
    }
    return {"job": row.job, "step": row.step, "machine": row.machine} | times | dates


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            continue
    return versions
