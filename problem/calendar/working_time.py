"""The working calendar: a mapping between the wall clock and the working time that solvers see.

Working time stands still while the shop is closed, so one working time can name two moments: the
closing, at which work may end, and the next opening, at which work may start.
"""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple
from zoneinfo import available_timezones

from dueshop.problem.calendar.clocks import Clock, as_datetime, timezone_of
from dueshop.problem.calendar.shifts import DAY, WEEKDAYS, Shift, has_part_days, shift_seconds
from dueshop.problem.errors import Fault, InputError, suggestion
from dueshop.problem.numbers import PLACES, Number, digits, exact

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": DAY}
MAX_YEARS = 300
"""Years that a calendar reaches from its start, either way."""

_SPANS = (32, 400, 4000, 20_000, 366 * MAX_YEARS)
"""Days tabulated either side of the start. The shortest table that reaches a time is used."""
_LAST_CALL: dict[str, Number] = {
    "seconds": 1,
    "minutes": 1,
    "hours": Fraction(1, 100),
    "days": Fraction(1, 1000),
}
"""How long before a closing the last start lies, in each unit."""
_TICK = Fraction(1, 10**PLACES)
"""The least difference between two times, in the calendar's unit."""
_ALWAYS = Shift(WEEKDAYS, "00:00", "24:00")


class _Periods(NamedTuple):
    """Disjoint open periods in Unix seconds, and the working seconds at which each one opens.
    `worked` has one more entry, for the last closing."""

    opens: list[int]
    closes: list[int]
    worked: list[int]


