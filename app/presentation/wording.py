"""Times, spans, costs and gaps in a planner's words, for the terminal, `explain` and the report.

All of it is plain text. Whoever shows it escapes it for the medium.
"""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from math import ceil

from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance, Maintenance
from dueshop.problem.numbers import Number, digits, exact
from dueshop.problem.schedule import Outcome, Result

_LARGE_STEP = 10**6
"""A fixed penalty below this is read more easily as part of a plain sum."""
_NAME_OR_TIME = re.compile(r"""(["'])(?:\\.|(?!\1).)*\1|\b(ends at|at|until|from|to) (-?[\d.]+)""")


def number(value: Number) -> str:
    """Every digit, in groups of three: `12,345.5`."""
    whole, point, decimals = digits(value).lstrip("-").partition(".")
    return f"{'-' if value < 0 else ''}{int(whole):,}{point}{decimals}"


def count(amount: int, noun: str) -> str:
    """`1 job`, `2 jobs`."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listing(words: Iterable[str], most: int = 8) -> str:
    """`a, b and c`, or after the first `most`, `and 12 more`."""
    shown = list(words)
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def time(instance: Instance, value: Number, *, end: bool = False) -> str:
    """`Mon 2027-03-01 08:30` if there is a calendar. An `end` at the close of a shift is shown as
    that close, and not as the opening of the next."""
    if instance.calendar is None:
        return number(value)
    return _date(instance.calendar.moment(value, end=end))


def window_close(instance: Instance, task: Maintenance) -> str:
    """The latest start of `task`. One at the end of a shift is shown as that end."""
    calendar = instance.calendar
    return _date(calendar.window_close(task.latest)) if calendar else number(task.latest)


def span(instance: Instance, length: Number) -> str:
    """`4.5 hours` of working time if there is a calendar, and `4.5` if not."""
    if instance.calendar is None:
        return number(length)
    unit = instance.calendar.unit.removesuffix("s")
    return f"{number(length)} {unit}{'' if length == 1 else 's'}"


def cost(instance: Instance, value: Number, outcomes: Sequence[Outcome] | None = None) -> str:
    """`1 shutdown + 2 missed hard dates + 934.5`, where each term stands for its fixed penalty.

    The terms count real misses only if the schedule's `outcomes` are given; a bound has none.
    """
    if instance.objective == "makespan":
        return span(instance, value)
    terms = []
    for noun, step, most in _steps(instance, outcomes):
        if misses := min(most, int(value // step)):
            terms.append(count(misses, noun))
            value = exact(value - misses * step)
    return " + ".join([*terms, number(value)] if value or not terms else terms)


def percent(share: float) -> str:
    """Rounded up, so that "at most" stays true and no open gap reads as 0%."""
    return f"{ceil(round(share * 1000, 9)) / 10 or (0.1 if share else 0):g}%"


def gap(result: Result) -> str:
    """How much a better plan could save. Fixed penalties that the bound has too are left out of
    the percentage, which they would otherwise drown."""
    past = getattr(result, "past", None)  # the bound of a replan takes its past as given
    premise = f", given the shop at {time(result.instance, past.now)}" if past else ""
    return ("none: proven optimal" if result.status == "optimal" else _open_gap(result)) + premise


def _open_gap(result: Result) -> str:
    instance, saving = result.instance, exact(result.objective - result.lower_bound)
    shared: Number = 0
    for noun, step, misses in _steps(instance, result.outcomes):
        if result.lower_bound < shared + misses * step:
            return f"open: a plan with fewer {noun}s may exist"
        shared += misses * step
    share = percent(float(saving / (result.objective - shared)))
    amount = span(instance, saving) if instance.objective == "makespan" else number(saving)
    return f"{share}{' of the rest' if shared else ''}: a better plan could save at most {amount}"


def miss(instance: Instance, outcome: Outcome) -> str:
    """A sentence on a missed window or hard due date."""
    overrun = span(instance, outcome.overrun)
    if outcome.kind == "job":
        date = time(instance, exact(outcome.end - outcome.overrun), end=True)
        return (
            f"Job {outcome.name} misses its hard due date ({date}) by {overrun}: "
            f"it ends at {time(instance, outcome.end, end=True)}."
        )
    task = next(task for task in instance.maintenance if task.name == outcome.name)
    return (
        f"Machine {task.machine} must be shut down: maintenance {task.name} starts at "
        f"{time(instance, outcome.start)}, {overrun} after its window closes "
        f"({window_close(instance, task)})."
    )


def dated(instance: Instance, violations: Iterable[str]) -> tuple[str, ...]:
    """The checker's sentences, with dates for their times if there is a calendar."""

    def restate(found: re.Match[str]) -> str:
        if not (word := found[2]):
            return found[0]
        try:
            end = word in ("ends at", "until", "to")
            return f"{word} {time(instance, exact(Decimal(found[3])), end=end)}"
        except InputError:  # too far from the calendar's start to have a date
            return found[0]

    return tuple(_NAME_OR_TIME.sub(restate, v) if instance.calendar else v for v in violations)


def _date(moment: dt.datetime) -> str:
    return f"{moment:%a %Y-%m-%d %H:%M}" + (f":{moment:%S}" if moment.second else "")


def _steps(instance: Instance, outcomes: Sequence[Outcome] | None) -> list[tuple[str, Number, int]]:
    """Each large fixed penalty, the largest first, and how many times it can have been paid."""
    if instance.objective == "makespan":
        return []
    if outcomes is None:
        windows = len(instance.maintenance)
        dates = sum(job.hard_due is not None for job in instance.jobs)
    else:
        kinds = [outcome.kind for outcome in outcomes if outcome.missed]
        windows, dates = kinds.count("maintenance"), kinds.count("job")
    steps = [
        ("shutdown", instance.penalties.missed_window, windows),
        ("missed hard date", instance.penalties.missed_due, dates),
    ]
    return sorted((step for step in steps if step[1] >= _LARGE_STEP), key=lambda step: -step[1])
