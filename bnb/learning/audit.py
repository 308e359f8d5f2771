"""A mode for tests: given a schedule, fail as soon as any reasoning wrongly excludes it."""

from dataclasses import dataclass

import numpy as np

from dueshop.graph.costs import Ints


class WitnessExcludedError(AssertionError):
    """A nogood, a bound or a window has cut off a schedule that it had no right to."""


@dataclass(frozen=True)
class Witness:
    """A feasible schedule: an optimal one makes the sharpest audit."""

    starts: Ints
    cost: int

    def fits(self, earliest: Ints, latest: Ints) -> bool:
        return bool(np.all((earliest <= self.starts) & (self.starts <= latest)))

    def takes(self, alternatives: Ints) -> Ints:
        """For each alternative arc, 1 if its node goes first in this schedule."""
        seconds = self.starts[alternatives[:, 1]].reshape(-1, 2)
        return (seconds > seconds[:, ::-1]).ravel().astype(np.int64)

    @staticmethod
    def require(kept: bool, by: str) -> None:
        if not kept:
            raise WitnessExcludedError(f"{by} excludes the known schedule")
