"""Where the effort goes. These guesses change how soon a result comes, never whether it is true.

While a proof looks within reach, most goes to the learning search at the incumbent's cost. When it
does not, it goes to destructive bounding or the tree, whichever promises more; or, for a
caller who wants the best schedule above all, to the heuristics. Effort is in seconds of one thread.
"""

from dueshop.bnb.context import Context
from dueshop.bnb.effort.forecast import Forecast

_SMALL = 300
"""Up to this many nodes, a proof is worth a try before there is anything to judge by."""
_TRIAL = 2.0
"""The effort of that try, in seconds."""
_HEAD_START = 0.02
"""Seconds for each worker's heuristics: a good incumbent saves the proof far more."""
_NEAR_ENOUGH = 0.03
"""A bound that is expected to end within this part of the cost may well reach it."""


class Strategy:
    """The shares are relative to each other."""

    def __init__(self, context: Context, schedule_first: bool) -> None:
        self.destructive, self.tree, self.proof = Forecast(), Forecast(), Forecast()
        self.heuristics, self.root = Forecast(), Forecast()
        self._context, self._schedule_first = context, schedule_first
        self._cost, self._improved_at, self._judged_at = context.incumbent.cost, 0.0, 0.0
        self._is_small = self._proof_in_reach = context.graph.size <= _SMALL
        self._tree_leads = self._tree_may_close = False
        limits = context.limits
        self._trial = _TRIAL if limits.nodes else min(_TRIAL, limits.seconds * limits.workers / 2)

    def review(self) -> None:
        """Judges afresh, if enough has happened since the last time."""
        effort, incumbent, limits = self._effort, self._context.incumbent, self._context.limits
        if incumbent.cost < self._cost:
            self._cost, self._improved_at = incumbent.cost, effort
        if effort < 1.1 * self._judged_at or self.destructive.effort + self.tree.effort < 0.1:
            return
        self._judged_at = effort
        left = 30 * effort if limits.nodes else min(limits.remaining() * limits.workers, 1e5)
        by_destruction, by_tree = self.destructive.after(left), self.tree.after(left)
        unit = self._context.graph.costs.step_unit or self._cost + 1
        enough = self._cost - _NEAR_ENOUGH * (self._cost % unit)
        dates_settled = incumbent.bound // unit == self._cost // unit  # the tree cannot do that
        self._tree_leads = dates_settled and by_tree > by_destruction
        self._tree_may_close = self._tree_leads and by_tree >= enough
        on_trial = self._is_small and effort < self._trial * (1 if dates_settled else 3)
        self._proof_in_reach = on_trial or by_destruction >= enough

    def heuristics_share(self, part: float) -> float:
        """For a heuristic that has this part of what they all get."""
        hopeful = self._proof_in_reach or self._tree_may_close
        if self._schedule_first and not hopeful:
            return 8 * part
        if hopeful and self._effort < _HEAD_START * self._context.limits.workers:
            return 100 * part
        improving = self._effort < 3 * self._improved_at + 0.1
        return (0.3 if improving else 0.1) * part

    def proof_share(self) -> float:
        if self._proof_in_reach:
            return 0.5 if self._tree_may_close else 1
        return 0.02 if self._is_small else 0.002

    def destructive_share(self) -> float:
        if self._proof_in_reach or self._tree_leads:
            return 0.08
        return 0.5 if self._schedule_first else 1

    def root_share(self) -> float:
        return 0.08 if self._proof_in_reach and self._effort < self._trial / 3 else 1

    def tree_share(self) -> float:
        if self._tree_may_close:
            return 1
        if self._proof_in_reach or not self._tree_leads:
            return 0.04
        return 0.5 if self._schedule_first else 1

    @property
    def _effort(self) -> float:
        parts = (self.destructive, self.tree, self.proof, self.heuristics, self.root)
        return sum(part.effort for part in parts)
