"""Large neighbourhood search: frees a stretch of time or a few jobs, and solves that part exactly.

The rest keeps its order. Nodes near the free ones may shift in time, and those beyond keep their
starts, so a part is small however large the shop. Each kind of part grows while it is solved
within the budget, and shrinks when it is not.
"""

from collections.abc import Generator
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from dueshop.bnb.context import Context, Task
from dueshop.bnb.learning.learner import Learner, can_hold
from dueshop.bnb.learning.subproblem import Subproblem, alternatives_of, fixed_arcs, machine_arcs
from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import NO_MACHINE, Graph
from dueshop.graph.timing import earliest_starts

Mask = NDArray[np.bool_]

_CONFLICTS = 200
"""For each step towards the best order of a part."""
_MARGIN = 120
"""How many nodes beyond the free ones may shift in time."""
_REACH = 400
"""No free node lies more places from the focus."""
_GROWTH = 1.03
"""The factor by which a kind of part grows or shrinks."""


def search(context: Context, seed: int) -> Task:
    """Goes on from the incumbent for ever, unless it is a makespan that no part could reach."""
    graph, incumbent = context.graph, context.incumbent
    if graph.has_sink and not can_hold(graph.size, 0, 0):
        return
    random, learner = np.random.default_rng(seed), Learner(seed)
    sizes = {_stretch: 40.0, _few_jobs: 25.0}
    for choose in cycle(list(sizes)):
        starts, size = incumbent.schedule(), sizes[choose]
        places = np.argsort(np.argsort(starts, kind="stable"))
        free, begin = choose(graph, places, _focus(graph, starts, random), round(size), random)
        end = graph.size if graph.has_sink else places[free].max() + _MARGIN
        nodes, part = _part(graph, starts, free, near=(begin <= places) & (places < end))
        fits = can_hold(len(nodes), len(part.alternatives) // 2, len(part.fixed))
        solved = fits and (yield from _improve(context, learner, nodes, part, starts))
        size = size * _GROWTH if solved else size / _GROWTH
        sizes[choose] = min(graph.size, _REACH, max(6.0, size))
        incumbent.count(neighbourhoods=1)
        yield


def _focus(graph: Graph, starts: Ints, random: np.random.Generator) -> int:
    """A node of a job that pays, with a leaning to those that pay more."""
    paid = graph.costs.each(starts)
    if graph.has_sink or not paid.any():
        return int(random.integers(len(graph.labels)))
    rank = np.argsort(np.argsort(paid, kind="stable")) - np.count_nonzero(paid == 0)
    weights = np.where(paid > 0, rank + 1, 0)
    last = random.choice(graph.costs.node, p=weights / weights.sum())
    return int(random.integers(graph.job_first[graph.job[last]], last + 1))


def _stretch(
    graph: Graph, places: Ints, focus: int, size: int, random: np.random.Generator
) -> tuple[Mask, int]:
    """Nodes that start one after another around the focus, and the place of the first."""
    begin = max(0, min(int(places[focus] - random.integers(size)), graph.size - size))
    return (begin <= places) & (places < begin + size), begin


def _few_jobs(
    graph: Graph, places: Ints, focus: int, size: int, random: np.random.Generator
) -> tuple[Mask, int]:
    """The focus's job and others that run near it, and how far back they may move."""
    nearby = np.flatnonzero(np.abs(places - places[focus]) < 2 * size)
    jobs = list(dict.fromkeys(graph.job[[focus, *random.permutation(nearby)]].tolist()))
    count = 1 + np.searchsorted(np.cumsum(np.diff(graph.job_first)[jobs]), size)
    free = np.isin(graph.job, jobs[:count]) & (np.abs(places - places[focus]) < _REACH)
    soonest = int(np.count_nonzero(graph.head < graph.head[free].min()))
    first = int(places[free].min())
    return free, max(0, min(first, max(soonest - _MARGIN // 2, first - _MARGIN)))


def _part(graph: Graph, starts: Ints, free: Mask, near: Mask) -> tuple[Ints, Subproblem]:
    """The nodes involved, and the problem over them. `near` is a stretch that includes `free`."""
    loose, others = np.flatnonzero(free), np.flatnonzero(near & (graph.machine != NO_MACHINE))
    rivals = graph.machine[loose, None] == graph.machine[others]
    rivals &= graph.job[loose, None] != graph.job[others]
    one, other = np.nonzero(rivals & (~free[others] | (loose[:, None] < others)))
    alternatives = alternatives_of(graph, np.column_stack([loose[one], others[other]]))
    arcs = np.concatenate([fixed_arcs(graph), _kept_order(graph, starts, free, near)])
    arcs = arcs[near[arcs[:, :2]].any(axis=1)]
    nodes = np.unique(np.concatenate([arcs[:, :2], alternatives[:, :2]], axis=None))
    nodes = np.union1d(nodes, np.flatnonzero(near))
    for table in (arcs, alternatives):
        table[:, :2] = np.searchsorted(nodes, table[:, :2])
    curves = np.flatnonzero(near[graph.costs.node])
    return nodes, Subproblem(
        earliest=np.where(near, graph.head, starts)[nodes],
        latest=np.where(near, graph.horizon, starts)[nodes],
        duration=graph.duration[nodes],
        machine=graph.machine[nodes],
        alternatives=alternatives,
        fixed=arcs,
        forbid_rings=graph.blocking and not graph.swaps,
        curves=curves,
        curve_nodes=np.searchsorted(nodes, graph.costs.node[curves]),
    )


def _kept_order(graph: Graph, starts: Ints, free: Mask, near: Mask) -> Ints:
    """Arcs that keep the order of all but the free nodes, and keep those inside the stretch."""
    order = np.lexsort((starts, graph.machine))
    order = order[graph.machine[order] != NO_MACHINE]
    outside, kept = np.flatnonzero(~near[order]), order[~free[order]]
    loose = np.flatnonzero(free[order])
    following = np.searchsorted(outside, loose)
    has_before, has_after = following > 0, following < len(outside)
    first = [kept[:-1], order[outside[following[has_before] - 1]], order[loose[has_after]]]
    second = [kept[1:], order[loose[has_before]], order[outside[following[has_after]]]]
    before, after = np.concatenate(first), np.concatenate(second)
    binds = graph.machine[before] == graph.machine[after]
    binds &= graph.job[before] != graph.job[after]
    return machine_arcs(graph, before[binds], after[binds])


def _improve(
    context: Context, learner: Learner, nodes: Ints, part: Subproblem, starts: Ints
) -> Generator[None, None, bool]:
    """Offers the best that the budget finds. Returns whether the part was solved."""
    graph, incumbent = context.graph, context.incumbent
    learner.load(part, graph.costs)
    learner.reset(part.earliest, part.latest, int(graph.costs.each(starts)[part.curves].sum()) - 1)
    learner.follow(starts[nodes])
    best = None
    for _ in range(30):
        learner.search(_CONFLICTS, 10 * _CONFLICTS)
        if not learner.solved:
            break
        best = starts.copy()
        best[nodes] = learner.windows()[0]
        learner.absorb(int(graph.costs.each(best)[part.curves].sum()) - 1)
        learner.follow(best[nodes])
        yield
    if best is not None:
        # Another thread may have improved another part meanwhile.
        for ranks in (np.where(best != starts, best, incumbent.schedule()), best):
            timed = earliest_starts(graph, ranks)
            if timed is not None and incumbent.offer(timed, "lns"):
                break
    return learner.exhausted
