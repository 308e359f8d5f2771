"""`solve`: one graph, a first schedule, the chosen method, and the checker's word on the result."""

import os
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from math import isnan
from numbers import Integral, Real

from dueshop.methods import METHODS, Method
from dueshop.options import Options, require_choice
from dueshop.problem.checker import check_schedule
from dueshop.problem.costs import Ints
from dueshop.problem.errors import InputError, InputWarning
from dueshop.problem.graph import Graph
from dueshop.problem.graph_builder import build_graph
from dueshop.problem.incumbent import Improvement, Incumbent
from dueshop.problem.instance import Instance
from dueshop.problem.limits import Limits
from dueshop.problem.schedule import Milestone, Result, Row
from dueshop.problem.timing import earliest_starts

Progress = Callable[[Milestone], object]

MAX_WORKERS = 256
_DEFAULT_WORKERS = 8
_PROGRESS_SECONDS = 0.1


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    initial: Result | Iterable[Row] | None = None,
    iterations: int | None = None,
    node_limit: int | None = None,
    progress: Progress | None = None,
    colony: str = Options.colony,
    local_search: bool = Options.local_search,
    branching: str = Options.branching,
    learning: bool = Options.learning,
    lp: bool = Options.lp,
    incumbents: str = Options.incumbents,
) -> Result:
    """The best schedule that `method` finds within `time_limit` seconds, with a proven bound.

    The result is never worse than `initial`. `progress` is called in this thread about ten times
    a second. Ctrl-C ends the search and returns the best schedule, marked as `interrupted`.
    """
    options = Options(
        colony=colony,
        local_search=local_search,
        branching=branching,
        learning=learning,
        lp=lp,
        incumbents=incumbents,
    )
    run = prepare(instance, method, options)
    limits = start_clock(time_limit, workers, seed, iterations, node_limit)
    graph = build_graph(instance)
    start = None if initial is None else _warm_start(instance, graph, initial)
    return search(instance, graph, method, run, limits, start, progress)


def prepare(instance: Instance, method: str, options: Options) -> Method:
    """Imports and compiles all that the method will use, which the time limit does not count."""
    from dueshop.heuristics import dispatch

    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see dueshop.read")
    require_choice("method", method, tuple(METHODS))
    run = METHODS[method](instance, options)
    dispatch.prepare(instance.blocking)

    def dispatch_then_run(graph: Graph, limits: Limits, incumbent: Incumbent) -> None:
        dispatch.solve(graph, limits, incumbent)
        if not incumbent.proven:
            run(graph, limits, incumbent)

    return dispatch_then_run


def start_clock(
    time_limit: float,
    workers: int | None = None,
    seed: int = 0,
    iterations: int | None = None,
    node_limit: int | None = None,
) -> Limits:
    """The user's limits, checked. By default there is a worker for each core, up to eight."""
    if not isinstance(time_limit, Real) or isnan(time_limit) or time_limit < 0:
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit!r}")
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        workers = min(cores or 1, _DEFAULT_WORKERS)
    for name, value, low, high in [
        ("workers", workers, 1, MAX_WORKERS),
        ("seed", seed, 0, 2**31 - 1),
        ("the iteration limit", 1 if iterations is None else iterations, 1, 2**62),
        ("the node limit", 1 if node_limit is None else node_limit, 1, 2**62),
    ]:
        if not isinstance(value, Integral) or not low <= int(value) <= high:
            raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return Limits(float(time_limit), int(workers), int(seed), iterations, node_limit)


def search(
    instance: Instance,
    graph: Graph,
    method: str,
    run: Method,
    limits: Limits,
    start: Ints | None = None,
    progress: Progress | None = None,
) -> Result:
    """Runs a prepared method in the background, so this thread can report and be interrupted."""
    incumbent = Incumbent(graph, limits)
    if start is not None:
        incumbent.offer(start, "initial")
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run, graph, limits, incumbent)
        try:
            while not wait([running], _PROGRESS_SECONDS).done:
                if progress and incumbent.history:
                    latest = incumbent.history[-1]._replace(seconds=limits.elapsed())
                    progress(_milestone(graph, latest))
        except KeyboardInterrupt:
            interrupted = True
        finally:
            limits.stop.set()
        running.result()
    return _checked_result(instance, graph, method, limits, incumbent, interrupted)


def _warm_start(instance: Instance, graph: Graph, initial: Result | Iterable[Row]) -> Ints:
    """The order of `initial`, timed afresh. An edited plan is often sound only in its order."""
    rows = initial.schedule if isinstance(initial, Result) else tuple(initial)
    violations = check_schedule(instance, rows).violations
    starts = earliest_starts(graph, graph.ranks(rows))
    if starts is None or (
        graph.labels and set(graph.labels).isdisjoint((r.job, r.step) for r in rows)
    ):
        raise InputError(f"the initial schedule does not fit this instance: {violations[0]}")
    if violations:
        message = f"the initial schedule is not valid, so only its order is used: {violations[0]}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return starts


def _checked_result(
    instance: Instance,
    graph: Graph,
    method: str,
    limits: Limits,
    incumbent: Incumbent,
    interrupted: bool,
) -> Result:
    found = check_schedule(instance, graph.rows(incumbent.schedule()))
    if found.objective is None:
        raise AssertionError(f"{method} made an invalid schedule: {found.violations[0]}")
    claimed = graph.costs.true_value(incumbent.cost)
    if claimed > found.objective or (graph.costs.faithful and claimed != found.objective):
        raise AssertionError(f"{method} says {claimed}, and the checker {found.objective}")
    return Result(
        instance,
        found.schedule,
        found.objective,
        graph.costs.true_value(incumbent.bound),
        found.outcomes,
        seconds=limits.elapsed(),
        method=method,
        seed=limits.seed,
        interrupted=interrupted,
        history=tuple(_milestone(graph, step) for step in incumbent.history),
        statistics=dict(incumbent.statistics),
    )


def _milestone(graph: Graph, step: Improvement) -> Milestone:
    true_value = graph.costs.true_value
    return Milestone(step.seconds, true_value(step.cost), true_value(step.bound), step.source)
