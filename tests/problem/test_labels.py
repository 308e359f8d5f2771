"""The shop's own step numbers and details: kept, shown, and never part of the problem itself."""

import pickle
from dataclasses import replace
from datetime import date, datetime

import pytest

from dueshop import Calendar, InputError, Instance, Job, Operation, Row, Shift
from dueshop.problem.checker import check_schedule
from dueshop.problem.labels import details_of, located, position_of


def shop(*numbers, **job):
    steps = [Operation(f"m{index}", 2, number=number) for index, number in enumerate(numbers)]
    return Instance([Job("a", steps, **job)])


def test_labels_change_neither_equality_nor_the_repr_but_survive_a_pickle():
    labelled, plain = shop(10, 20, details={"customer": "Acme", "lot": 7}), shop(None, None)
    assert (labelled, repr(labelled), hash(labelled)) == (plain, repr(plain), hash(plain))
    (job,) = pickle.loads(pickle.dumps(labelled)).jobs
    assert job.details == {"customer": "Acme", "lot": "7"}
    assert [position_of(job, number) for number in (10, 20, 2)] == [1, 2, None]


def test_numbers_that_repeat_the_positions_are_dropped():
    assert [step.number for step in shop(1, 2).jobs[0].operations] == [None, None]


@pytest.mark.parametrize(
    ("numbers", "details", "message"),
    [
        ((10, None), {}, "step 2: give every step of a job a number"),
        ((20, 10), {}, "step 10: step numbers must rise, but 10 follows 20"),
        ((10, "x"), {}, "number must be a number"),
        ((10, 20), ["x"], "details must map headings to text"),
        ((10, 20), {"notes": ["x"]}, "'notes' must be text"),
    ],
)
def test_faulty_labels_are_named(numbers, details, message):
    with pytest.raises(InputError, match=message):
        shop(*numbers, details=details)


def test_a_job_and_its_step_both_keep_their_notes():
    job = Job("a", [Operation("m", 1, details={"notes": "deburr"})], details={"notes": "rush"})
    assert details_of(Instance([job]).jobs[0], 1) == {"notes": "rush; deburr"}


@pytest.mark.parametrize(
    ("numbers", "given", "positions"),
    [
        ((10, 15, 20), [(1, 10), (2, 20)], [1, 3]),
        ((10, 30), [(1, 10), (2, 20), (3, 30)], [1, 3, 2]),
        ((1, 2, 3), [(1, 1), (2, 3)], [1, 3]),
        ((None, None), [(1, 10), (2, 20)], [1, 2]),
        ((10, 20), [(1, None), (2, None)], [1, 2]),
        ((10, 20), [(20, None), (10, None)], [2, 1]),
        ((0, 1, 2), [(0, None), (1, None), (2, None)], [1, 2, 3]),
        ((0, 1, 2), [(1, None), (2, None), (3, None)], [1, 2, 3]),
        ((10, 20), [(1, None), (2, None), (3, None)], [1, 2, 3]),
    ],
)
def test_rows_find_their_steps(numbers, given, positions):
    instance = shop(*numbers)
    rows = located(instance, [Row("a", s, 0, shop_step=n) for s, n in given], from_file=True)
    assert [row.step for row in rows] == positions
    assert located(instance, rows) == rows


def test_the_checker_lists_all_faults_at_once_by_the_shops_numbers():
    (a,) = shop(10, 20, 30).jobs
    instance = Instance(
        [a, Job("b", [Operation("m0", 2)]), Job("c", [Operation("x", 1)], after=["a"])]
    )
    rows = [Row("a", 1, 0, end=3), Row("a", 3, 1), Row("b", 1, 1), Row("a", 4, 9, shop_step=40)]
    assert check_schedule(instance, rows).violations == (
        "'a' step 10 takes 2, but runs from 0 to 3",
        "'a' step 40 is not in the instance",
        "'a' step 20 is not scheduled",
        "'c' step 1 is not scheduled",
        "'a' step 30 starts at 1, before 'a' step 10 ends at 2",
        "'b' step 1 starts on 'm0' at 1, while 'a' step 10 runs there until 2",
    )


def test_a_blocked_job_is_not_taken_to_wait_for_a_missing_step():
    jobs = [*shop(10, 20, 30).jobs, Job("b", [Operation("m0", 2)])]
    rows = [Row("a", 1, 0), Row("a", 3, 9), Row("b", 1, 2)]
    found = check_schedule(Instance(jobs, blocking=True), rows)
    assert found.violations == ("'a' step 20 is not scheduled",)


def test_dates_are_kept_as_given_while_they_mean_the_same_time():
    calendar = Calendar(datetime(2027, 3, 1, 8), shifts=[Shift(["Mon", "Tue"], "08:00", "16:00")])
    dates = {"due": datetime(2027, 3, 1, 20), "hard_due": date(2027, 3, 3)}
    instance = Instance([Job("a", [Operation("m", 1)], **dates)], calendar=calendar)
    (job,) = replace(instance, name="again").jobs
    assert (job.due, job.hard_due, job.dates) == (8, 16, dates)
    (job,) = replace(instance, jobs=[replace(job, due=7)]).jobs
    assert job.dates == {"hard_due": date(2027, 3, 3)}
