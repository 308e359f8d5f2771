"""What a plan remembers of the shop as it stood when the plan was made."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from dueshop.problem.frozen import FrozenMap
from dueshop.problem.numbers import Number


class Dated(NamedTuple):
    """Something that became true at a time."""

    value: str | None
    time: Number


@dataclass(frozen=True)
class Standing:
    """With the rows of its plan, this is all that the plan takes as given."""

    now: Number = 0
    """Rows that start earlier had begun."""
    down_until: Mapping[str, Number] = FrozenMap()
    """By machine: nothing new starts there before this time."""
    frozen: Mapping[str, Number] = FrozenMap()
    """By machine: the start of the last step whose place there was held."""
    set_up_for: Mapping[str, Dated] = FrozenMap()
    """By machine: the family of its last step, and when that left, if the instance has since lost
    the step."""
    time_left: Mapping[str, Dated] = FrozenMap()
    """By job: its report of time left, and the `now` from which that time counts."""

    def with_times(self, moved: Callable[[Number], Number]) -> "Standing":
        return Standing(
            moved(self.now),
            {name: moved(time) for name, time in self.down_until.items()},
            {name: moved(time) for name, time in self.frozen.items()},
            {name: Dated(value, moved(time)) for name, (value, time) in self.set_up_for.items()},
            {name: Dated(value, moved(time)) for name, (value, time) in self.time_left.items()},
        )
