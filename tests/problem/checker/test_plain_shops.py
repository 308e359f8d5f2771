from fractions import Fraction

import pytest

from dueshop import InputWarning, Instance, Job, Maintenance, Operation, Row
from dueshop.problem.checker import check_schedule


def job(name, *steps, **fields):
    return Job(name, [Operation(*step) for step in steps], **fields)


def rows(**starts):
    return [Row(name, k, start) for name in starts for k, start in enumerate(starts[name], 1)]


JOBS = [
    job("cut", ("saw", 4.5), ("lathe", 6), release=1, due=10, hard_due=12, weight=2),
    job("pack", ("saw", 3), after=["cut"], due=14),
]
TASKS = [Maintenance("oil", "lathe", 2, 3, 12)]
SHOP = Instance(JOBS, TASKS)
GOOD = {"cut": [1, 5.5], "pack": [11.5], "oil": [3.5]}


def test_a_valid_schedule_is_costed_and_filled_in():
    found = check_schedule(SHOP, reversed(rows(**GOOD)))
    assert [outcome.penalty for outcome in found.outcomes] == [3, 0.5, 0.5]
    assert found.objective == 4
    assert found.schedule[0] == Row("cut", 1, 1, "saw", 5.5, 5.5)
    assert (
        check_schedule(Instance(JOBS, TASKS, objective="makespan"), rows(**GOOD)).objective == 14.5
    )


def test_missed_dates_are_costs_and_not_violations():
    found = check_schedule(SHOP, rows(cut=[1, 6.5], pack=[12.5], oil=[12.5]))
    assert [outcome.missed for outcome in found.outcomes] == [True, False, True]
    assert found.objective == (4 + 10**10 + 100) + Fraction(3, 2) + (Fraction(99, 2) + 10**15 + 500)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cut": [0.9999, 5.5]}, "'cut' step 1 starts at 0.9999, before its release at 1"),
        ({"cut": [1.0001, 5.5]}, "before its previous step ends at 5.5001"),
        ({"pack": [11.4999]}, "before 'cut' ends at 11.5"),
        ({"oil": [2.9999]}, "before its window opens at 3"),
        ({"oil": [3.5001]}, "while 'oil' step 1 runs there until 5.5001"),
        ({"oil": []}, "'oil' step 1 is not scheduled"),
        ({"oil": [3.5, 20]}, "'oil' step 2 is not in the instance"),
        ({"oil": [float("nan")]}, "which is no time"),
        ({"oil": ["3.5"]}, "starts at '3.5', which is no time"),
        ({"oil": [10**400]}, "which is no time"),
    ],
)
def test_each_rule_holds_to_the_last_digit(change, message):
    found = check_schedule(SHOP, rows(**GOOD | change))
    (violation,) = found.violations
    assert message in violation
    assert found.objective is None


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ([Row("oil", 1, 3.5)] * 2, "scheduled twice"),
        ([Row("oil", 1, 3.5, "saw")], "needs 'lathe', not 'saw'"),
        ([Row("oil", 1, 3.5, "lathe", 5)], "takes 2, but runs from 3.5 to 5"),
        ([Row("oil", 1, 3.5, "lathe", "late")], "runs from 3.5 to 'late'"),
    ],
)
def test_rows_must_agree_with_the_instance(extra, message):
    (violation,) = check_schedule(SHOP, rows(**GOOD | {"oil": []}) + extra).violations
    assert message in violation


def test_a_long_operation_clashes_with_each_one_inside_it():
    shop = Instance([job("a", ("m", 9)), job("b", ("m", 1)), job("c", ("m", 1))])
    assert len(check_schedule(shop, rows(a=[0], b=[1], c=[5])).violations) == 2


def test_a_skipped_step_has_no_row_and_later_steps_keep_their_numbers():
    with pytest.warns(InputWarning):
        shop = Instance([job("a", ("m", 1), ("n", 0), ("m", 1))], blocking=True)
    found = check_schedule(shop, [Row("a", 1, 0), Row("a", 3, 4)])
    assert [(row.step, row.leave) for row in found.schedule] == [(1, 4), (3, 5)]


def test_maintenance_needs_an_empty_machine():
    work = [job("a", ("m", 1), ("n", 1))], [Maintenance("oil", "m", 1, 0, 9)]
    plan = rows(a=[0, 5], oil=[2])
    assert check_schedule(Instance(*work), plan).valid
    (violation,) = check_schedule(Instance(*work, blocking=True), plan).violations
    assert "'a' step 1 blocks it until 5" in violation


@pytest.mark.parametrize("names", ["ab", "abc"])
def test_a_ring_is_named_unless_swaps_are_allowed(names):
    ring = [job(n, (f"m{k}", 2), (f"m{(k + 1) % len(names)}", 1)) for k, n in enumerate(names)]
    jobs = [*ring, job("bystander", ("m0", 1))]
    plan = rows(**dict.fromkeys(names, (0, 2)), bystander=[3])
    (violation,) = check_schedule(Instance(jobs, blocking=True), plan).violations
    assert violation.startswith(f"forbidden swap: {', '.join(map(repr, names))} exchange")
    assert violation.endswith("at 2")
    assert check_schedule(Instance(jobs, blocking=True, swaps=True), plan).valid


def test_a_chain_of_moves_at_one_instant_is_no_ring():
    jobs = [job("a", ("m", 2), ("n", 1)), job("b", ("n", 2), ("o", 1), ("o", 1))]
    assert check_schedule(Instance(jobs, blocking=True), rows(a=[0, 2], b=[0, 2, 3])).valid


def test_the_jobs_of_a_deadlock_are_named():
    jobs = [job("a", ("m", 2), ("n", 1)), job("b", ("n", 3), ("m", 1)), job("c", ("o", 1))]
    found = check_schedule(Instance(jobs, blocking=True), rows(a=[0, 3], b=[0, 4], c=[0]))
    assert "deadlock: 'a', 'b' wait for each other on 'm', 'n'" in found.violations
