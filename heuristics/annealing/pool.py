"""An elite pool: good schedules that are kept apart, so that they do not all become one."""

import numpy as np

from dueshop.graph.disjunctive import Plan


class Pool:
    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._members: list[tuple[int, Plan]] = []

    def add(self, cost: int, plan: Plan, apart: float) -> None:
        """A plan whose starts lie within `apart` of a member's, on average, competes with that
        member alone. Any other competes with the worst."""
        members = self._members
        if len(members) < self._capacity:
            members.append((cost, plan))
            return
        distances = np.abs(np.array([other.starts for _, other in members]) - plan.starts).mean(
            axis=1
        )
        rival = int(distances.argmin())
        if distances[rival] > apart:
            rival = max(range(len(members)), key=lambda index: members[index][0])
        if cost <= members[rival][0]:
            members[rival] = (cost, plan)

    def shrink(self, capacity: int) -> None:
        """Drops the worst members."""
        self._capacity = min(capacity, self._capacity)
        self._members = sorted(self._members, key=lambda member: member[0])[: self._capacity]

    def pair(self, rng: np.random.Generator) -> tuple[Plan, Plan]:
        """Two different members."""
        first, second = rng.permutation(len(self._members))[:2]
        return self._members[first][1], self._members[second][1]
