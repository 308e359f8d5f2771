"""The costs that the relaxation works with.

Next to a step of 10^10, a float cannot see the slopes, and a fraction of a step says little. So
the missed dates are bounded first, as a count that can be rounded up, and then the rest.
"""

from math import ceil, gcd
from typing import NamedTuple

import numpy as np

from dueshop.graph.costs import Costs, Floats, Ints


class Weighting(NamedTuple):
    """Curves like those of `Costs`, such that `cost >= offset + scale * weighted cost`."""

    value: Floats
    slope: Floats
    scale: int = 1
    offset: int = 0
    kept: int | None = None
    """The most that a step counts for beside the slopes. None if there are no slopes."""

    def bound(self, weighted: float) -> int:
        """The bound on the cost that follows from one on the weighted cost, which is whole."""
        return self.offset + self.scale * max(0, ceil(weighted))

    def allowed(self, cap: int) -> float:
        """The most weighted cost that a schedule within `cap` can have."""
        return float((cap - self.offset) // self.scale)

    def total(self, costs: Costs, starts: Ints) -> float:
        piece, along = costs.locate(starts)
        return float((self.value[piece] + self.slope[piece] * along).sum())


def steps_alone(costs: Costs) -> Weighting:
    unit = gcd(*costs.step.tolist())
    steps = _where_missed(costs, costs.step // unit)
    return Weighting(steps.astype(float), np.zeros(steps.shape), scale=unit)


def slopes_above(costs: Costs, proven_steps: int, best: Ints) -> Weighting:
    """The slopes, on top of the steps that are proven unavoidable. If none are, each step counts
    too, though for no more than the slopes of the `best` schedule."""
    kept = 0 if proven_steps else costs.total(best) - costs.steps_paid(best) + 1
    value = costs.value - _where_missed(costs, costs.step - np.minimum(costs.step, kept))
    return Weighting(value.astype(float), costs.slope.astype(float), offset=proven_steps, kept=kept)


def _where_missed(costs: Costs, amounts: Ints) -> Ints:
    return np.where(costs.knot >= costs.step_time[:, None], amounts[:, None], 0)
