"""`replan`: a new plan for a changed shop, which leaves the past as it is."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from time import perf_counter

from dueshop.checking import AnySchedule, check, require_instance, rows_of
from dueshop.data.documents.plan_reader import durations_may_differ
from dueshop.graph.builder import build_graph
from dueshop.planning.doubts import doubts_of_setups, doubts_of_the_past
from dueshop.planning.old_order import in_old_order
from dueshop.planning.past import Moment, past_of
from dueshop.planning.replans import Replan, as_replan
from dueshop.presentation.stays import stays_of
from dueshop.problem.errors import InputError, InputWarning
from dueshop.problem.instance import Instance
from dueshop.solving.clock import start_clock
from dueshop.solving.interrupts import deferred_interrupt
from dueshop.solving.options import Options
from dueshop.solving.search import Checkpoint, Progress, prepare_unless_interrupted, search


def replan(
    instance: Instance,
    schedule: AnySchedule,
    now: Moment,
    *,
    down_until: Mapping[str, Moment] | None = None,
    restart: Collection[str] = (),
    method: str = "auto",
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> Replan:
    """The best plan for the updated `instance` in which all that `schedule` starts before `now`
    keeps its time and machine, and nothing else starts before `now`. The search starts from the old
    order.

    Nothing new starts on a machine, or a group, before its time in `down_until`. Work that is
    running goes on, unless its job is named in `restart`: then that step is done again.
    """
    require_instance(instance)
    limits = start_clock(time_limit, workers, seed)
    with durations_may_differ():
        plan = rows_of(instance, schedule)
    past = past_of(instance, plan, now, down_until, restart)
    graph = build_graph(instance, past)
    start = in_old_order(instance, graph, past, plan)
    first = check(instance, graph.rows(start))
    if not first.valid:
        raise InputError(
            "what the plan has done so far does not fit the instance", *first.violations
        )
    begun = tuple(row for row in first.schedule if (row.job, row.step) in past.begun)
    _warn(doubts_of_the_past(instance, plan, past, stays_of(instance, begun)))
    if graph.has_holders and method in ("aco", "sa"):
        message = f"{method} cannot replan around jobs that block machines, so auto does it"
        warnings.warn(message, InputWarning, stacklevel=2)
        method = "auto"

    with deferred_interrupt():
        spent = limits.elapsed()
        run = prepare_unless_interrupted(instance, method, Options())
        limits = replace(limits, began=perf_counter() - spent)
        save = checkpoint and (lambda result: checkpoint(as_replan(result, past, plan)))
        result = search(instance, graph, method, run, limits, start, progress, save)
        _warn(doubts_of_setups(instance, plan, past, result.schedule))
        return as_replan(result, past, plan)


def _warn(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)
