"""Runs any solver of Pyomo's on the MILP, in a process of its own.

Pyomo's interfaces differ in what they call a bound, so only a finished search gives one.
"""

from functools import partial
from math import ceil, inf, isfinite
from typing import Any

from dueshop.graph.limits import Limits
from dueshop.models.milp.child_process import run_in_child
from dueshop.models.watching import Listener, Solver, Watch
from dueshop.problem.errors import InputError, suggestion

_NO_GAP: dict[str, dict[str, float]] = {
    "appsi_highs": {"mip_rel_gap": 0, "mip_abs_gap": 0},
    "cbc": {"ratioGap": 0, "allowableGap": 0},
    "glpk": {"mipgap": 0},
    "gurobi_direct": {"MIPGap": 0, "MIPGapAbs": 0},
}
_UNKNOWN_GAP = 1e-3
"""The share taken off any other solver's bound: ten times the gap at which they commonly stop."""
_SOLVER_SHARE = 0.8
"""Of the time that is left, so that a solver that keeps its limit can hand in its best."""
_LONGEST_SECONDS = 10**6
"""The time limit that stands for none, since not every solver takes infinity."""


def solver_named(name: str) -> Solver:
    """Raises `InputError` if Pyomo has no such solver, or it is not installed."""
    run_in_child(_require_installed, name, Watch(Limits(inf)), _Deaf())
    return partial(run_in_child, partial(_run, name))


class _Deaf:
    def solution(self, first: object) -> None: ...

    def bound(self, value: float) -> None: ...


def _require_installed(name: str, watch: Watch, listener: Listener) -> bool:
    import pyomo.environ as pyo

    if name not in pyo.SolverFactory:
        hint = suggestion(name, ["cpsat", *pyo.SolverFactory])
        raise InputError(f"there is no solver named {name!r}{hint}")
    if not pyo.SolverFactory(name).available(exception_flag=False):
        raise InputError(f"the solver {name!r} is not installed; cpsat and highs always are")
    return True


def _run(name: str, model: Any, watch: Watch, listener: Listener) -> bool:
    import pyomo.environ as pyo

    solver = pyo.SolverFactory(name)
    seconds = ceil(min(watch.limits.remaining() * _SOLVER_SHARE, _LONGEST_SECONDS))
    results = solver.solve(
        model, options=_NO_GAP.get(name, {}), timelimit=seconds, load_solutions=False
    )
    ending = results.solver.termination_condition
    if ending == pyo.TerminationCondition.infeasible:
        if name in _NO_GAP or _knows_integers(solver):
            listener.bound(inf)
        return True
    if not len(results.solution):
        return False
    model.solutions.load_from(results)
    listener.solution([variable.value or 0 for variable in model.first.values()])
    if ending != pyo.TerminationCondition.optimal:
        return False
    bounds = [pyo.value(model.cost), results.problem.lower_bound]
    bound = min(value for value in bounds if value is not None and isfinite(value))
    listener.bound(bound if name in _NO_GAP else bound * (1 - _UNKNOWN_GAP))
    return True


def _knows_integers(solver: Any) -> bool:
    """A local solver's "infeasible" proves nothing."""
    return hasattr(solver, "has_capability") and bool(solver.has_capability("integer"))
