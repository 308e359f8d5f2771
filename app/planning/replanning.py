"""`replan`: a new plan for a changed shop, which leaves the past as it is."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from time import perf_counter

from dueshop.checking import AnySchedule, check, require_instance, rows_of
from dueshop.data.documents.plan_reader import durations_may_differ
from dueshop.graph.builder import Past, build_graph
from dueshop.planning.old_order import old_order_starts
from dueshop.planning.past import Moment, past_of, steps_of
from dueshop.planning.replans import Replan, as_replan
from dueshop.presentation import wording
from dueshop.problem.errors import InputError, InputWarning
from dueshop.problem.instance import Instance
from dueshop.problem.schedule import Schedule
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
    stays where it is, and nothing else starts before `now`. The search starts from the old order.

    Nothing new starts on a machine before its time in `down_until`. Work that is running goes on,
    unless its job is named in `restart`: then that step is done again.
    """
    require_instance(instance)
    limits = start_clock(time_limit, workers, seed)
    with durations_may_differ():
        plan = rows_of(instance, schedule)
    past = past_of(instance, plan, now, down_until, restart)
    graph = build_graph(instance, past)
    start = old_order_starts(instance, graph, plan)
    if violations := check(instance, graph.rows(start)).violations:
        raise InputError("what the plan has done so far does not fit the instance", *violations)
    _warn_of_doubts(instance, plan, past)
    if len(graph.holds) and method in ("aco", "sa"):
        message = f"{method} cannot replan around jobs that block machines, so auto does it"
        warnings.warn(message, InputWarning, stacklevel=2)
        method = "auto"

    with deferred_interrupt():
        spent = limits.elapsed()
        run = prepare_unless_interrupted(instance, method, Options())
        limits = replace(limits, began=perf_counter() - spent)
        save = checkpoint and (lambda result: checkpoint(as_replan(result, past, plan)))
        result = search(instance, graph, method, run, limits, start, progress, save)
        return as_replan(result, past, plan)


def _warn_of_doubts(instance: Instance, plan: Schedule, past: Past) -> None:
    """Says what is assumed where the input leaves the state of the shop open."""
    steps, doubts = steps_of(instance), []
    if plan and steps and not any((row.job, row.step) in steps for row in plan):
        doubts.append("the plan has none of this instance's jobs, so all of them count as new")
    for (job, step), start in past.begun.items():
        machine, end = steps[job, step].machine, start + steps[job, step].duration
        if min(end, past.down_until.get(machine, 0)) > past.now:
            doubts.append(
                f"{machine!r} is down, but {job!r} step {step} is running there and is taken to "
                f"end at {wording.time(instance, end, end=True)}; if it pauses, add the lost time "
                "to its duration, and if it must be done again, name the job in --restart"
            )
    doubts += [
        f"{row.job!r} step {row.step} is running but is no longer in the instance, so its machine "
        "counts as free; if it is not, name the machine in --down-until"
        for row in plan
        if (row.job, row.step) not in steps and row.start < past.now < (row.leave or row.end or 0)
    ]
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)
