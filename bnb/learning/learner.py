"""The learning search as a Python object: one for each thread and purpose."""

import numpy as np

from dueshop.bnb.learning import search
from dueshop.bnb.learning.audit import Witness
from dueshop.bnb.learning.decisions import NO_DECISION
from dueshop.bnb.learning.state import (
    AUDIT_FAILED,
    CUBE_REFUTED,
    EXHAUSTED,
    MAX_CUBE,
    MAX_FIXED_ARCS,
    MAX_NODES,
    MAX_PAIRS,
    MAX_QUEUE,
    OUT_OF_ROOM,
    SOLUTION,
    negation,
    new_state,
    unpacked,
)
from dueshop.bnb.learning.subproblem import Subproblem
from dueshop.graph.costs import MAX_COST, Costs, Ints
from dueshop.graph.disjunctive import Graph, grouped

Cube = tuple[int, ...]
"""Some literals, and the part of the search in which they all hold."""

NOTHING = np.empty(0, np.int64)
_PAIRS_PER_SLICE = 5_000_000
"""Pairs looked at between two pauses, for about 20 ms."""
_COUNTERS = ("conflicts", "decisions", "budget_conflicts", "cycle_conflicts")


def can_hold(nodes: int, pairs: int, fixed_arcs: int) -> bool:
    return nodes <= MAX_NODES and pairs <= MAX_PAIRS and fixed_arcs <= MAX_FIXED_ARCS


def can_hold_all(graph: Graph) -> bool:
    return can_hold(graph.size, graph.pair_count, len(graph.arcs) + len(graph.holds))


