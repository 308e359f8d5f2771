"""Runs any solver of Pyomo's on the MILP, in a process of its own.

There it may redirect output and ignore limits as it likes: the process is ended when time is up.
Pyomo's interfaces differ in what they call a bound, so only a finished search gives one.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from math import ceil, inf, isfinite
from pathlib import Path
from typing import Any, NamedTuple

from dueshop.models.watching import POLL_SECONDS, Listener, OutOfTimeError, Watch
from dueshop.problem.errors import InputError, suggestion

_NO_GAP: dict[str, dict[str, float]] = {
    "appsi_highs": {"mip_rel_gap": 0, "mip_abs_gap": 0},
    "cbc": {"ratioGap": 0, "allowableGap": 0},
    "glpk": {"mipgap": 0},
    "gurobi_direct": {"MIPGap": 0, "MIPGapAbs": 0},
}
_UNKNOWN_GAP = 1e-3
"""Taken off the bound of any other solver: ten times the gap at which they commonly stop."""
_SOLVER_SHARE = 0.8
"""Of the time that is left, so that a solver that keeps its limit can hand in its best."""


class _Answer(NamedTuple):
    first: list[float] | None = None
    bound: float | None = None
    error: str = ""


def require_installed(name: str) -> None:
    if error := _ask(name, None, None).error:
        raise InputError(error)


def run(name: str, model: Any, watch: Watch, listener: Listener) -> bool:
    """Reports the solver's last solution and bound. True if its search ran to the end."""
    answer = _ask(name, model, watch)
    if answer.error:
        raise InputError(answer.error)
    if answer.first is not None:
        listener.solution(answer.first)
    if answer.bound is not None:
        listener.bound(answer.bound)
    return answer.bound is not None


def _ask(name: str, model: Any, watch: Watch | None) -> _Answer:
    seconds = min(watch.limits.remaining() * _SOLVER_SHARE, 1e6) if watch else 0
    with tempfile.TemporaryDirectory(prefix="dueshop-", ignore_cleanup_errors=True) as folder:
        Path(folder, "question").write_bytes(pickle.dumps((name, model, seconds)))
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, folder],
            env=os.environ | {"TMPDIR": folder},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as process:
            _wait(process, watch)
        if process.returncode:
            return _Answer(error=f"the solver {name!r} ended with code {process.returncode}")
        return _Answer(*pickle.loads(Path(folder, "answer").read_bytes()))


def _wait(process: subprocess.Popen[bytes], watch: Watch | None) -> None:
    try:
        while process.returncode is None:
            if watch and watch.over():
                raise OutOfTimeError
            with suppress(subprocess.TimeoutExpired):
                process.wait(POLL_SECONDS)
    finally:
        if process.returncode is None and hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)  # with the solver that it has started
        process.kill()


def _answer(name: str, model: Any, seconds: float) -> _Answer:
    import pyomo.environ as pyo

    if name not in pyo.SolverFactory:
        hint = suggestion(name, ["cpsat", *pyo.SolverFactory])
        return _Answer(error=f"there is no solver named {name!r}{hint}")
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        return _Answer(error=f"the solver {name!r} is not installed; cpsat and highs always are")
    if model is None:
        return _Answer()
    results = solver.solve(
        model, options=_NO_GAP.get(name, {}), timelimit=ceil(seconds), load_solutions=False
    )
    ending = results.solver.termination_condition
    if ending == pyo.TerminationCondition.infeasible:
        return _Answer(bound=inf if name in _NO_GAP or _knows_integers(solver) else None)
    if not len(results.solution):
        return _Answer()
    model.solutions.load_from(results)
    first = [variable.value or 0 for variable in model.first.values()]
    if ending != pyo.TerminationCondition.optimal:
        return _Answer(first)
    bounds = [pyo.value(model.cost), results.problem.lower_bound]
    bound = min(value for value in bounds if value is not None and isfinite(value))
    return _Answer(first, bound if name in _NO_GAP else bound * (1 - _UNKNOWN_GAP))


def _knows_integers(solver: Any) -> bool:
    """A local solver's "infeasible" proves nothing."""
    return hasattr(solver, "has_capability") and bool(solver.has_capability("integer"))


def _serve(folder: Path) -> None:
    name, model, seconds = pickle.loads((folder / "question").read_bytes())
    try:
        answer = _answer(name, model, seconds)
    except Exception as error:
        answer = _Answer(error=f"the solver {name!r} failed: {' '.join(str(error).split())}")
    (folder / "answer").write_bytes(pickle.dumps(tuple(answer)))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
