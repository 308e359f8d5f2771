"""The instance's times and closed hours in ticks.

Each variable of a proof is a time of a real schedule, rounded down to a tick. All lengths are
whole ticks, so what holds between the times holds between the variables. No schedule is assumed
to start early or on a tick, and none to end by any horizon.
"""

from fractions import Fraction

import numpy as np

from dueshop.certificates.hours import ALWAYS, LONGEST, NEVER, Calendars
from dueshop.certificates.layout import require
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number, digits, exact

_Rows = tuple[tuple[int, int, int], ...]


class Clock:
    def __init__(self, instance: Instance, origin: Number, tick: Number, until: int) -> None:
        require(tick > 0 and 0 <= until <= LONGEST, "its ticks are out of range")
        require(origin == 0 or not instance.setups, "set-ups must be counted from time 0")
        self.origin, self.tick, self.until = exact(origin), exact(tick), until
        self._hours, self._last = instance.hours, exact(origin + tick * (until + 1))
        self._numbers: dict[_Rows, int] = {((0, 0, 0),): ALWAYS}
        self._named: dict[tuple[tuple[str, ...], bool], int] = {}
        self._beyond: dict[tuple[tuple[str, ...], Number, bool], int] = {}

    def length(self, length: Number) -> int:
        ticks, rest = divmod(exact(length), self.tick)
        if rest or not 0 <= ticks <= LONGEST:
            require(False, f"{digits(length)} is not a whole number of its ticks")
        return int(ticks)

    def time(self, time: Number) -> int:
        return self.length(time - self.origin)

    def last_by(self, time: Number) -> int:
        """The last tick that is not after `time`."""
        return int((exact(time) - self.origin) // self.tick)

    def calendar(self, names: tuple[str, ...], pause: bool = True) -> int:
        """When all of `names` are open. Work that may not pause cannot cross a night either."""
        if (names, pause) not in self._named:
            periods = [p for name in names for p in self._hours.closings(name, self._last)]
            periods += [] if pause else [(at, at) for at, _ in self._hours.gaps(self._last)]
            rows, last = [(0, 0, 0)], Fraction(self._last) / self._hours.grid
            for begin, end in sorted(period for period in periods if period[0] < last):
                closes, opens = self._on_grid(begin), self._on_grid(end if end < last else last)
                before, reopened, worked = rows[-1]
                if closes > reopened or len(rows) == 1:
                    rows.append((closes, opens, worked + closes - reopened))
                else:
                    rows[-1] = before, max(opens, reopened), worked
            self._named[names, pause] = self._numbers.setdefault(tuple(rows), len(self._numbers))
        return self._named[names, pause]

    def wall_clock(self) -> int:
        """The calendar of waits. Shifts that leave no gap in two plain weeks never leave one."""
        hours, rows, lost = self._hours, [(0, 0, 0)], 0
        repeats = hours.repeats_from
        gaps = hours.gaps(max(self._last, 0 if repeats is None else repeats + 2 * hours.week))
        require(
            not gaps or repeats is None or self._last <= hours.reach, "it outlasts the calendar"
        )
        for at, length in gaps:
            if at * hours.grid < self._last:
                worked, before, lost = self._on_grid(at), lost, lost + self._on_grid(length)
                rows.append((worked + before, worked + lost, worked))
        require(lost <= LONGEST * 2**10, "its ticks are too short for the calendar")
        return self._numbers.setdefault(((0, 0, 0), *rows), len(self._numbers)) if gaps else ALWAYS

    def beyond(self, names: tuple[str, ...], work: Number, pause: bool) -> int:
        """`NEVER` if the shifts have no room for such work after `until`; or else `until`."""
        if (key := (names, work, pause)) not in self._beyond:
            self._beyond[key], since = self.until, max(0, self._last - self.tick - work)
            try:
                if self._hours.repeats_from is not None and self._last <= self._hours.reach:
                    self._hours.of_names(*names).next_start(since, 0 if pause else work)
            except InputError:
                self._beyond[key] = NEVER
        return self._beyond[key]

    def calendars(self) -> Calendars:
        rows = np.array([row for rows in self._numbers for row in rows], np.int64)
        return Calendars(np.cumsum([0, *map(len, self._numbers)]), rows, self.until)

    def _on_grid(self, count: int | Fraction) -> int:
        require(self.origin == 0, "closed time must be counted from time 0")
        return self.length(count * self._hours.grid)
