"""`verify`: check a schedule, then ask independent solvers for a strictly cheaper one.

A verdict rests on exact arithmetic alone. `refuted` has a cheaper schedule that passed the checker,
and `confirmed` a proven bound that equals the checker's cost.
"""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any, Literal

from dueshop.checking import AnySchedule, check, plan_of, require_instance
from dueshop.interrupts import deferred_interrupt
from dueshop.methods import Method
from dueshop.presentation import wording
from dueshop.presentation.table import Table
from dueshop.problem.errors import InputError, InputWarning
from dueshop.problem.graph_builder import build_graph
from dueshop.problem.instance import Instance
from dueshop.problem.limits import Limits
from dueshop.problem.numbers import Number, digits
from dueshop.problem.schedule import Result, Schedule
from dueshop.problem.timing import earliest_starts
from dueshop.solving import Progress, search, solve, start_clock

if TYPE_CHECKING:
    import pandas as pd

Finding = Literal["confirmed", "refuted", "undecided", "invalid"]

_COLUMNS = ("solver", "verdict", "objective", "lower_bound", "gap", "seconds", "note")
_REPLAN = (
    "this is a replan, which claims to be best only given the work already begun and the machines "
    "down; verify knows neither, so its cheaper plan may rewrite the past and does not show the "
    "replan to be wrong"
)


@dataclass(frozen=True, repr=False)
class Verdict:
    """Whether a schedule is optimal, and what each solver found."""

    status: Finding
    """`invalid` if the schedule breaks a rule, or if its file says something false of it."""
    objective: Number | None
    """What the schedule really costs, unless it breaks a rule."""
    lower_bound: Number | None
    """The best that the solvers proved. The bound that came with the schedule plays no part."""
    violations: tuple[str, ...]
    """The broken rules and false claims."""
    better: Result | None
    """The cheapest schedule found, if it is strictly cheaper."""
    table: Table
    """A row for the checker, and one for each solver."""
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better schedule could at most save."""
        if self.objective is None or self.lower_bound is None:
            return None
        return _gap(self.objective, self.lower_bound)

    def to_dataframe(self) -> "pd.DataFrame":
        return self.table.to_dataframe()

    def __repr__(self) -> str:
        return f"{self.status}\n{self.table!r}"


def verify(
    instance: Instance,
    schedule: AnySchedule | None = None,
    *,
    solvers: str | Iterable[str] = "cpsat",
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Verdict:
    """Confirms or refutes that `schedule` is optimal. Without one, `bnb` solves `instance` first.

    Each of `solvers` has `time_limit` seconds and learns nothing from the others. They are
    `cpsat`, or for the MILP `highs`, `gurobi` or any installed solver of Pyomo's.
    """
    require_instance(instance)
    clock = partial(start_clock, time_limit, workers, seed)
    clock()
    methods = {name: _method(name) for name in _names(solvers)}
    with deferred_interrupt() as interrupt:
        if schedule is None:
            _require_one_to_hold(instance, methods)
            schedule = solve(
                instance,
                "bnb",
                time_limit=time_limit,
                workers=workers,
                seed=seed,
                progress=progress,
            )
        began = perf_counter()
        plan = plan_of(instance, schedule)
        found = check(instance, plan)
        seconds, cost = perf_counter() - began, found.objective
        if cost is None:
            table = Table(_COLUMNS, [_checker_row(None, found.violations, seconds)])
            return Verdict("invalid", None, None, found.violations, None, table)
        answers: dict[str, Result | InputError] = {}
        for name, method in methods.items():
            if not (answers and interrupt.received):
                answers[name] = _ask(instance, plan.schedule, name, method, clock(), progress)

    results = [answer for answer in answers.values() if isinstance(answer, Result)]
    if not results and found.valid:
        raise InputError(*map(str, answers.values()))
    best = min(results, key=lambda result: result.objective, default=None)
    bound = max((result.lower_bound for result in results), default=None)
    if best and bound is not None and bound > best.objective:
        raise AssertionError(f"{best.method} found {best.objective}, below the bound {bound}")
    better = replace(best, lower_bound=bound or 0) if best and best.objective < cost else None
    violations = found.violations
    if better and plan.replanned:
        warnings.warn(_REPLAN, InputWarning, stacklevel=2)
    elif better and found.valid:
        violations = tuple(_disproved_claims(plan.lower_bound, plan.status, better.objective))
    rows = [_solver_row(name, answer, cost) for name, answer in answers.items()]
    return Verdict(
        "invalid" if not found.valid else _finding(cost, better, bound),
        cost,
        bound,
        violations,
        better,
        Table(_COLUMNS, [_checker_row(cost, found.violations, seconds), *rows]),
        interrupt.received,
    )


def _names(solvers: str | Iterable[str]) -> list[str]:
    names = list(solvers) if isinstance(solvers, Iterable) else []
    names = [solvers] if isinstance(solvers, str) else names
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"solvers must be one or more names, such as 'cpsat', not {solvers!r}")
    return names


def _method(name: str) -> Method:
    if name == "cpsat":
        from dueshop.models import cpsat

        return cpsat.solve
    from dueshop.models import milp

    return partial(milp.solve, solver=milp.solver_named("highs" if name == "milp" else name))


def _require_one_to_hold(instance: Instance, names: Iterable[str]) -> None:
    """Spares the user a solve whose result none of the solvers could take."""
    if "cpsat" not in names:
        from dueshop.models.milp_model import require_small

        require_small(build_graph(instance))


def _ask(
    instance: Instance,
    rows: Schedule,
    name: str,
    method: Method,
    limits: Limits,
    progress: Progress | None,
) -> Result | InputError:
    """What one solver makes of the schedule, or why it cannot take the instance."""
    graph = build_graph(instance)
    start = earliest_starts(graph, graph.ranks(rows))
    assert start is not None, "a valid schedule has a timing"
    try:
        return search(instance, graph, name, method, limits, start, progress)
    except InputError as refusal:
        return refusal


def _finding(cost: Number, better: Result | None, bound: Number | None) -> Finding:
    if better and better.objective < cost:
        return "refuted"
    return "confirmed" if bound == cost else "undecided"


def _disproved_claims(bound: Number | None, status: str | None, cheaper: Number) -> Iterator[str]:
    if status == "optimal":
        yield f"the status is optimal, but a schedule costs {digits(cheaper)}"
    if bound is not None and bound > cheaper:
        yield f"the lower bound {digits(bound)} is false: a schedule costs {digits(cheaper)}"


def _gap(cost: Number, bound: Number) -> float:
    return float((cost - bound) / (cost or 1))


def _checker_row(
    cost: Number | None, violations: tuple[str, ...], seconds: float
) -> dict[str, Any]:
    return {
        "solver": "checker",
        "verdict": "invalid" if violations else "valid",
        "objective": cost,
        "seconds": seconds,
        "note": wording.listing(violations, 1) or None,
    }


def _solver_row(name: str, answer: Result | InputError, cost: Number) -> dict[str, Any]:
    if isinstance(answer, InputError):
        return {"solver": name, "verdict": "undecided", "note": str(answer)}
    return {
        "solver": name,
        "verdict": _finding(cost, answer, answer.lower_bound),
        "objective": answer.objective,
        "lower_bound": answer.lower_bound,
        "gap": answer.gap,
        "seconds": answer.seconds,
    }
