"""How the branch and bound and the heuristics are combined, as `bnb` and as `auto`."""

from functools import partial

from dueshop.bnb import neighbourhood, solver
from dueshop.bnb.context import Context, Task
from dueshop.heuristics.annealing import epochs as annealing
from dueshop.heuristics.colony import ants as colony
from dueshop.problem.instance import Instance
from dueshop.solving.methods import Method
from dueshop.solving.options import Options


def branch_and_bound(instance: Instance, options: Options) -> Method:
    """The best proof or bound, with the heuristics of `options.incumbents` in support."""
    parts = {"both": (0.9, 0.1), "sa": (1.0, 0.0), "aco": (0.0, 1.0), "none": (0.0, 0.0)}
    heuristics = _heuristics(instance, options, *parts[options.incumbents], anneal_for=0.1)
    return _method(instance, options, heuristics, schedule_first=False)


def auto(instance: Instance, options: Options) -> Method:
    """A proof if one is within reach, and otherwise the best schedule."""
    exact = _neighbourhood_part(instance)
    heuristics = _heuristics(instance, options, 1 - exact, 0.0, anneal_for=0.8 * (1 - exact))
    heuristics.append((neighbourhood.search, exact))
    return _method(instance, options, heuristics, schedule_first=True)


def _neighbourhood_part(instance: Instance) -> float:
    """Exact neighbourhoods beat annealing where dates or blocking hem the work in, as long as they
    can cover the shop many times over."""
    operations = sum(len(item.operations) for item in instance.work)
    hemmed_in = instance.blocking or any(item.release for item in instance.work)
    return 0.4 if hemmed_in and operations <= 1000 else 0.04


def _heuristics(
    instance: Instance, options: Options, sa: float, aco: float, anneal_for: float
) -> list[tuple[solver.Heuristic, float]]:
    """`anneal_for` is the part of the time limit that annealing can count on."""

    def anneal(context: Context, seed: int) -> Task:
        limits = context.limits
        timed = None if limits.nodes or limits.seconds > 1e6 else limits
        return annealing.search(context.graph, context.incumbent, seed, timed, anneal_for)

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
