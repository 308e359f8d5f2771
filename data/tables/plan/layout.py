"""A result as tables for a planner: the plan by machine, the jobs, and the maintenance."""

from collections.abc import Iterator
from typing import Any

from dueshop.data.documents.instance_document import window_close
from dueshop.data.tables.shop.layout import Rows
from dueshop.problem.calendar.working_time import Calendar
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number
from dueshop.problem.schedule import Result


def plan_table(result: Result) -> Rows:
    """If a date in whole minutes would lose part of some start, a last column holds it exactly."""
    instance, calendar = result.instance, result.instance.calendar
    order: dict[str | None, int] = {machine: k for k, machine in enumerate(instance.machines)}
    rows = sorted(result.schedule, key=lambda row: (order[row.machine], row.start))
    table: Rows = [["job", "step", "machine", "start", "end", "leave"]]
    for row in rows:
        ends = (_when(instance, time, end=True) for time in (row.end, row.leave))
        table.append([row.job, row.step, row.machine, _when(instance, row.start), *ends])
    if calendar and not all(_is_on_the_minute(calendar, row.start) for row in rows):
        exact = [f"exact start ({calendar.unit})", *(row.start for row in rows)]
        return [[*line, start] for line, start in zip(table, exact, strict=True)]
    return table


def result_tables(result: Result) -> dict[str, Rows]:
    summary: Rows = [
        ["item", "value"],
        ["instance", result.instance.name or None],
        ["missed windows", sum(outcome.kind == "maintenance" for outcome in result.missed)],
        ["missed hard due dates", sum(outcome.kind == "job" for outcome in result.missed)],
        ["status", result.status],
        ["objective", result.objective],
        ["lower bound", result.lower_bound],
        ["method", result.method or None],
        ["seed", result.seed],
        ["seconds", round(result.seconds, 2)],
    ]
    return {
        "plan": plan_table(result),
        "jobs": list(_jobs(result)),
        "maintenance": list(_maintenance(result)),
        "summary": summary,
    }


def _jobs(result: Result) -> Iterator[list[Any]]:
    instance = result.instance
    late = _with_unit(instance, "late by")
    yield ["job", "start", "end", "due", "hard due", late, "missed hard due", "penalty"]
    for job, outcome in zip(instance.jobs, result.outcomes, strict=False):
        ends = (_when(instance, time, end=True) for time in (outcome.end, job.due, job.hard_due))
        start = _when(instance, outcome.start)
        yield [job.name, start, *ends, outcome.lateness, _flag(outcome.missed), outcome.penalty]


def _maintenance(result: Result) -> Iterator[list[Any]]:
    instance, calendar = result.instance, result.instance.calendar
    past = _with_unit(instance, "past window by")
    yield ["name", "machine", "earliest", "latest", "start", "end", past, "shut down", "penalty"]
    outcomes = result.outcomes[len(instance.jobs) :]
    for task, outcome in zip(instance.maintenance, outcomes, strict=True):
        latest = window_close(calendar, task.latest) if calendar else task.latest
        starts = (_when(instance, task.earliest), latest, _when(instance, outcome.start))
        end, missed = _when(instance, outcome.end, end=True), _flag(outcome.missed)
        yield [task.name, task.machine, *starts, end, outcome.overrun, missed, outcome.penalty]


def _when(instance: Instance, time: Number | None, *, end: bool = False) -> object:
    calendar = instance.calendar
    if calendar is None or time is None:
        return time
    return calendar.clock.plain(calendar.moment(time, end=end))


def _is_on_the_minute(calendar: Calendar, time: Number) -> bool:
    moment = calendar.moment(time)
    return not moment.second and calendar.time(moment) == time


def _with_unit(instance: Instance, heading: str) -> str:
    return f"{heading} ({instance.calendar.unit})" if instance.calendar else heading


def _flag(raised: bool) -> str | None:
    return "YES" if raised else None
