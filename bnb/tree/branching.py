"""The ways to split a node. Every schedule of a node lies in one of its children."""

from typing import NamedTuple

import numpy as np

from dueshop.bnb.learning.learner import NOTHING
from dueshop.bnb.learning.subproblem import Subproblem
from dueshop.bnb.relaxation.lagrangian import Fractional
from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import Graph


class Branch(NamedTuple):
    earliest: Ints
    latest: Ints
    arcs: Ints = NOTHING
    """The alternative arcs that it chooses."""


def clashing_pairs(problem: Subproblem, earliest: Ints, open_pairs: Ints) -> Ints:
    """The open pairs that the earliest starts settle neither way, the soonest first. With none,
    those starts are a schedule. An exact fit counts too where it might be part of a swap."""
    tail, head, length = problem.alternatives.reshape(-1, 2, 3)[open_pairs].T
    clashing = (earliest[tail] + length + problem.forbid_rings > earliest[head]).all(axis=0)
    begins = earliest[head[:, clashing]].max(axis=0, initial=0)
    return np.take(open_pairs[clashing], np.argsort(begins, kind="stable"))


def by_arc(problem: Subproblem, node: Branch, clashing: Ints) -> list[Branch]:
    """The soonest clash, one way and the other."""
    arcs = 2 * clashing[0] + np.arange(2)
    tail, head, length = problem.alternatives[arcs].T
    room = node.latest[head] - node.earliest[tail] - length
    return [node._replace(arcs=arcs[side, None]) for side in np.argsort(-room, kind="stable")]


def by_operation(problem: Subproblem, node: Branch, clashing: Ints) -> list[Branch]:
    """Of all operations that want the machine at the soonest clash, one must be next."""
    members = problem.alternatives[:, 1].reshape(-1, 2)[clashing][:, ::-1]
    rivals = members[0].tolist()
    linked = {(a, b) for both in members.tolist() for a, b in (both, both[::-1])}
    for other in np.unique(members[np.isin(members, rivals).any(axis=1)]).tolist():
        if all((other, rival) in linked for rival in rivals):
            rivals.append(other)
    among = np.isin(members, rivals).all(axis=1)
    arcs, firsts = (2 * clashing[among, None] + np.arange(2)).ravel(), members[among].ravel()
    rivals.sort(key=lambda rival: node.latest[rival])
    return [node._replace(arcs=arcs[firsts == rival]) for rival in rivals]


def by_window(graph: Graph, node: Branch, mix: Fractional) -> list[Branch]:
    """Halves a window at the relaxation's mean start: that of a long operation of a weighty job,
    which it spreads widely over dear time. Nothing, if it spreads none."""
    weight = np.zeros(graph.job_count)
    weight[graph.job[graph.costs.node]] = graph.costs.slope[:, :2].max(axis=1)
    dearness = mix.price + 0.01 * mix.price.mean()
    score = mix.deviation * graph.duration * dearness * (weight + 0.1 * weight.mean())[graph.job]
    score[(node.earliest == node.latest) | (10 * mix.deviation <= graph.duration)] = 0
    split = int(score.argmax())
    if score[split] <= 0:
        return []
    middle = min(max(int(mix.mean[split]), node.earliest[split]), node.latest[split] - 1)
    earliest, latest = node.earliest.copy(), node.latest.copy()
    earliest[split], latest[split] = middle + 1, middle
    return [Branch(node.earliest, latest), Branch(earliest, node.latest)]