class Learner:
    """Call `load`, then `reset`, then `search` until it is `solved`, `exhausted` or `stuck`."""

    def __init__(self, seed: int = 0, witness: Witness | None = None) -> None:
        self.state = new_state()
        self._random = np.random.default_rng(seed)
        self._witness, self.state["audited"] = witness, witness is not None
        self._counted = dict.fromkeys(_COUNTERS, 0)

    def load(self, problem: Subproblem, costs: Costs) -> None:
        state, nodes, curves = self.state, len(problem.earliest), len(problem.curves)
        pairs = len(problem.alternatives) // 2
        if not can_hold(nodes, pairs, len(problem.fixed)):
            raise OverflowError("the problem is too large for the learning search")
        self._problem = problem
        arcs = np.concatenate([problem.alternatives, problem.fixed])
        state["node_count"], state["curve_count"] = nodes, curves
        state["pair_count"], state["fixed_count"] = pairs, len(problem.fixed)
        state["forbid_rings"] = problem.forbid_rings
        for column, field in enumerate(["arc_tail", "arc_head", "arc_length"]):
            state[field][: len(arcs)] = arcs[:, column]
        state["duration"][:nodes] = problem.duration
        self._load_queues(problem)
        state["step_time"][:curves] = costs.step_time[problem.curves]
        state["has_curve"][:nodes] = False
        state["has_curve"][problem.curve_nodes] = True
        state["curve_node"][:curves] = problem.curve_nodes
        for field in ("knot", "value", "slope"):
            table = getattr(costs, field)[problem.curves].ravel()
            state[field][: len(table)] = table
        state["activity"][: nodes + pairs] = self._random.uniform(0.5, 1, nodes + pairs)
        state["bump"] = 1

    def _load_queues(self, problem: Subproblem) -> None:
        state, nodes = self.state, len(problem.machine)
        second = problem.alternatives[:, 1]
        first = second.reshape(-1, 2)[:, ::-1].ravel()
        members = np.flatnonzero(np.bincount(second, minlength=nodes))
        machine = problem.machine[members]
        members = members[np.bincount(machine)[machine] <= MAX_QUEUE]
        machines, queue = np.unique(problem.machine[members], return_inverse=True)
        queues = grouped(queue, members, len(machines))
        state["queue_first"][: len(machines) + 1], state["queue_nodes"][: len(members)] = queues
        state["queue_of"][:nodes], state["bit"][:nodes] = -1, 0
        state["queue_of"][members] = queue
        state["bit"][queues.items] = np.arange(len(members)) - queues.first[np.sort(queue)]
        guards = 2 * nodes + np.arange(len(second))
        state["guard_ahead"][second * MAX_QUEUE + state["bit"][first]] = guards
        state["is_stale"][:nodes], state["stale_count"] = False, 0

    def reset(self, earliest: Ints, latest: Ints, cap: int, arcs: Ints = NOTHING) -> None:
        """Forgets all nogoods, and looks for a cost of at most `cap` with `arcs` chosen."""
        state = self.state
        state["cap"], state["witness_cost"] = cap, MAX_COST
        if (witness := self._witness) and witness.fits(earliest, latest):
            takes = witness.takes(self._problem.alternatives)
            if takes[arcs].all():
                values = np.concatenate([witness.starts, takes[::2], [1]])
                state["witness"][: 2 * len(values)] = np.column_stack([values, -values]).ravel()
                state["witness_cost"] = witness.cost
        search.reset(state, earliest, latest, arcs)

    def follow(self, starts: Ints | None) -> None:
        """Decides pairs as in this schedule; with None, the way that is likelier to fail."""
        self.state["guided"] = starts is not None
        if starts is not None:
            self.state["guide"][: len(starts)] = starts

    def absorb(self, cap: int, nogoods: Ints = NOTHING) -> None:
        """Restarts with a lower cap, and with nogoods that hold under it in the same windows."""
        search.absorb(self.state, cap, nogoods)

    def confine(self, cube: Cube) -> None:
        """Searches only where these literals hold. Nogoods stay valid outside."""
        self.absorb(self.cap)
        self.state["cube"][: len(cube)], self.state["cube_size"] = cube, len(cube)
        self.state["first_choice"] = NO_DECISION

    def halves(self, cube: Cube) -> tuple[Cube, Cube] | None:
        """The present cube, split where the search would branch next."""
        choice = int(self.state["first_choice"])
        if choice == NO_DECISION or len(cube) == MAX_CUBE:
            return None
        return (*cube, choice), (*cube, negation(choice))

    def search(self, conflicts: int, decisions: int) -> None:
        """Each decision looks at all open pairs, so a large problem pauses after fewer."""
        state = self.state
        decisions = min(decisions, _PAIRS_PER_SLICE // (int(state["pair_count"]) + 1))
        search.search(state, conflicts, decisions)
        Witness.require(state["outcome"] != AUDIT_FAILED, "a nogood or a conflict")
        if state["witness_cost"] <= state["cap"]:
            Witness.require(not self.exhausted, "the end of the learning search")
            cube = map(unpacked, state["cube"][: state["cube_size"]].tolist())
            inside = all(state["witness"][view] >= value for view, value in cube)
            Witness.require(not (inside and self.cube_refuted), "the end of a cube")
            views = 2 * state["node_count"]
            kept = all(state["root_bound"][:views] <= state["witness"][:views])
            Witness.require(kept, "a window")

    @property
    def cap(self) -> int:
        return int(self.state["cap"])

    @property
    def solved(self) -> bool:
        """The earliest starts are a schedule within the cap. `absorb` a lower cap to go on."""
        return bool(self.state["outcome"] == SOLUTION)

    @property
    def exhausted(self) -> bool:
        """It is proven that no schedule is within the cap."""
        return bool(self.state["outcome"] == EXHAUSTED)

    @property
    def cube_refuted(self) -> bool:
        """It is proven that no schedule of the present cube is within the cap."""
        return bool(self.state["outcome"] == CUBE_REFUTED)

    @property
    def stuck(self) -> bool:
        """A fixed capacity ran out. Nothing is proven, and only `reset` helps."""
        return bool(self.state["outcome"] == OUT_OF_ROOM)

    def windows(self) -> tuple[Ints, Ints]:
        """The earliest and latest starts at the present point of the search."""
        bounds = self.state["bound"][: 2 * self.state["node_count"]]
        return bounds[::2].copy(), -bounds[1::2]

    def open_pairs(self) -> Ints:
        truth = self.state["truth"][2 * self.state["node_count"] :: 2]
        return np.flatnonzero(truth[: self.state["pair_count"]] == 0)

    def take_shared(self) -> Ints:
        """The short nogoods learnt since the last call."""
        nogoods: Ints = self.state["shared"][: self.state["shared_count"]].copy()
        self.state["shared_count"] = 0
        return nogoods

    def take_counts(self) -> dict[str, int]:
        """The statistics since the last call."""
        before, self._counted = self._counted, {name: int(self.state[name]) for name in _COUNTERS}
        counts = {name: self._counted[name] - before[name] for name in _COUNTERS}
        return counts | {"nodes": counts["decisions"]}
