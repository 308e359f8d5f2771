from datetime import date, datetime

from dueshop import Calendar, Instance, Job, Operation, Setup, Shift
from dueshop.presentation import charts
from dueshop.presentation.date_ticks import DAY, date_ticks
from dueshop.presentation.utilisation import utilisation
from support.drawn import paint_shop, result_of, small_shop


def loads(result):
    return [(used.name, used.available, used.spent) for used in utilisation(result)]


def test_utilisation_splits_work_maintenance_and_blocked_time():
    assert loads(small_shop()) == [
        ("saw", 10, {"work": 8, "blocked": 2}),
        ("lathe", 10, {"work": 3, "maintenance": 2}),
    ]


def test_utilisation_is_of_open_time_and_has_the_crews_last():
    assert loads(paint_shop()) == [
        ("booth", 18, {"work": 7, "setup": 4}),
        ("new", 20, {"work": 2, "maintenance": 3}),
        ("old", 18, {"work": 4}),
        ("painters", 20, {"work": 7, "maintenance": 3}),
    ]


def test_no_time_is_counted_twice_when_a_job_stays_for_a_setup_or_a_crew_is_off():
    steps = [Operation("m", 2, family="x", crew="c"), Operation("m", 1, family="y")]
    settings = {"crews": {"c": 2}, "closed": {"c": [(1, 2)]}, "setups": [Setup(2, to="y")]}
    result = result_of(Instance([Job("j", steps)], blocking=True, **settings), {"j": [0, 6]})
    assert loads(result) == [
        ("m", 7, {"work": 3, "paused": 1, "setup": 2, "blocked": 1}),
        ("c", 12, {"work": 2}),
    ]


def test_convergence_leaves_out_the_miss_that_is_proven():
    curves = charts.convergence(small_shop())
    assert (curves.objective[1:], curves.lower_bound) == ([204, 204], [0, 4, 4])
    assert 204 < curves.top < 300
    assert curves.title.split() == ["Cost", "above", "1", "missed", "hard", "date"]


def test_date_ticks_skip_closed_time():
    shifts = [Shift("Mon-Fri", "08:00", "16:00")]
    calendar = Calendar(datetime(2027, 3, 4, 8), shifts=shifts, holidays=[date(2027, 3, 8)])
    ticks = sorted(date_ticks(calendar, 0, 20))
    days = [(tick.time, tick.day) for tick in ticks if tick.rank <= DAY]
    assert days[:3] == [(0, "Thu 4 Mar"), (8, "Fri 5 Mar"), (16, "Tue 9 Mar")]
    assert {tick.time: tick.clock for tick in ticks}[12] == "12:00"


def test_date_ticks_follow_a_change_of_the_clocks():
    calendar = Calendar(datetime(2027, 3, 28), timezone="Europe/London")
    ticks = {tick.time: (tick.day, tick.clock) for tick in date_ticks(calendar, 0, 30)}
    assert (ticks[1], ticks[23]) == (("Sun 28 Mar", "02:00"), ("Mon 29 Mar", "00:00"))
