"""Both functions at, just before and just after each breakpoint, calculated by hand."""

from fractions import Fraction

import pytest

from dueshop import Job, Maintenance, Penalties
from dueshop.problem.penalties import job_penalty, maintenance_penalty

OWN = Penalties(
    missed_due=7, missed_due_slope=2, second_half_slope=3, missed_window=50, missed_window_slope=4
)


@pytest.mark.parametrize(
    ("due", "hard_due", "end", "penalty"),
    [
        (20, 30, "19.9999", "0"),
        (20, 30, "20", "0"),
        (20, 30, "20.0001", "0.0002"),
        (20, 30, "29.9999", "19.9998"),
        (20, 30, "30", "20"),
        (20, 30, "30.0001", "10000000020.02"),
        (20, 30, "35", "10000001020"),
        (20, None, "1000020", "2000000"),
        (None, 30, "29.9999", "0"),
        (None, 30, "30", "0"),
        (None, 30, "30.0001", "10000000000.02"),
        (None, None, "1000000", "0"),
        (-5, 0, "1", "10000000210"),
    ],
)
def test_a_job_of_weight_two(due, hard_due, end, penalty):
    job = Job("a", [], due=due, hard_due=hard_due, weight=2)
    assert job_penalty(job, Fraction(end), Penalties()) == Fraction(penalty)


@pytest.mark.parametrize(
    ("latest", "start", "penalty"),
    [
        (12, "5", "0"),
        (12, "5.0001", "0.0001"),
        (12, "8.4999", "3.4999"),
        (12, "8.5", "3.5"),
        (12, "8.5001", "3.501"),
        (12, "11.9999", "38.499"),
        (12, "12", "38.5"),
        (12, "12.0001", "1000000000000038.6"),
        (12, "14", "1000000000002038.5"),
        (5, "5", "0"),
        (5, "5.0005", "1000000000000000.5"),
    ],
)
def test_maintenance_whose_window_opens_at_five(latest, start, penalty):
    task = Maintenance("oil", "m", 2, 5, latest)
    assert maintenance_penalty(task, Fraction(start), Penalties()) == Fraction(penalty)


def test_every_constant_can_be_changed():
    assert job_penalty(Job("a", [], due=1, hard_due=2, weight=5), 4, OWN) == 5 + 7 + 20
    assert maintenance_penalty(Maintenance("oil", "m", 1, 0, 4), 6, OWN) == 2 + 6 + 50 + 8


def test_a_job_of_no_weight_still_pays_for_a_missed_hard_date():
    assert job_penalty(Job("a", [], due=1, hard_due=2, weight=0), 9, Penalties()) == 10**10
