"""The table of methods. Each entry imports and compiles its solver only when it is chosen."""

from collections.abc import Callable
from functools import partial

from dueshop.graph.disjunctive import Graph
from dueshop.graph.incumbent import Incumbent
from dueshop.graph.limits import Limits
from dueshop.problem.instance import Instance
from dueshop.solving.options import Options

Method = Callable[[Graph, Limits, Incumbent], None]
"""Improves the incumbent's schedule and bound until they meet or a limit is reached."""


def _auto(instance: Instance, options: Options) -> Method:
    from dueshop.solving.portfolio import auto

    return auto(instance, options)


def _bnb(instance: Instance, options: Options) -> Method:
    from dueshop.solving.portfolio import branch_and_bound

    return branch_and_bound(instance, options)


def _cpsat(instance: Instance, options: Options) -> Method:
    from dueshop.models.cpsat import solver as cpsat

    return cpsat.solve


def _milp(instance: Instance, options: Options) -> Method:
    from dueshop.models.milp import solver as milp

    return milp.solve


def _aco(instance: Instance, options: Options) -> Method:
    from dueshop.heuristics.colony import ants as colony

    colony.prepare(instance.blocking)
    return partial(colony.solve, variant=options.colony, local_search=options.local_search)


def _sa(instance: Instance, options: Options) -> Method:
    from dueshop.heuristics.annealing import epochs as annealing

    annealing.prepare(instance.blocking)
    return annealing.solve


METHODS: dict[str, Callable[[Instance, Options], Method]] = {
    "auto": _auto,
    "bnb": _bnb,
    "cpsat": _cpsat,
    "milp": _milp,
    "aco": _aco,
    "sa": _sa,
}
