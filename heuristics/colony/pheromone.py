"""MAX-MIN pheromone on the places that items take in their queues.

Each item has a trail for only `WIDTH` places, around its place in a reference schedule; the first
and last stand for all beyond. So the memory grows with the items, not with their pairs.
"""

import numpy as np

from dueshop.graph.costs import Floats, Ints

WIDTH = 32
"""In places of a queue."""
_EVAPORATION = 0.2
"""The share of each trail that a generation takes away."""


class Pheromone:
    """Every trail stays between `floor` and 1, so no place is ever ruled out."""

    def __init__(self, queue: Ints, starts: Ints, floor: float) -> None:
        """`queue` names the queue of each item, and `starts` is the reference."""
        self._queue, self.floor = queue, floor
        _, member, loads = np.unique(queue, return_inverse=True, return_counts=True)
        self._ahead = (np.cumsum(loads) - loads)[member]
        highest = np.maximum(loads[member] - WIDTH, 0)
        self.origin: Ints = np.clip(self._places(starts) - WIDTH // 2, 0, highest)
        self.trail: Floats = np.ones((len(queue), min(WIDTH, loads.max())))

    def reinforce(self, starts: Ints) -> None:
        """Evaporates all trails, and lays new ones on the places that `starts` gives."""
        place = np.clip(self._places(starts) - self.origin, 0, self.trail.shape[1] - 1)
        self.trail *= 1 - _EVAPORATION
        self.trail[np.arange(len(place)), place] += _EVAPORATION
        np.clip(self.trail, self.floor, 1, out=self.trail)

    def up_to(self) -> Floats:
        """The log of the share of an item's trail that lies at each place or before it. An item
        that has missed its usual place then stays attractive."""
        total = np.cumsum(self.trail, axis=1)
        level: Floats = np.log(total / total[:, -1:])
        return level

    def _places(self, starts: Ints) -> Ints:
        places = np.empty(len(starts), np.int64)
        places[np.lexsort((starts, self._queue))] = np.arange(len(starts))
        return places - self._ahead
