"""The learning search as a Python object: one for each thread and purpose."""

from collections.abc import Callable

import numpy as np

from dueshop.bnb.learning import loading, search
from dueshop.bnb.learning.audit import Witness
from dueshop.bnb.learning.state import (
    AUDIT_FAILED,
    CUBE_REFUTED,
    EXHAUSTED,
    MAX_CUBE,
    MAX_LOG,
    NO_DECISION,
    OUT_OF_ROOM,
    SOLUTION,
    negation,
    new_state,
)
from dueshop.bnb.learning.subproblem import Subproblem
from dueshop.graph.costs import MAX_COST, Ints
from dueshop.graph.disjunctive import Plan

Cube = tuple[int, ...]
"""Some literals, and the part of the search in which they all hold."""

NOTHING = np.empty(0, np.int64)
_PAIRS_PER_SLICE = 5_000_000
"""Pairs looked at between two pauses, for about 20 ms."""
_COUNTERS = ("conflicts", "decisions", "budget_conflicts", "cycle_conflicts")


class Learner:
    """Call `load`, then `reset`, then `search` until it is `solved`, `exhausted` or `stuck`."""

    def __init__(self, seed: int = 0, witness: Witness | None = None) -> None:
        self.state = new_state()
        self._random = np.random.default_rng(seed)
        self._witness, self.state["audited"] = witness, witness is not None
        self._counted = dict.fromkeys(_COUNTERS, 0)
        self._hours = NOTHING
        self._log: Callable[[Ints, int], None] | None = None

    def number_nogoods(self, first: int, stride: int) -> None:
        """Gives it ids that no other learner of the proof has."""
        self.state["next_id"], self.state["id_stride"] = first, stride

    def log_to(self, log: Callable[[Ints, int], None]) -> None:
        """From now on, `log` gets the steps of each call, and an id past all that they define."""
        self._log, self.state["logging"] = log, True

    def _hand_over_log(self) -> None:
        state = self.state
        if self._log and (count := state["log_count"]):
            if count < MAX_LOG:
                self._log(state["log"][:count], int(state["next_id"]))
            else:
                state["outcome"], state["shared_count"] = OUT_OF_ROOM, 0
            state["log_count"] = 0

    def load(self, problem: Subproblem) -> None:
        state, hours = self.state, problem.graph.hours
        loading.load(state, problem)
        if hours is not self._hours:
            state["hours"][: len(hours)] = self._hours = hours
        self._problem, self._clauses = problem, loading.clauses_of(problem)
        variables = state["variable_count"]
        state["activity"][:variables], state["bump"] = self._random.uniform(0.5, 1, variables), 1
        if self._witness:
            state["witness"][: 2 * variables] = self._witness.views(problem)

    def reset(self, earliest: Ints, latest: Ints, cap: int, assumed: Ints = NOTHING) -> None:
        """Forgets all nogoods, and looks for a cost of at most `cap` with the nodes in these
        windows and the `assumed` literals holding."""
        state, problem, nodes = self.state, self._problem, len(earliest)
        state["cap"], state["witness_cost"] = cap, MAX_COST
        if (witness := self._witness) and witness.lies_in(problem, earliest, latest, assumed):
            state["witness_cost"] = witness.cost
        earliest = np.concatenate([earliest, problem.earliest[nodes:]])
        search.reset(state, earliest, np.concatenate([latest, problem.latest[nodes:]]), assumed)
        if len(self._clauses):
            self.absorb(cap, self._clauses)

    def follow(self, plan: Plan | None) -> None:
        """Decides as in this plan of the problem's nodes; with None, as is likelier to fail."""
        self.state["guided"] = plan is not None
        if plan is not None:
            self.state["guide"][: len(plan.starts)] = plan.starts
            self.state["guide_mode"][: len(plan.starts)] = self._problem.guard(plan.modes)

    def absorb(self, cap: int, nogoods: Ints = NOTHING) -> None:
        """Restarts with a lower cap, and with nogoods that hold under it in the same windows."""
        search.absorb(self.state, cap, nogoods)
        self._hand_over_log()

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
        self._hand_over_log()
        Witness.require(state["outcome"] != AUDIT_FAILED, "a nogood or a conflict")
        if self._witness and state["witness_cost"] <= state["cap"]:
            Witness.require(not self.exhausted, "the end of the learning search")
            inside = self._witness.satisfies(self._problem, state["cube"][: state["cube_size"]])
            Witness.require(not (inside and self.cube_refuted), "the end of a cube")
            views = 2 * state["point_count"]
            kept = all(state["root_bound"][:views] <= state["witness"][:views])
            Witness.require(kept, "a window")

    def next_decision(self) -> int | None:
        """What the search would assume next. None if `plan` is a schedule."""
        self.state["peeking"] = True
        self.search(0, 0)
        self.state["peeking"] = False
        return None if self.state["candidate"] == NO_DECISION else int(self.state["candidate"])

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
    def last_nogood(self) -> int:
        """The id in the log of the cube that has just been refuted."""
        return int(self.state["learnt_id"])

    @property
    def stuck(self) -> bool:
        """A fixed capacity ran out. Nothing is proven, and only `reset` helps."""
        return bool(self.state["outcome"] == OUT_OF_ROOM)

    def points(self) -> tuple[Ints, Ints]:
        """The earliest and the latest time of each, where the search now stands."""
        bounds = self.state["bound"][: 2 * self.state["point_count"]]
        return bounds[::2], -bounds[1::2]

    def windows(self) -> tuple[Ints, Ints]:
        """The same for the nodes' starts, to keep."""
        (earliest, latest), nodes = self.points(), self.state["node_count"]
        return earliest[:nodes].copy(), latest[:nodes]

    def truth(self, views: Ints) -> Ints:
        """1 for those that are true there, -1 for the false, and 0 for the open."""
        truth: Ints = self.state["truth"][views]
        return truth

    def plan(self) -> Plan:
        """The earliest starts, with the modes that are chosen."""
        return Plan(
            self.windows()[0], self._problem.scope.modes[self.truth(self._problem.guards) > 0]
        )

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