@dataclass(frozen=True)
class Calendar:
    """Ties time 0 to `start`, and counts `unit`s of the time in which the shop is open.

    With no `shifts` it is always open. A holiday cancels the shifts that begin on it.
    """

    start: dt.datetime
    _: KW_ONLY
    unit: str = "hours"
    shifts: Sequence[Shift] = ()
    holidays: Sequence[dt.date] = ()
    timezone: str | None = None
    """A name such as `Europe/London`. Without one, the clocks never change."""

    def __post_init__(self) -> None:
        if faults := self._faults():
            raise InputError(*(Fault("calendar", c, ("calendar", f)) for f, c in faults.items()))
        start = as_datetime(self.start)
        if self.timezone is None and start.tzinfo is not None:
            object.__setattr__(self, "timezone", timezone_of(start))
        days = {dt.date(day.year, day.month, day.day) for day in self.holidays}
        object.__setattr__(self, "holidays", tuple(sorted(days)))
        object.__setattr__(self, "shifts", tuple(self.shifts))
        object.__setattr__(self, "start", self.clock.local(start))

    def moment(self, time: Number, *, end: bool = False) -> dt.datetime:
        """The wall clock at `time`, to the second. Between two shifts that is the next opening,
        or for an `end` the previous closing."""
        seconds = round(exact(time) * UNIT_SECONDS[self.unit])
        for span in (span for span in _SPANS if abs(seconds) < span * DAY):
            opens, _, worked = self._periods(span)
            if worked[0] < seconds < worked[-1]:
                period = (bisect_left if end else bisect_right)(worked, seconds) - 1
                return self.clock.at(opens[period] + seconds - worked[period])
        raise InputError(f"time {digits(time)} is over {MAX_YEARS} years from the calendar's start")

    def time(self, moment: dt.date, *, end: bool = False) -> Number:
        """The working time at `moment`. A date with no time means its beginning, or its `end`."""
        if not abs(moment.year - self.start.year) < MAX_YEARS:
            raise InputError(f"{moment} is over {MAX_YEARS} years from the calendar's start")
        if isinstance(moment, dt.datetime):
            self._require_one_meaning(moment)
        elif end:
            moment += dt.timedelta(days=1)
        return exact(round(Fraction(self._worked(moment), UNIT_SECONDS[self.unit]), PLACES))

    def first_start(self, moment: dt.date) -> Number:
        """The first time, from 0 on, at which a start is not before `moment`."""
        time = self.time(moment)
        early = round(time * UNIT_SECONDS[self.unit]) < self._worked(moment)
        return max(0, exact(time + _TICK) if early else time)

    def last_end(self, moment: dt.date) -> Number:
        """The last time at which an end is not after `moment`."""
        time = self.time(moment, end=True)
        if not isinstance(moment, dt.datetime):
            moment += dt.timedelta(days=1)
        late = round(time * UNIT_SECONDS[self.unit]) > self._worked(moment)
        return exact(time - _TICK) if late else time

    def last_start(self, moment: dt.date) -> Number:
        """The last time at which a start is not after `moment`. In closed time, a start at
        `time(moment)` would wait for the next opening, so this is just before the closing."""
        time = self.last_end(moment)
        if self.clock.is_before(moment, self.moment(time)):
            return exact(time - _LAST_CALL[self.unit])
        return time

    def window_close(self, latest: Number) -> dt.datetime:
        """The wall clock at `latest`, or the closing or midnight that `last_start` stepped back
        from to reach it."""
        moment, after = self.moment(latest), exact(latest) + _LAST_CALL[self.unit]
        closing = self.moment(after, end=True)
        ends_day = moment.second and closing.time() == dt.time()
        return closing if ends_day or closing != self.moment(after) else moment

    def _faults(self) -> dict[str, str]:
        faults = {}
        if not isinstance(self.start, dt.date) or not 1900 <= self.start.year <= 9000:
            faults["start"] = f"start must be a date from 1900 to 9000, not {self.start!s:.60}"
        if self.unit not in tuple(UNIT_SECONDS):
            faults["unit"] = f"unit must be one of {', '.join(UNIT_SECONDS)}, not {self.unit!r:.60}"
        for field, kind in [("shifts", Shift), ("holidays", dt.date)]:
            parts = getattr(self, field)
            if not isinstance(parts, Sequence | set) or not all(isinstance(p, kind) for p in parts):
                faults[field] = f"{field} must be a list of {kind.__name__} objects"
        if not faults and self.unit == "days" and has_part_days(self.shifts):
            faults["unit"] = "the unit can be days only if every shift lasts 24 hours; use hours"
        try:
            Clock(self.timezone)
        except (ValueError, KeyError, OSError, TypeError):
            hint = suggestion(str(self.timezone), available_timezones()) or ", such as Europe/Paris"
            faults["timezone"] = f"{self.timezone!r:.60} is not the name of a time zone{hint}"
        return faults

    def _require_one_meaning(self, moment: dt.datetime) -> None:
        if moment.tzinfo is not None:
            if self.timezone is None:
                raise InputError(f"{moment} has a UTC offset, so the calendar needs a timezone")
            return
        first, second = moment.replace(fold=0), moment.replace(fold=1)
        unix = self.clock.unix
        if unix(first) == unix(second) or self._worked(first) == self._worked(second):
            return
        if self.clock.is_repeated(moment):
            example = first.replace(tzinfo=self.clock.zone)
            raise InputError(f"{moment} comes twice as the clocks go back; write it as {example}")
        raise InputError(f"{moment} does not exist in {self.timezone}: the clocks go forward")

    def _worked(self, moment: dt.date) -> int:
        unix = self.clock.unix(moment)
        days = abs(unix - self.clock.unix(self.start)) // DAY + 3
        opens, closes, worked = self._periods(next((s for s in _SPANS if s > days), _SPANS[-1]))
        period = bisect_right(opens, unix) - 1
        if period < 0:
            return worked[0]
        return worked[period] + min(unix, closes[period]) - opens[period]

    def _periods(self, span: int) -> _Periods:
        if span not in self._tables:
            self._tables[span] = self._tabulate(span)
        return self._tables[span]

    def _tabulate(self, span: int) -> _Periods:
        holidays, shifts = set(self.holidays), []
        weekly = [(shift.days, *shift_seconds(shift)) for shift in self.shifts or (_ALWAYS,)]
        for offset in range(-span, span + 1):
            day = self.start.date() + dt.timedelta(days=offset)
            for days, begin, length in weekly:
                if WEEKDAYS[day.weekday()] in days and day not in holidays:
                    opening = as_datetime(day) + dt.timedelta(seconds=begin)
                    closing = opening + dt.timedelta(seconds=length)
                    shifts.append((self.clock.unix(opening), self.clock.unix(closing)))
        opens: list[int] = []
        closes: list[int] = []
        for first, last in sorted(shifts):
            if closes and first <= closes[-1]:
                closes[-1] = max(closes[-1], last)
            elif first < last:
                opens.append(first)
                closes.append(last)
        zero, periods = self.clock.unix(self.start), list(zip(opens, closes, strict=True))
        past = sum(min(last, zero) - first for first, last in periods if first < zero)
        return _Periods(opens, closes, list(accumulate((b - a for a, b in periods), initial=-past)))

    @cached_property
    def _tables(self) -> dict[int, _Periods]:
        return {}

    @cached_property
    def clock(self) -> Clock:
        """The clocks of `timezone`."""
        return Clock(self.timezone)
