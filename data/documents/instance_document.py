"""An instance as the plain data of its file. Defaults are left out, and nothing else is lost."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from dueshop.data.documents.exact_json import FORMAT_VERSION
from dueshop.problem.calendar.working_time import Calendar
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance, Job, Maintenance, Penalties
from dueshop.problem.numbers import Number


def instance_document(instance: Instance) -> dict[str, Any]:
    calendar, defaults = instance.calendar, vars(Penalties())
    settings = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "blocking": instance.blocking,
        "swaps": instance.swaps,
        "objective": instance.objective != "penalty" and instance.objective,
        "penalties": {k: v for k, v in vars(instance.penalties).items() if v != defaults[k]},
        "calendar": calendar and calendar_document(calendar),
        "machines": instance.machines,
    }
    document = {key: value for key, value in settings.items() if value}
    document["jobs"] = [_job(job, calendar) for job in instance.jobs]
    if instance.maintenance:
        document["maintenance"] = [_task(task, calendar) for task in instance.maintenance]
    return document


def calendar_document(calendar: Calendar) -> dict[str, Any]:
    shifts = [{"days": s.days, "start": s.start, "end": s.end} for s in calendar.shifts]
    parts = {
        "start": calendar.clock.plain(calendar.start),
        "unit": calendar.unit,
        "timezone": calendar.timezone,
        "shifts": shifts,
        "holidays": calendar.holidays,
    }
    return {key: value for key, value in parts.items() if value}


def window_close(calendar: Calendar, latest: Number) -> dt.datetime:
    """The end of a window as a planner would write it."""
    return calendar.clock.plain(calendar.window_close(latest))


def _job(job: Job, calendar: Calendar | None) -> dict[str, Any]:
    parts = {
        "name": job.name,
        "release": _dated(job.release or None, calendar, Calendar.first_start),
        "due": _dated(job.due, calendar, Calendar.last_end),
        "hard_due": _dated(job.hard_due, calendar, Calendar.last_end),
        "weight": None if job.weight == 1 else job.weight,
        "after": job.after or None,
        "operations": [{"machine": o.machine, "duration": o.duration} for o in job.operations],
    }
    return {key: value for key, value in parts.items() if value is not None}


def _task(task: Maintenance, calendar: Calendar | None) -> dict[str, Any]:
    return {
        "name": task.name,
        "machine": task.machine,
        "duration": task.duration,
        "earliest": _dated(task.earliest, calendar, Calendar.first_start),
        "latest": _dated(task.latest, calendar, Calendar.last_start),
    } | ({"after": task.after} if task.after else {})


def _dated(
    time: Number | None, calendar: Calendar | None, reading: Callable[[Calendar, dt.date], Number]
) -> Number | dt.date | None:
    """The date of `time`, if `reading` it gives the very same time back."""
    if calendar is None or time is None:
        return time
    moment = calendar.moment(time, end=reading is Calendar.last_end)
    forms: list[dt.date] = [calendar.clock.plain(moment)]
    if reading is Calendar.last_start:
        forms.insert(0, window_close(calendar, time))
    if reading is not Calendar.first_start:
        whole_day = moment.date() - dt.timedelta(days=moment.time() == dt.time())
        if moment.time() == dt.time() or moment.second:  # 00:00 or 16:59:24 would only puzzle
            forms.insert(0, whole_day)
    try:
        return next((form for form in forms if reading(calendar, form) == time), time)
    except InputError:
        return time
