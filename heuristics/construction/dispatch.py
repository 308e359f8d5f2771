"""Dispatch rules: an instant first schedule for any shop, and a few more if there is time."""

from collections.abc import Iterator

from dueshop.graph.builder import sample_graph
from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import Graph
from dueshop.graph.incumbent import Incumbent
from dueshop.graph.limits import Limits
from dueshop.heuristics.construction.rules import Builder
from dueshop.heuristics.shop import build_shop

_BY_JOB = (("due", 1), ("plain", 1), ("slack", 1), ("penalty", 8), ("penalty", 64))
"""The arguments of `Builder.rule` under blocking, the most promising first."""
_BY_MACHINE = (
    ("penalty", 8, 4, 0.1),
    ("penalty", 3, 2, 0.5),
    ("penalty", 12, 2, 1.0),
    ("penalty", 2, 4, 0.0),
    ("due", 4, 4, 0.0),
    ("due", 16, 4, 0.0),
    ("slack", 2, 4, 0.0),
    ("slack", 16, 4, 0.0),
)
"""The same with buffers."""


def prepare(blocking: bool) -> None:
    """Compiles all that `solve` needs."""
    list(_schedules(sample_graph(blocking=blocking)))


def solve(graph: Graph, limits: Limits, incumbent: Incumbent) -> None:
    """Offers at least one schedule, unless a replan has settled arcs and so has its own."""
    if len(graph.holds):
        return
    reproducible = limits.iterations is not None or limits.nodes is not None
    for starts in _schedules(graph):
        incumbent.offer(starts, "dispatch")
        if incumbent.proven or (limits.stop.is_set() if reproducible else limits.reached()):
            return


def _schedules(graph: Graph) -> Iterator[Ints]:
    builder = Builder(graph, build_shop(graph))
    if graph.blocking:
        for rule in _BY_JOB:
            yield builder.by_job(builder.job_keys(builder.rule(*rule)))
    else:
        yield from (builder.by_machine(builder.rule(*rule)) for rule in _BY_MACHINE)
