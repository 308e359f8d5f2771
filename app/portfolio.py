"""How the branch and bound and the heuristics are combined, as `bnb` and as `auto`."""

from functools import partial

from dueshop.bnb import neighbourhood, solver
from dueshop.bnb.context import Context, Task
from dueshop.heuristics import annealing, colony
from dueshop.methods import Method
from dueshop.options import Options
from dueshop.problem.instance import Instance


def branch_and_bound(instance: Instance, options: Options) -> Method:
    """The best proof or bound, with the heuristics of `options.incumbents` in support."""
    parts = {"both": (0.9, 0.1), "sa": (1.0, 0.0), "aco": (0.0, 1.0), "none": (0.0, 0.0)}
    heuristics = _heuristics(instance, options, *parts[options.incumbents], anneal_for=0.1)
    return _method(instance, options, heuristics, schedule_first=False)


def auto(instance: Instance, options: Options) -> Method:
    """A proof if one is within reach, and otherwise the best schedule."""
    from dueshop.bnb.strategy import S
    heuristics = _heuristics(instance, options, 1-S["lns"], 0.0, anneal_for=0.85*(1-S["lns"]))
    heuristics.append((neighbourhood.search, S["lns"]))
    return _method(instance, options, heuristics, schedule_first=True)


def _heuristics(
    instance: Instance, options: Options, sa: float, aco: float, anneal_for: float
) -> list[tuple[solver.Heuristic, float]]:
    """`anneal_for` is the part of the time limit that annealing can count on."""

    def anneal(context: Context, seed: int) -> Task:
        limits = context.limits
        seconds = None if limits.nodes or limits.seconds > 1e6 else anneal_for * limits.seconds
        return annealing.search(context.graph, context.incumbent, seed, seconds)

    def send_ants(context: Context, seed: int) -> Task:
        graph, incumbent = context.graph, context.incumbent
        return colony.search(
            graph, incumbent, seed, variant=options.colony, local_search=options.local_search
        )

    heuristics: list[tuple[solver.Heuristic, float]] = []
    if sa:
        annealing.prepare(instance.blocking)
        heuristics.append((anneal, sa))
    if aco:
        colony.prepare(instance.blocking)
        heuristics.append((send_ants, aco))
    return heuristics


def _method(
    instance: Instance,
    options: Options,
    heuristics: list[tuple[solver.Heuristic, float]],
    schedule_first: bool,
) -> Method:
    settings = solver.Settings(
        options.branching, options.learning, options.lp, heuristics, schedule_first
    )
    solver.prepare(instance, settings)
    return partial(solver.solve, settings=settings)
