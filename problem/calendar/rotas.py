"""The hours of one machine or crew: weekly shifts, less holidays, plus overtime.

Days are ordinals, as from `date.toordinal`, so that no date is too late to be counted with.
"""

import datetime as dt
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from dueshop.problem.calendar.clocks import Clock
from dueshop.problem.calendar.periods import Period, complement, union
from dueshop.problem.calendar.shifts import DAY, WEEK, WEEKDAYS, Holiday, Shift, stretches

Names = tuple[str, ...]
"""Those names in a calendar that mean one machine or crew: its own and its groups', sorted."""

Hours = tuple[int, int, int]
"""A day, and the seconds from its midnight to an opening and to a closing, as the clocks show."""

_ALWAYS = tuple((day, 0, DAY) for day in range(7))


class Rota(NamedTuple):
    weekly: tuple[Hours, ...]
    """Days count from Monday."""
    holidays: tuple[Period, ...] = ()
    """Of days, on which no weekly shift begins."""
    overtime: tuple[Hours, ...] = ()

    def periods(self, clock: Clock, first: int, last: int) -> list[Period]:
        """The shifts that begin from day `first` to before `last`, in Unix seconds, unmerged."""
        found = [_on(clock, *hours) for hours in self.overtime if first <= hours[0] < last]
        for begin, end in complement(self.holidays, first, last):
            for monday in range(begin - (begin - 1) % 7, end, 7):
                week = self.weekly
                if monday < begin or monday + 7 > end:
                    week = tuple(hours for hours in week if begin <= monday + hours[0] < end)
                zero = clock.on_day(monday - 1)
                if clock.on_day(monday + 9) - zero == 10 * DAY:  # the clocks do not change
                    days = range(zero + DAY, zero + 8 * DAY, DAY)
                    found += [(days[day] + a, days[day] + b) for day, a, b in week]
                else:
                    found += [_on(clock, monday + day, a, b) for day, a, b in week]
        return found

    def regular_from(self, end: int) -> int:
        """The day from which only weekly shifts apply until `end`. A shift may pass midnight."""
        lasts = [after - 1 for first, after in self.holidays if first < end]
        return max(lasts + [day for day, _, _ in self.overtime if day < end], default=0) + 2


def rota(shifts: Sequence[Shift], holidays: Sequence[dt.date | Holiday], names: Names) -> Rota:
    """Weekly shifts for `names` replace the shop's. Holidays and overtime add to the shop's."""
    mine = {None, *names}
    weekly = [shift for shift in shifts if shift.days and shift.machine in mine]
    weekly = [shift for shift in weekly if shift.machine] or weekly
    hours = {(WEEKDAYS.index(d), *part) for s in weekly for d in s.days for part in stretches(s)}
    dated = [(s.date.toordinal(), s) for s in shifts if s.date and s.machine in mine]
    spans = (Holiday(day) if isinstance(day, dt.date) else day for day in holidays)
    return Rota(
        tuple(sorted(hours)) or _ALWAYS,
        tuple(union(holiday.days for holiday in spans if holiday.machine in mine)),
        tuple((day, *part) for day, shift in dated for part in stretches(shift)),
    )


def pooled(rotas: Sequence[Rota]) -> list[Rota]:
    """Few rotas with the same time in which somebody is on shift, and are quick to tabulate."""
    every_day = 0, dt.date.max.toordinal() + 1
    days_worked: dict[tuple[Hours, ...], list[Period]] = {}
    for one in rotas:
        days_worked.setdefault(one.weekly, []).extend(complement(one.holidays, *every_day))
    by_holidays: dict[tuple[Period, ...], list[Hours]] = {}
    for weekly, days in days_worked.items():
        by_holidays.setdefault(tuple(complement(union(days), *every_day)), []).extend(weekly)
    pool = [Rota(_merged(weekly), holidays) for holidays, weekly in by_holidays.items()]
    overtime = _merged(hours for one in rotas for hours in one.overtime)
    return [*pool, Rota((), (), overtime)] if overtime else pool


def weekly_seconds(rotas: Iterable[Rota]) -> int:
    """How long somebody is on shift in a week with no holiday, overtime or change of the clocks."""
    shut = complement(union(period for one in rotas for period in _weeks(one)), 0, WEEK)
    return WEEK - sum(end - begin for begin, end in shut)


def longest_stretch(rotas: Iterable[Rota]) -> int | None:
    """The most seconds on end that all are on shift in such weeks. None if they always are."""
    shut = union(period for one in rotas for period in complement(_weeks(one), 0, 2 * WEEK))
    lengths = (end - begin for begin, end in complement(shut, 0, 2 * WEEK))
    return max(lengths, default=0) if shut else None


def _merged(hours: Iterable[Hours]) -> tuple[Hours, ...]:
    by_day = groupby(sorted(hours), key=lambda one: one[0])
    return tuple((day, *part) for day, same in by_day for part in union(one[1:] for one in same))


def _weeks(one: Rota) -> list[Period]:
    """Two weeks from a Monday at 0, and the week before, whose last night may reach into them."""
    days = ((week + day * DAY, a, b) for week in (-WEEK, 0, WEEK) for day, a, b in one.weekly)
    return union((midnight + a, midnight + b) for midnight, a, b in days)


def _on(clock: Clock, day: int, opens: int, closes: int) -> Period:
    return clock.on_day(day, opens), clock.on_day(day, closes)
