"""The disjunctive graph as a Pyomo MILP: a binary for each pair that the windows leave open.

Each big-M is the most by which its arc can be broken within the windows.
"""

from collections.abc import Callable, Iterable, Sequence
from math import gcd
from typing import Any

import numpy as np
import pyomo.core as pyo

from dueshop.graph.costs import Ints
from dueshop.graph.disjunctive import Graph
from dueshop.models.milp.levels import MAX_TIME, Level
from dueshop.models.milp.orderings import Nogood
from dueshop.models.swaps import forbids_swaps, places
from dueshop.problem.errors import InputError

MAX_PAIRS = 50_000
"""Pairs of operations that share a machine. Each takes a binary and two rows."""


def require_small(graph: Graph) -> None:
    if graph.pair_count > MAX_PAIRS:
        raise InputError(
            f"the MILP cannot hold this instance: it has {graph.pair_count:,} pairs of operations "
            f"that share a machine, and the limit is {MAX_PAIRS:,}; use cpsat, or solve with auto"
        )


class Formulation:
    """`model.start[node]` is a start on the level's clock, and `model.first[k]` is 1 if the `k`th
    open pair (a, b) has `a` first. `checkpoint` may raise to abandon the building."""

    def __init__(
        self, graph: Graph, level: Level, checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        require_small(graph)
        self.model = model = pyo.ConcreteModel("dueshop")
        self._graph = graph
        self._level = level
        self._checkpoint = checkpoint
        self._head: list[int] = (graph.head // level.grain).tolist()
        self._latest: list[int] = (level.latest // level.grain).tolist()
        self._ramps = level.ramps + level.steps

        pairs = graph.pairs()
        forward, backward = self._possible(pairs), self._possible(pairs[:, ::-1])
        self._open = pairs[forward & backward]
        self._settled = np.concatenate([pairs[~backward], pairs[backward & ~forward, ::-1]])

        nodes = range(graph.size)
        model.start = pyo.Var(
            nodes, bounds=dict(enumerate(zip(self._head, self._latest, strict=True)))
        )
        model.first = pyo.Var(range(len(self._open)), domain=pyo.Binary)
        model.place = pyo.Var(nodes if forbids_swaps(graph) else (), bounds=(0, graph.size))
        model.passed = pyo.Var(range(len(self._ramps)))
        model.beyond = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        for name in ("precedence", "machine", "no_swap", "penalty", "nogood"):
            model.add_component(name, pyo.ConstraintList())
        self._fixed_arcs_hold()
        self._machines_no_overlap()
        self._ramps_are_paid()
        self._no_more_steps()
        charges = (level.coefficient(r) * model.passed[k] for k, r in enumerate(level.ramps))
        model.cost = pyo.Objective(expr=pyo.quicksum(charges))

    def ordering(self, first: Sequence[float]) -> Ints:
        """Rows (a, b), "a goes before b", of all pairs, for the values of `model.first`."""
        chosen = np.where(np.array(first)[:, None] > 0.5, self._open, self._open[:, ::-1])
        return np.concatenate([chosen, self._settled])

    def forbid(self, nogoods: Iterable[Nogood]) -> bool:
        """Adds the cuts. False if one of them leaves no ordering at all."""
        position = {(a, b): k for k, (a, b) in enumerate(self._open.tolist())}
        settled = {(a, b) for a, b in self._settled.tolist()}
        first = self.model.first
        for nogood in nogoods:
            self._checkpoint()
            orders = sorted(nogood.orders - settled)
            if not orders:
                return False
            if not any((b, a) in settled for a, b in orders):
                turned = (
                    1 - first[position[a, b]] if a < b else first[position[b, a]] for a, b in orders
                )
                self.model.nogood.add(pyo.quicksum(turned) >= 1)
        return True

    def start_from(self, starts: Ints) -> None:
        """Gives every variable its value in a schedule that lies within the windows."""
        model, graph = self.model, self._graph
        coarse = (starts // self._level.grain).tolist()
        model.start.set_values(dict(enumerate(coarse)))
        before, after = starts[self._open].T
        model.first.set_values(dict(enumerate((before < after).astype(int).tolist())))
        if forbids_swaps(graph):
            model.place.set_values(dict(enumerate(places(graph, starts).tolist())))
        for index, ramp in enumerate(self._ramps):
            model.passed[index] = ramp.passed(coarse[ramp.node])
            if index in model.beyond:
                model.beyond[index] = int(coarse[ramp.node] > ramp.end)

    def _possible(self, orders: Ints) -> Any:
        graph, (before, after) = self._graph, orders.T
        free = graph.head[graph.leave_node[before]] + graph.leave_delay[before]
        return free <= self._level.latest[after]

    def _fixed_arcs_hold(self) -> None:
        model, graph = self.model, self._graph
        for tail, head in graph.arcs.tolist():
            length = int(graph.duration[tail]) // self._level.grain
            model.precedence.add(model.start[head] - model.start[tail] >= length)
        for tail, head in graph.holds.tolist():
            model.precedence.add(model.start[head] - model.start[tail] >= 0)
            self._later_place(tail, head, 0)

    def _machines_no_overlap(self) -> None:
        for first, (a, b) in zip(self.model.first.values(), self._open.tolist(), strict=True):
            self._goes_before(a, b, 1 - first)
            self._goes_before(b, a, first)
        graph, (before, after) = self._graph, self._settled.T
        free = self._level.latest[graph.leave_node[before]] + graph.leave_delay[before]
        for a, b in self._settled[free >= graph.head[after]].tolist():
            self._goes_before(a, b, 0)

    def _goes_before(self, a: int, b: int, unless: Any) -> None:
        self._checkpoint()
        start, leave = self.model.start, int(self._graph.leave_node[a])
        length = int(self._graph.leave_delay[a]) // self._level.grain
        big_m = max(1, self._latest[leave] + length - self._head[b])
        self.model.machine.add(start[b] - start[leave] + big_m * unless >= length)
        if leave != a:
            self._later_place(leave, b, unless)

    def _later_place(self, tail: int, head: int, unless: Any) -> None:
        """Numbers that rise along the arcs of length 0 exist only if these make no ring."""
        if forbids_swaps(self._graph):
            place, big_m = self.model.place, self._graph.size + 1
            self.model.no_swap.add(place[head] - place[tail] + big_m * unless >= 1)

    def _ramps_are_paid(self) -> None:
        model = self.model
        for index, ramp in enumerate(self._ramps):
            passed, start = model.passed[index], model.start[ramp.node]
            passed.bounds = 0, ramp.length
            overhang = self._latest[ramp.node] - ramp.end
            if ramp.length == 1:
                passed.domain = pyo.Binary
                model.penalty.add(start - (overhang + 1) * passed <= ramp.begin)
            elif overhang:
                beyond = model.beyond[index]
                model.penalty.add(start - passed - overhang * beyond <= ramp.begin)
                model.penalty.add(passed - ramp.length * beyond >= 0)
            else:
                model.penalty.add(start - passed <= ramp.begin)

    def _no_more_steps(self) -> None:
        """Rounding down the sizes of the steps, and their sum, forbids nothing more."""
        level = self._level
        if level.steps:
            unit = max(gcd(*(step.rate for step in level.steps)), level.paid // MAX_TIME + 1)
            taken = (
                step.rate // unit * self.model.passed[index]
                for index, step in enumerate(level.steps, len(level.ramps))
            )
            self.model.penalty.add((None, pyo.quicksum(taken), level.paid // unit))
