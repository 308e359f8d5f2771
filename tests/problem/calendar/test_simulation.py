"""Dated hours against a simulation of who is at work in each minute, or in each longer slot."""

import datetime as dt
import os
import random
from fractions import Fraction
from itertools import groupby
from zoneinfo import ZoneInfo

import pytest

from dueshop import Calendar, Holiday, Instance, Job, Operation, Row, Shift
from dueshop.problem.checker import check_schedule

SEEDS = 5 * int(os.environ.get("DUESHOP_TEST_SEEDS", "2"))
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
GROUPS, RESOURCES = {"pair": ["a", "b"]}, ("a", "b", "c", "hands")
NAMES = [*RESOURCES, "pair"]
SIMULATED_DAYS = 80
"""Past the first two tables of a calendar."""


class Simulation:
    """A random calendar. Moments are counted in slots from its start, and so is working time."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.minutes = rng.choice([20, 30, 30, 60]) if seed else 1
        self.days = SIMULATED_DAYS if seed else 12
        zone, day = rng.choice(
            [
                ("Europe/Berlin", dt.date(2027, 3, 22)),
                ("Europe/Berlin", dt.date(2027, 10, 27)),
                ("America/Santiago", dt.date(2027, 3, 29)),  # at midnight
                ("Australia/Lord_Howe", dt.date(2027, 9, 28)),  # by half an hour
                (None, dt.date(2027, 3, 22)),
            ]
        )
        if zone == "Australia/Lord_Howe" and seed:
            self.minutes = 30
        self.zone, self.first_day = ZoneInfo(zone or "UTC"), day
        start = dt.datetime.combine(day, dt.time()) + dt.timedelta(minutes=self.clock_minutes())
        self.zero, self.slot = start.replace(tzinfo=self.zone).astimezone(dt.UTC), self.span(1)
        whose = [None] * rng.randint(0, 2) + rng.sample(NAMES, rng.randint(0, 5))
        self.shifts = [(rng.sample(DAYS, rng.randint(2, 7)), *self.hours(), who) for who in whose]
        self.shifts += [(self.day(), *self.hours(), self.anyone()) for _ in range(3)]
        self.holidays = [
            (first := self.day(), first + dt.timedelta(rng.randint(0, 3)), self.anyone())
            for _ in range(3)
        ]
        firsts = {name: rng.randint(-20, 300) for name in rng.sample(NAMES, 2)}
        self.down = {name: (first, first + rng.randint(1, 80)) for name, first in firsts.items()}
        self.calendar = Calendar(
            start,
            unit=rng.choice(["hours", "minutes"]),
            timezone=zone,
            shifts=[self.shift(*shift) for shift in self.shifts],
            holidays=[Holiday(first, last, machine=who) for first, last, who in self.holidays],
        )
        self.unit = Fraction(self.minutes * 60, self.calendar.unit_seconds)
        on_shift = {name: self.on_shift(name) for name in RESOURCES}
        slots = range(self.days * 1440 // self.minutes)
        self.working = [slot for slot in slots if any(slot in on for on in on_shift.values())]
        self.open = {name: on_shift[name] - self.downtime(name) for name in RESOURCES}

    def clock_minutes(self):
        return self.rng.randrange(0, 1440, self.minutes)

    def hours(self):
        begin, length = self.clock_minutes(), self.clock_minutes() + self.minutes
        lunch = length >= 3 * self.minutes and self.rng.random() < 0.4
        at = (
            begin + self.rng.randrange(self.minutes, length - self.minutes, self.minutes)
            if lunch
            else None
        )
        return begin, begin + length, at

    def day(self):
        return self.first_day + dt.timedelta(self.rng.randint(-1, 9))

    def anyone(self):
        return self.rng.choice([None, None, *NAMES])

    def span(self, slots):
        return dt.timedelta(minutes=slots * self.minutes)

    def moment(self, slot):
        moment = self.zero + self.span(slot)
        return (
            moment.astimezone(self.zone) if self.calendar.timezone else moment.replace(tzinfo=None)
        )

    def shift(self, when, begin, end, lunch, who):
        def text(minutes):
            return f"{minutes // 60 % 24}:{minutes % 60:02}"

        breaks = [] if lunch is None else [(text(lunch), text(lunch + self.minutes))]
        days = {"date": when} if isinstance(when, dt.date) else {"days": when}
        return Shift(start=text(begin), end=text(end), machine=who, breaks=breaks, **days)

    def on_shift(self, name):
        own = {name, "pair" if name in GROUPS["pair"] else name}
        weekly = [shift for shift in self.shifts if isinstance(shift[0], list)]
        weekly = [s for s in weekly if s[-1] in own] or [s for s in weekly if s[-1] is None]
        slots = set()
        for offset in range(-2, self.days + 1):
            day = self.first_day + dt.timedelta(offset)
            off = any(a <= day <= b and who in {None, *own} for a, b, who in self.holidays)
            today = [
                s for s in weekly or [(DAYS, 0, 1440, None, None)] if DAYS[day.weekday()] in s[0]
            ]
            extra = [s for s in self.shifts if s[0] == day and s[-1] in {None, *own}]
            for _, begin, end, lunch, _ in extra if off else today + extra:
                marks = [begin, end] if lunch is None else [begin, lunch, lunch + self.minutes, end]
                marks = [self.slot_at(day, minutes) for minutes in marks]
                for first, last in zip(marks[::2], marks[1::2], strict=True):
                    slots.update(range(first, last))
        return slots

    def slot_at(self, day, minutes):
        local = dt.datetime.combine(day, dt.time(), self.zone) + dt.timedelta(minutes=minutes)
        return (local.astimezone(dt.UTC) - self.zero) // self.slot

    def downtime(self, name):
        mine = [p for key, p in self.down.items() if name in GROUPS.get(key, [key])]
        return {slot for period in mine for slot in range(*period)}

    def instance(self, *jobs):
        closed = {name: [(self.moment(a), self.moment(b))] for name, (a, b) in self.down.items()}
        settings = {"groups": GROUPS, "crews": {"hands": 1}, "closed": closed}
        return Instance(jobs, machines=["a", "b", "c"], calendar=self.calendar, **settings)

    def time(self, slot):
        """The working time at which `slot` begins."""
        return sum(worked < slot for worked in self.working) * self.unit


@pytest.fixture(scope="module", params=range(SEEDS))
def shop(request):
    return Simulation(request.param)


pytestmark = pytest.mark.filterwarnings("ignore::dueshop.InputWarning")


def test_working_time_passes_while_somebody_is_on_shift(shop):
    calendar = shop.instance().calendar
    for index in shop.rng.sample(range(len(shop.working)), 40):
        slot = shop.working[index]
        assert calendar.time(shop.moment(slot)) == index * shop.unit
        for given, expected in [
            (calendar.moment(index * shop.unit), shop.moment(slot)),
            (calendar.moment((index + 1) * shop.unit, end=True), shop.moment(slot + 1)),
        ]:
            assert given.isoformat() == expected.isoformat()


def test_closings_and_gaps_are_those_of_the_simulation(shop):
    hours, count = shop.instance().hours, len(shop.working) - 1
    until, slots = count * shop.unit, hours.grid / shop.unit
    for name in RESOURCES:
        closings = hours.closings(name, until)
        closed = {k for a, b in closings for k in range(int(a * slots), min(int(b * slots), count))}
        assert closed == {k for k in range(count) if shop.working[k] not in shop.open[name]}
    nights = ((k, shop.working[k] - shop.working[k - 1] - 1) for k in range(1, count))
    gaps = [(at * slots, length * slots) for at, length in hours.gaps(until) if at * slots < count]
    assert gaps == [night for night in nights if night[1]]


def test_work_pauses_and_waits_run_as_in_the_simulation(shop):
    hours, rng = shop.instance().hours, shop.rng
    for names in [("a",), ("b", "hands"), ("c", "hands"), ("hands",)]:
        together = hours.of_names(*names)
        slots = [slot for slot in shop.working if all(slot in shop.open[name] for name in names)]
        runs = [[s for _, s in run] for _, run in groupby(enumerate(slots), lambda e: e[1] - e[0])]
        for _ in range(8 if len(slots) > 200 else 0):
            index = rng.randrange(len(shop.working) // 2)
            start, work = index * shop.unit, rng.randint(1, 30)
            left = [slot for slot in slots if slot >= shop.working[index]]
            if len(left) < work:
                continue
            assert together.is_closed(start) == (left[0] != shop.working[index])
            assert together.next_start(start) == shop.time(left[0])
            end = together.end(start, work * shop.unit)
            assert end == shop.time(left[work - 1] + 1)
            assert together.latest_start(end, work * shop.unit) == shop.time(left[0])
            if (over := left[work - 1] + 1 + 2 * work) < shop.working[-1]:
                assert hours.after_wait(end, 2 * work * shop.unit) == shop.time(over)
            ahead = ([slot for slot in run if slot >= left[0]] for run in runs)
            if fits := next((run for run in ahead if len(run) >= work), None):
                assert together.next_start(start, work * shop.unit) == shop.time(fits[0])


def test_a_last_wait_meets_its_hard_date_by_the_wall_clock(shop):
    slots = [slot for slot in shop.working if slot in shop.open["c"]]
    for _ in range(12):
        slot, wait = shop.rng.choice(slots[: len(slots) // 2]), shop.rng.randint(1, 30)
        date = slot + 1 + wait + shop.rng.randint(-2, 1)
        step = Operation("c", shop.span(1), wait=shop.span(wait))
        instance = shop.instance(Job("j", [step], hard_due=shop.moment(date)))
        (outcome,) = check_schedule(instance, [Row("j", 1, shop.time(slot))]).outcomes
        assert outcome.end == shop.time(slot + 1 + wait)
        assert outcome.missed == (outcome.penalty >= 10**10) == (slot + 1 + wait > date)
        if (last_end := instance.hours.last_end(instance.jobs[0])) is not None:
            assert (shop.time(slot + 1) > last_end) == outcome.missed
