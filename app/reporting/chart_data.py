"""All that the page's script draws, as plain data. Every word is put together here."""

from typing import Any

from dueshop.presentation import charts, wording
from dueshop.presentation.date_ticks import DAY, date_ticks
from dueshop.presentation.stays import Stay
from dueshop.problem.instance import Instance, Job, Maintenance
from dueshop.problem.numbers import Number, exact
from dueshop.problem.schedule import Outcome, Result

_COSTLIEST = 15
"""Jobs and tasks in the chart of penalties."""
_BUSIEST = 30
"""Machines in the chart of utilisation."""


def chart_data(result: Result) -> dict[str, Any]:
    instance = result.instance
    outcomes = {outcome.name: outcome for outcome in result.outcomes}
    work = {item.name: index for index, item in enumerate(instance.work)}
    machines = {machine: index for index, machine in enumerate(instance.machines)}
    first, last = charts.extent(result)
    calendar = instance.calendar
    return {
        "name": instance.name,
        "looks": {state: look._asdict() for state, look in charts.LOOKS.items()},
        "colours": {
            "ink": charts.INK,
            "blue": charts.BLUE,
            "orange": charts.ORANGE,
            "grey": charts.GREY,
            "grid": charts.GRID,
            "window": charts.WINDOW,
        },
        "extent": [float(first), float(last)],
        "ticks": date_ticks(calendar, first, last) if calendar else None,
        "dayRank": DAY,
        "machines": instance.machines,
        "work": [_work(instance, item, outcomes[item.name]) for item in instance.work],
        "bars": [
            [work[bar.job], machines[bar.machine], *_bar(instance, bar)]
            for bar in charts.bars(result)
        ],
        "utilisation": sorted(
            charts.utilisation(result).items(), key=lambda entry: -sum(entry[1].values())
        )[:_BUSIEST],
        "penalties": [
            {
                "work": work[outcome.name],
                "value": float(outcome.penalty - charts.fixed_penalty(instance, outcome)),
                "text": wording.cost(instance, outcome.penalty, [outcome]),
            }
            for outcome in sorted(result.outcomes, key=lambda o: -o.penalty)[:_COSTLIEST]
            if outcome.penalty
        ],
        "bounds": _bounds(result),
    }


def _bar(instance: Instance, bar: Stay) -> list[object]:
    facts = [
        wording.time(instance, bar.start),
        wording.time(instance, bar.end, end=True),
        wording.span(instance, exact(bar.end - bar.start)),
    ]
    if bar.leave > bar.end:
        length = wording.span(instance, exact(bar.leave - bar.end))
        facts.append(f"for {length}, until {wording.time(instance, bar.leave)}")
    return [bar.step, float(bar.start), float(bar.end), float(bar.leave), *facts]


def _work(instance: Instance, item: Job | Maintenance, outcome: Outcome) -> dict[str, object]:
    def end(time: Number | None) -> str:
        return "" if time is None else wording.time(instance, time, end=True)

    def span(length: Number) -> str:
        return wording.span(instance, length) if length else ""

    release = wording.time(instance, item.release)
    if isinstance(item, Job):
        dates = {"due": item.due, "hardDue": item.hard_due}
        facts = {
            "Released": release,
            "Finished": end(outcome.end),
            "Due": end(item.due),
            "Hard due": end(item.hard_due),
            "Late by": span(outcome.lateness),
        }
    else:
        dates = {"latest": item.latest}
        facts = {
            "Window opens": release,
            "Window closes": wording.window_close(instance, item),
            "Missed by": span(outcome.overrun),
        }
    facts["After"] = wording.listing(item.after)
    facts["Penalty"] = wording.cost(instance, outcome.penalty, [outcome]) if outcome.penalty else ""
    return {
        "name": item.name,
        "kind": outcome.kind,
        "state": charts.state(outcome),
        "steps": len(item.operations),
        "release": float(item.release),
        "start": float(outcome.start),
        "end": float(outcome.end),
        "penalty": float(outcome.penalty),
        **{key: float(date) for key, date in dates.items() if date is not None},
        "facts": [fact for fact in facts.items() if fact[1]],
    }


def _bounds(result: Result) -> dict[str, object]:
    curves = charts.convergence(result)
    return {
        "seconds": [milestone.seconds for milestone in curves.milestones],
        "objective": curves.objective,
        "lowerBound": curves.lower_bound,
        "top": curves.top,
        "title": curves.title,
        "logTime": curves.log_time,
        "facts": [
            [
                ("Best plan", wording.cost(result.instance, milestone.objective)),
                ("Lower bound", wording.cost(result.instance, milestone.lower_bound)),
                ("Improved by", milestone.source),
            ]
            for milestone in curves.milestones
        ],
    }
