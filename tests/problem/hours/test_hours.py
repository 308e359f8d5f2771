from datetime import date, datetime, timedelta
from fractions import Fraction

import pytest

from dueshop import Calendar, Holiday, Instance, Shift

MONDAY = datetime(2027, 3, 1, 8)
DAYS, LATE = Shift("Mon-Fri", "08:00", "16:00"), Shift("Mon-Fri", "08:00", "20:00", machine="a")


def shop(*shifts, holidays=(), timezone=None, machines=("a", "b", "c"), **settings):
    calendar = Calendar(MONDAY, shifts=shifts, holidays=holidays, timezone=timezone)
    return Instance([], machines=machines, calendar=calendar, **settings)


def closings(instance, name, until):
    hours = instance.hours
    periods = ((a * hours.grid, b * hours.grid) for a, b in hours.closings(name, until))
    return [period for period in periods if period[0] < until]


def test_plain_periods_are_merged_with_those_of_the_group():
    closed = {"pair": [(4, 6), (-3, 1)], "a": [(5.5, 8), (8, 9)]}
    instance = Instance([], groups={"pair": ["a", "b"]}, closed=closed)
    assert (instance.hours.grid, instance.hours.repeats_from) == (Fraction(1, 2), None)
    assert closings(instance, "a", 99) == [(0, 1), (4, 9)]
    assert instance.hours.of_names("b").closed_within(0.5, 5) == [(0.5, 1), (4, 5)]


def test_machines_on_the_shop_s_shifts_are_closed_while_another_works_on():
    instance = shop(DAYS, LATE)
    assert closings(instance, "b", 30) == [(8, 12), (20, 24)]
    assert instance.hours.closings("b", 30) is instance.hours.closings("c", 30)
    assert closings(instance, "a", 30) == []
    assert instance.hours.gaps(70)[3:5] == [(12, 3), (15, 15)]  # in steps of four hours


def test_the_shop_s_shifts_count_only_if_somebody_keeps_them():
    early = Shift("Mon-Fri", "08:00", "10:00", machine="a")
    assert shop(DAYS, early, machines=["a"]).calendar.time(date(2027, 3, 2)) == 2
    assert shop(DAYS, early, machines=["a"], crews={"us": 1}).calendar.time(date(2027, 3, 2)) == 8


def test_a_break_in_a_night_shift_belongs_to_the_day_on_which_it_begins():
    nights = Shift("Mon-Fri", "22:00", "06:00", breaks=[("02:00", "02:30")])
    calendar = shop(nights, holidays=[date(2027, 3, 2)]).calendar
    assert calendar.time(datetime(2027, 3, 3, 22)) == 7.5


@pytest.mark.parametrize(
    ("period", "working"),
    [
        ((date(2027, 3, 2), date(2027, 3, 2)), [(8, 16)]),
        ((datetime(2027, 3, 1, 14), timedelta(hours=20)), [(6, 10)]),
        ((8, timedelta(hours=20)), [(8, 16)]),
        ((datetime(2027, 3, 6), datetime(2027, 3, 7)), []),
        ((datetime(2027, 2, 1), datetime(2027, 3, 1, 9)), [(0, 1)]),
    ],
)
def test_downtime_runs_by_the_wall_clock_and_leaves_working_time_alone(period, working):
    instance = shop(DAYS, machines=["a"], closed={"a": [period]})
    assert closings(instance, "a", 99) == working
    assert instance.calendar.time(date(2027, 3, 8)) == 40


def test_shifts_repeat_after_the_last_exception_until_the_calendar_ends():
    summer = Holiday(date(2027, 8, 2), date(2027, 8, 6), machine="b")
    instance = shop(DAYS, LATE, holidays=[summer], timezone="Europe/Paris")
    hours, calendar = instance.hours, instance.calendar
    assert date(2027, 8, 6) < calendar.moment(hours.repeats_from).date() < date(2027, 8, 13)
    assert 60 <= hours.week <= 62
    assert 2317 < calendar.moment(hours.reach).year < 2327
    assert hours.of_names("c").end(0, 40 * 1000) == 60 * 1000 - 4


def test_a_shop_that_never_closes_has_only_its_holidays():
    hours = shop(holidays=[Holiday(date(2028, 3, 2), date(2028, 3, 3))]).hours
    assert hours.repeats_from is None
    assert [(at * hours.grid, gap * hours.grid) for at, gap in hours.gaps(0)] == [(8800, 48)]


def test_a_holiday_past_the_end_of_the_calendar_changes_nothing():
    with_it, without = (shop(DAYS, LATE, holidays=days) for days in ([date.max], []))
    assert with_it.hours.repeats_from == without.hours.repeats_from < 60
    assert closings(with_it, "b", 30) == [(8, 12), (20, 24)]
