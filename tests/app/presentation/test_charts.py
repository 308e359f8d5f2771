from datetime import date, datetime

from dueshop import Calendar, Shift
from dueshop.presentation import charts
from dueshop.presentation.date_ticks import DAY, date_ticks
from support.drawn import small_shop


def test_utilisation_splits_work_maintenance_and_blocked_time():
    assert charts.utilisation(small_shop()) == {
        "saw": {"work": 0.8, "maintenance": 0, "blocked": 0.2},
        "lathe": {"work": 0.3, "maintenance": 0.2, "blocked": 0},
    }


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
