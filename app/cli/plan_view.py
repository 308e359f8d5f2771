"""A plan as a planner reads it: what is missed, what it costs, and then who does what when.

A large plan is cut to the part that matters most, and says so.
"""

from collections.abc import Sequence
from functools import partial
from heapq import nlargest, nsmallest

from dueshop.cli import terminal
from dueshop.presentation import wording
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number
from dueshop.problem.schedule import Outcome, Result, Row

MOST_ROWS = 30
"""Rows of a table that has to be cut."""
_MOST_MISSES = 10
"""Missed dates of each kind that get a sentence."""
_MOST_STEPS = 250
"""Steps up to which a plan is listed in full."""


def show_misses(instance: Instance, outcomes: Sequence[Outcome]) -> None:
    for kind, noun in [("maintenance", "missed window"), ("job", "missed hard due date")]:
        missed = [outcome for outcome in outcomes if outcome.missed and outcome.kind == kind]
        for outcome in missed[:_MOST_MISSES]:
            terminal.say(wording.miss(instance, outcome), "bold red")
        if missed[_MOST_MISSES:]:
            terminal.say(f"... and {wording.count(len(missed) - _MOST_MISSES, f'more {noun}')}.")
    if any(outcome.missed for outcome in outcomes):
        terminal.say()
    elif instance.maintenance or any(job.hard_due is not None for job in instance.jobs):
        terminal.say("Every hard due date and maintenance window is met.")
        terminal.say()


def show_violations(violations: Sequence[str]) -> None:
    for violation in violations[:MOST_ROWS]:
        terminal.say(f"  {violation}")
    if violations[MOST_ROWS:]:
        terminal.say(f"  and {len(violations) - MOST_ROWS:,} more")


def show_cost(instance: Instance, objective: Number, outcomes: Sequence[Outcome]) -> None:
    label = "Makespan" if instance.objective == "makespan" else "Cost"
    _field(label, wording.cost(instance, objective, outcomes), "bold")


def show_summary(result: Result) -> None:
    instance = result.instance
    show_misses(instance, result.outcomes)
    show_cost(instance, result.objective, result.outcomes)
    known = result.outcomes if result.status == "optimal" else None
    _field("Lower bound", wording.cost(instance, result.lower_bound, known))
    _field("Gap", wording.gap(result))
    stopped = ", interrupted" if result.interrupted else ""
    _field("Search", f"{result.method}, {result.seconds:.2f} s{stopped}")


def show_plan(result: Result, since: Number = 0) -> None:
    """Steps that have left their machine by `since` are not listed."""
    _show_jobs(result)
    _show_maintenance(result)
    _show_steps(result.instance, [row for row in result.schedule if (row.leave or 0) > since])
    if len(result.schedule) > _MOST_MISSES and terminal.console().is_terminal:
        cost = wording.cost(result.instance, result.objective, result.outcomes)
        verdict = "proven optimal" if result.status == "optimal" else "not proven optimal"
        terminal.say()
        terminal.say(f"In all: {cost}, {verdict}.", "bold")  # the summary has scrolled away


def heading(title: str, shown: int, total: int, which: str) -> None:
    terminal.say()
    terminal.say(title + (f" ({which} {shown} of {total:,})" if shown < total else ""), "bold")


def _field(label: str, value: str, style: str = "") -> None:
    terminal.say(f"{label:<13}{value}", style)


def _costliest(result: Result, kind: str, title: str) -> list[Outcome]:
    """In the order of time, under their heading."""
    outcomes = [outcome for outcome in result.outcomes if outcome.kind == kind]
    shown = nlargest(MOST_ROWS, outcomes, key=lambda outcome: (outcome.penalty, outcome.end))
    if shown:
        heading(
            title, len(shown), len(outcomes), "the costliest" if shown[0].penalty else "the last"
        )
    return sorted(shown, key=lambda outcome: outcome.end)


def _penalty(instance: Instance, outcome: Outcome) -> str:
    """Short, so that a row with two dates fits 80 columns."""
    words = wording.cost(instance, outcome.penalty, [outcome]) if outcome.penalty else ""
    return words.replace("1 missed hard date", "missed").replace("1 shutdown", "shutdown")


def _show_jobs(result: Result) -> None:
    instance, end = result.instance, partial(wording.time, result.instance, end=True)
    dues = {job.name: job.hard_due if job.due is None else job.due for job in instance.jobs}
    rows = [
        [
            outcome.name,
            end(outcome.end),
            "" if (due := dues[outcome.name]) is None else end(due),
            wording.span(instance, outcome.lateness) if outcome.lateness else "",
            _penalty(instance, outcome),
        ]
        for outcome in _costliest(result, "job", "Jobs")
    ]
    show_table(["job", "ends", "due", "late by", "penalty"], rows)


def _show_maintenance(result: Result) -> None:
    instance = result.instance
    tasks = {task.name: task for task in instance.maintenance}
    rows = [
        [
            outcome.name,
            tasks[outcome.name].machine,
            wording.time(instance, outcome.start),
            wording.window_close(instance, tasks[outcome.name]),
            _penalty(instance, outcome),
        ]
        for outcome in _costliest(result, "maintenance", "Maintenance")
    ]
    show_table(["task", "machine", "starts", "at the latest", "penalty"], rows)


def _show_steps(instance: Instance, steps: list[Row]) -> None:
    total = len(steps)
    if not steps:
        return
    if len(steps) > _MOST_STEPS:
        steps = nsmallest(MOST_ROWS, steps, key=lambda row: row.start)
    heading("Plan by machine", len(steps), total, "--output has all; the first")
    place = {machine: index for index, machine in enumerate(instance.machines)}
    tasks, end = {task.name for task in instance.maintenance}, partial(wording.time, end=True)
    rows, machine = [], None
    for row in sorted(steps, key=lambda row: (place[row.machine or ""], row.start)):
        rows.append(
            [
                "" if row.machine == machine else str(row.machine),
                row.job,
                "" if row.job in tasks else str(row.step),
                wording.time(instance, row.start),
                end(instance, row.end or 0),
                "" if row.leave == row.end else end(instance, row.leave or 0),
            ]
        )
        machine = row.machine
    show_table(["machine", "job", "step", "starts", "ends", "blocks until"], rows)


def show_table(header: list[str], rows: list[list[str]]) -> None:
    """Leaves out empty columns, and sets all but names and words flush right."""
    filled = [index for index in range(len(header)) if any(row[index] for row in rows)]
    if filled:
        terminal.table(
            [header[index] for index in filled],
            ([row[index] for index in filled] for row in rows),
            right=set(header) - {"job", "task", "machine", "change"},
        )
