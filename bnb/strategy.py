"""Where the effort goes. These guesses change how soon a result comes, never whether it is true.

While a proof looks within reach, most goes to the learning search at the incumbent's cost. When it
does not, it goes to whichever of the ladder and the tree promises the higher bound, and to the
heuristics; for a caller who wants the best schedule above all, nearly everything goes to those.
"""

from dueshop.bnb.context import Context
from dueshop.bnb.outlook import Outlook

_SMALL = 300
"""Up to this many nodes, a proof is worth a try before there is anything to judge by."""
S = dict(head=0.02, fresh=0.3, stale=0.1, ladder=0.08, soon=2, lns=0.15)


class Strategy:
    def __init__(self, context: Context, schedule_first: bool) -> None:
        self.ladder, self.tree, self.proof = Outlook(), Outlook(), Outlook()
        self.heuristics, self.root = Outlook(), Outlook()
        self._context, self._schedule_first = context, schedule_first
        self._cost, self._improved_at = context.incumbent.cost, 0.0
        self._proof_in_reach = context.graph.size <= _SMALL
        self._tree_leads = self._tree_may_close = False
        self._judged_at = 0.0

    def review(self) -> None:
        """Judges afresh, if enough has happened since the last time."""
        effort, incumbent, limits = self._effort, self._context.incumbent, self._context.limits
        if incumbent.cost < self._cost:
            self._cost, self._improved_at = incumbent.cost, effort
        if effort < 1.1 * self._judged_at or self.ladder.effort + self.tree.effort < 0.1:
            return
        self._judged_at = effort
        left = 30 * effort if limits.nodes else min(limits.remaining() * limits.workers, 1e5)
        by_ladder, by_tree = self.ladder.after(left), self.tree.after(left)
        unit = self._context.graph.costs.step_unit
        enough = self._cost - 0.03 * (self._cost % unit if unit else self._cost)
        self._tree_leads, self._tree_may_close = by_tree > by_ladder, by_tree >= enough
        dates_unsettled = bool(unit) and incumbent.bound // unit < self._cost // unit
        if dates_unsettled:  # the tree's relaxation does not count them
            self._tree_leads = self._tree_may_close = False
        too_soon = effort < (S["soon"] * 3 if dates_unsettled else S["soon"])
        self._proof_in_reach = by_ladder >= enough or (too_soon and self._proof_in_reach)

    def heuristics_share(self) -> float:
        if self._proof_in_reach or self._tree_may_close:
            if self._effort < S["head"] * self._context.limits.workers:
                return 100
            return S["fresh"] if self._is_improving else S["stale"]
        if self._schedule_first:
            return 8
        return 0.5 if self._is_improving else 0.1

    def proof_share(self) -> float:
        if not self._proof_in_reach:
            return 0.02 if self._context.graph.size <= _SMALL else 0.002
        return 0.5 if self._tree_may_close and self._tree_leads else 1

    def ladder_share(self) -> float:
        if self._proof_in_reach:
            return S["ladder"]
        return 0.07 if self._tree_leads else 0.5 if self._schedule_first else 1

    def root_share(self) -> float:
        return 0.08 if self._proof_in_reach and self._context.graph.size <= _SMALL else 1

    def tree_share(self) -> float:
        if self._proof_in_reach:
            return 0.5 if self._tree_may_close and self._tree_leads else 0.03
        if self._tree_may_close:
            return 1
        return 0.07 if not self._tree_leads else 0.5 if self._schedule_first else 1

    @property
    def _effort(self) -> float:
        parts = (self.ladder, self.tree, self.proof, self.heuristics, self.root)
        return sum(part.effort for part in parts)

    @property
    def _is_improving(self) -> bool:
        return self._effort < 3 * self._improved_at + 0.1
