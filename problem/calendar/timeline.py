"""A table of the time in which somebody is on shift, from which working time is looked up."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple, TypeVar

from dueshop.problem.calendar.periods import Period

_Seconds = TypeVar("_Seconds", int, int | Fraction)


class Timeline(NamedTuple):
    """Disjoint open periods in Unix seconds, and the working seconds at which each one opens.
    `worked` has one more entry, for the last closing."""

    opens: list[int]
    closes: list[int]
    worked: list[int]

    @classmethod
    def of(cls, periods: Sequence[Period], zero: int) -> "Timeline":
        """With working time 0 at the Unix time `zero`."""
        past = sum(min(last, zero) - first for first, last in periods if first < zero)
        worked = accumulate((last - first for first, last in periods), initial=-past)
        return cls([first for first, _ in periods], [last for _, last in periods], list(worked))

    def working(self, unix: _Seconds) -> _Seconds:
        period = bisect_right(self.opens, unix) - 1
        if period < 0:
            return self.worked[0]
        return self.worked[period] + min(unix, self.closes[period]) - self.opens[period]

    def unix(self, seconds: _Seconds, *, end: bool) -> _Seconds:
        """Between two periods that is the next opening, or for an `end` the previous closing."""
        period = (bisect_left if end else bisect_right)(self.worked, seconds) - 1
        return self.opens[period] + seconds - self.worked[period]


_Periods = Timeline
"""Its name in the pickles of release 1.0."""
