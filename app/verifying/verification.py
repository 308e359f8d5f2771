"""`verify`: check a schedule, then ask independent solvers for a strictly cheaper one.

A verdict rests on exact arithmetic alone. `refuted` has a cheaper schedule that passed the checker,
and `confirmed` a proven bound that equals the checker's cost.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any, Literal

from dueshop.checking import AnySchedule, check, plan_of, require_instance
from dueshop.graph.builder import Past, build_graph
from dueshop.graph.disjunctive import Graph
from dueshop.graph.incumbent import Incumbent
from dueshop.graph.limits import Limits
from dueshop.graph.timing import earliest_starts
from dueshop.planning.past import Moment
from dueshop.planning.replans import as_replan, lacks_its_past, past_behind, require_no_past
from dueshop.presentation import wording
from dueshop.presentation.table import Table
from dueshop.problem.checker import Check
from dueshop.problem.errors import InputError, InputWarning
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number, digits
from dueshop.problem.schedule import Result, Schedule
from dueshop.solving.clock import start_clock
from dueshop.solving.interrupts import deferred_interrupt
from dueshop.solving.methods import Method
from dueshop.solving.search import Progress, combined, search, solve

if TYPE_CHECKING:
    import pandas as pd

Verdict = Literal["confirmed", "refuted", "undecided", "invalid"]

_COLUMNS = ("solver", "verdict", "objective", "lower_bound", "gap", "seconds", "note")
_REPLAN = (
    "this is a replan, which claims to be best only given its past, so without the --now and "
    "--down-until that it was made with it can be confirmed but not refuted"
)


@dataclass(frozen=True, repr=False)
class Verification:
    """Whether a schedule is optimal, and what each solver found."""

    verdict: Verdict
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
    past: Past = field(default_factory=Past)
    """What the verdict takes as given."""
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better schedule could at most save."""
        if self.objective is None or self.lower_bound is None:
            return None
        return float((self.objective - self.lower_bound) / (self.objective or 1))

    def to_dataframe(self) -> "pd.DataFrame":
        return self.table.to_dataframe()

    def __repr__(self) -> str:
        return f"{self.verdict}\n{self.table!r}"


def verify(
    instance: Instance,
    schedule: AnySchedule | None = None,
    *,
    solvers: str | Iterable[str] = "cpsat",
    now: Moment | None = None,
    down_until: Mapping[str, Moment] | None = None,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Verification:
    """Confirms or refutes that `schedule` is optimal. Without one, `bnb` solves `instance` first.

    Each of `solvers` has `time_limit` seconds and learns nothing from the others. They are
    `cpsat`, or for the MILP `highs`, `gurobi` or any installed solver of Pyomo's. With `now` and
    `down_until`, which the result of `replan` brings along, only plans with the same past count.
    """
    require_instance(instance)
    clock = partial(start_clock, time_limit, workers, seed)
    clock()
    methods = {name: _method(name) for name in _names(solvers)}
    with deferred_interrupt() as interrupt:
        if schedule is None:
            require_no_past(now, down_until)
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
        checker = _checker_row(found, perf_counter() - began)
        if (cost := found.objective) is None:
            table = Table(_COLUMNS, [checker])
            return Verification("invalid", None, None, found.violations, None, table)
        past = past_behind(instance, schedule, found.schedule, now, down_until)
        if unknown_past := lacks_its_past(schedule, plan.replanned, now):
            warnings.warn(_REPLAN, InputWarning, stacklevel=2)
        answers: dict[str, Result | InputError] = {}
        for name, method in methods.items():
            if not (answers and interrupt.received):
                answers[name] = _ask(instance, past, plan.schedule, name, method, clock(), progress)

    best = combined([answer for answer in answers.values() if isinstance(answer, Result)])
    if best is None and found.valid:
        raise InputError(*map(str, answers.values()))
    better = best if best and best.objective < cost and not unknown_past else None
    violations = found.violations
    if better and found.valid:
        violations = tuple(_disproved_claims(plan.lower_bound, plan.status, better.objective))
    if better and past != Past():
        better = as_replan(better, past, found.schedule)
    rows = [_solver_row(name, answer, cost, unknown_past) for name, answer in answers.items()]
    return Verification(
        _verdict(cost, best, unknown_past) if found.valid else "invalid",
        cost,
        best.lower_bound if best else None,
        violations,
        better,
        Table(_COLUMNS, [checker, *rows]),
        past,
        interrupt.received,
    )


def _names(solvers: str | Iterable[str]) -> list[str]:
    names = list(solvers) if isinstance(solvers, Iterable) else []
    names = [solvers] if isinstance(solvers, str) else names
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"solvers must be one or more names, such as 'cpsat', not {solvers!r}")
    if listed := next((name for name in names if "," in name), None):
        raise InputError(f"solver {listed!r}: give each on its own, as in --solver a --solver b")
    return names


def _method(name: str) -> Method:
    if name == "cpsat":
        from dueshop.models.cpsat import solver as cpsat

        return cpsat.solve
    from dueshop.models.milp import solver as milp

    return partial(milp.solve, solver=milp.solver_named("highs" if name == "milp" else name))


def _require_one_to_hold(instance: Instance, names: Iterable[str]) -> None:
    """Spares the user a solve whose result none of the solvers could take."""
    if "cpsat" not in names:
        from dueshop.models.milp.model import require_small

        require_small(build_graph(instance))


def _ask(
    instance: Instance,
    past: Past,
    rows: Schedule,
    name: str,
    method: Method,
    limits: Limits,
    progress: Progress | None,
) -> Result | InputError:
    """What one solver makes of the schedule, or why it cannot take the instance."""
    graph = build_graph(instance, past)
    start = earliest_starts(graph, graph.ranks(rows))
    assert start is not None, "a valid schedule has a timing"
    refusals: list[InputError] = []

    def run(graph: Graph, limits: Limits, incumbent: Incumbent) -> None:
        try:
            method(graph, limits, incumbent)
        except InputError as refusal:  # caught here, as one from `progress` is the caller's
            refusals.append(refusal)

    result = search(instance, graph, name, run, limits, start, progress)
    return refusals[0] if refusals else result


def _verdict(cost: Number, answer: Result | None, unknown_past: bool) -> Verdict:
    """A cheaper schedule refutes nothing if it may rewrite the past. A bound holds for any past."""
    if answer and answer.objective < cost and not unknown_past:
        return "refuted"
    return "confirmed" if answer and answer.lower_bound == cost else "undecided"


def _disproved_claims(bound: Number | None, status: str | None, cheaper: Number) -> Iterator[str]:
    if status == "optimal":
        yield f"the status is optimal, but a schedule costs {digits(cheaper)}"
    if bound is not None and bound > cheaper:
        yield f"the lower bound {digits(bound)} is false: a schedule costs {digits(cheaper)}"


def _checker_row(found: Check, seconds: float) -> dict[str, Any]:
    return {
        "solver": "checker",
        "verdict": "valid" if found.valid else "invalid",
        "objective": found.objective,
        "seconds": seconds,
        "note": wording.listing(found.violations, 1) or None,
    }


def _solver_row(
    name: str, answer: Result | InputError, cost: Number, unknown_past: bool
) -> dict[str, Any]:
    if isinstance(answer, InputError):
        return {"solver": name, "verdict": "undecided", "note": str(answer)}
    return {
        "solver": name,
        "verdict": _verdict(cost, answer, unknown_past),
        "objective": answer.objective,
        "lower_bound": answer.lower_bound,
        "gap": answer.gap,
        "seconds": answer.seconds,
    }
