"""The rules that a plan's past adds: machines that are down, what they are set up for, and what
the shop has reported."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from dueshop.problem.checker.finding import Check, check_schedule
from dueshop.problem.instance import Instance
from dueshop.problem.labels import located, row_label
from dueshop.problem.numbers import digits
from dueshop.problem.progress import Run, Step, runs_of
from dueshop.problem.schedule import Row, Schedule
from dueshop.problem.standing import Standing


def check_with_past(instance: Instance, rows: Iterable[Row], standing: Standing | None) -> Check:
    """As `check_schedule`, for an instance that is `as_it_ran`."""
    rows = tuple(rows)
    found = check_schedule(instance, rows)
    if standing is None and not instance.progress:
        return found
    standing = standing or Standing()
    schedule = tuple(_with_remembered_setups(instance, found.schedule, standing))
    rows = schedule or located(instance, rows)
    violations = (
        *_reports_are_followed(runs_of(instance, rows, standing.time_left), rows),
        *nothing_while_down(instance, rows, standing),
        *_remembered_setups_are_done(schedule, standing),
        *found.violations,
    )
    return Check(violations) if violations else replace(found, schedule=schedule)


def nothing_while_down(instance: Instance, rows: Schedule, standing: Standing) -> Iterator[str]:
    work = {item.name: item.operations for item in instance.work}
    for row in rows if standing.down_until else ():
        steps = work.get(row.job, ())[row.step - 1 : row.step]
        machine = row.machine or next((m for step in steps for m in instance.choices(step)), "")
        back = standing.down_until.get(machine, 0)
        if row.start < standing.now or back <= standing.now or _is_reported(instance, row):
            continue
        down = f"while that machine is down until {digits(back)}"
        if row.start < back:
            yield f"{_named(row)} starts on {machine!r} at {digits(row.start)}, {down}"
        elif row.setup_start is not None and row.setup_start < back:
            yield f"{_named(row)} needs {machine!r} set up from {digits(row.setup_start)}, {down}"


def _is_reported(instance: Instance, row: Row) -> bool:
    """Work that was started at the very moment of a replan has begun too."""
    return any((report.job, report.started) == (row.job, row.start) for report in instance.progress)


def _reports_are_followed(runs: Mapping[Step, Run], rows: Schedule) -> Iterator[str]:
    for row in rows if runs else ():
        if (run := runs.get((row.job, row.step))) is None or run.lost_at is not None:
            continue
        if run.machine and (run.start != row.start or row.machine not in (None, run.machine)):
            yield (
                f"{_named(row)} is reported to have started on {run.machine!r} at "
                f"{digits(run.start or 0)}, which the plan does not show; replan first"
            )
        elif run.end is None and run.report.left is not None:
            yield f"the plan does not know of the time that {_named(row)} has left; replan first"


def _first_rows(schedule: Schedule, standing: Standing) -> dict[str | None, Row]:
    """The first on each machine after the step that the instance has lost."""
    later = (
        row
        for row in schedule
        if (last := standing.set_up_for.get(row.machine or "")) and row.start >= last.time
    )
    return {row.machine: row for row in sorted(later, key=lambda row: row.start, reverse=True)}


def _with_remembered_setups(
    instance: Instance, schedule: Schedule, standing: Standing
) -> Iterator[Row]:
    firsts = _first_rows(schedule, standing)
    for row in schedule:
        if row.machine and firsts.get(row.machine) is row:
            hours = instance.hours.of_names(row.machine)
            length = instance.setup(row.machine, standing.set_up_for[row.machine].value, row.family)
            begin = hours.latest_start(row.start, length) if length else None
            end = None if begin is None else hours.end(begin, length)
            yield replace(row, setup_start=begin, setup_end=end)
        else:
            yield row


def _remembered_setups_are_done(schedule: Schedule, standing: Standing) -> Iterator[str]:
    for machine, row in _first_rows(schedule, standing).items():
        family, left = standing.set_up_for[machine or ""]
        if row.setup_start is not None and row.setup_start < left:
            yield (
                f"{_named(row)} starts on {machine!r} at {digits(row.start)}, too soon for its "
                f"set-up after the deleted step of {family!r} that left at {digits(left)}"
            )


def _named(row: Row) -> str:
    return f"{row.job!r} step {row_label(row)}"
