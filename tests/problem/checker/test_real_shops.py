from dataclasses import replace
from datetime import date, datetime
from itertools import product

import pytest

from dueshop import (
    Calendar,
    Instance,
    Job,
    Maintenance,
    Operation,
    Option,
    Result,
    Row,
    Setup,
    Shift,
)
from dueshop.problem.checker import check_schedule
from support.tiny import RICH_FLAVOURS, enumerate_optimum, tiny_instance

OFFICE = Calendar(datetime(2027, 3, 1, 8), shifts=[Shift("Mon-Fri", "08:00", "16:00")])
SHOP = Instance(
    [
        Job(
            "shaft",
            [
                Operation("lathes", 6, family="steel"),
                Operation("paint", 1, family="white", pause=False, wait=4, crew="us"),
            ],
            due=12,
        ),
        Job(
            "door",
            [
                Operation("paint", 2, family="black", wait=1),
                Operation(options=[Option("lathe-1", 2), Option("mill", 3)], crew="us"),
            ],
        ),
    ],
    [Maintenance("oil", "lathe-2", 1, 3, 20, crew="us")],
    groups={"lathes": ["lathe-1", "lathe-2"]},
    crews={"us": 1},
    closed={"lathe-2": [(3, 5)], "paint": [(8, 9)], "us": [(16, 24)]},
    setups=[Setup(0.5, machine="lathes"), Setup(2, machine="paint", from_="black", to="white")],
)
GOOD = {
    ("shaft", 1): (0.5, "lathe-2"),
    ("shaft", 2): (9, None),
    ("door", 1): (0, None),
    ("door", 2): (3, "mill"),
    ("oil", 1): (10, None),
}


def rows(places):
    return [Row(*step, *place) for step, place in places.items()]


def test_a_valid_plan_gets_its_pauses_set_ups_and_waits():
    found = check_schedule(SHOP, rows(GOOD))
    assert found.objective == (14 - 12) + (10 - 3)
    assert found.schedule[:2] == (
        Row("shaft", 1, 0.5, "lathe-2", 8.5, 8.5, setup_start=0, setup_end=0.5),
        Row("shaft", 2, 9, "paint", 10, 10, setup_start=6, setup_end=8, ready=14),
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({("shaft", 1): (1, None)}, "the plan must name one: 'lathe-1' or 'lathe-2'"),
        ({("shaft", 1): (1, "lathes")}, "needs 'lathe-1' or 'lathe-2', not 'lathes'"),
        ({("shaft", 1): (0.4, "lathe-1")}, "before the set-up for 'steel' ends at 0.5"),
        ({("shaft", 1): (1.1, "lathe-2")}, "before its previous step ends at 9.1"),
        ({("shaft", 2): (8.5, None)}, "starts at 8.5, while 'paint' is closed"),
        ({("shaft", 2): (16, None)}, "starts at 16, while its crew 'us' is closed"),
        ({("shaft", 2): (15.5, None)}, "may not pause, but its crew 'us' closes before it ends"),
        (
            {("door", 1): (5.1, None), ("door", 2): (11, "mill")},
            "'white' after 'black' ends at 10.1",
        ),
        ({("door", 2): (2.9, "mill")}, "before the wait after its previous step ends at 3"),
        ({("door", 2): (6.1, "mill")}, "'us' of 1 has nobody free: it is at work on 'door' step 2"),
        ({("door", 2): (15, "mill"), ("oil", 1): (25, None)}, "'oil' step 1 starts at 25, when"),
        ({("door", 2): (15, "mill", 18)}, "takes 3 and with its pauses ends at 26, but runs from"),
    ],
)
def test_each_rule_is_named(change, message):
    (violation,) = check_schedule(SHOP, rows(GOOD | change)).violations
    assert message in violation


def test_fitters_work_on_a_machine_that_is_closed():
    plan = rows(
        GOOD | {("shaft", 1): (0.5, "lathe-1"), ("door", 2): (4, "mill"), ("oil", 1): (3, None)}
    )
    assert check_schedule(SHOP, plan).objective == 2
    alone = replace(SHOP, maintenance=[replace(SHOP.maintenance[0], crew=None)])
    assert "while 'lathe-2' is closed" in check_schedule(alone, plan).violations[0]


def test_a_blocked_job_stays_through_its_waits_and_is_set_up_for_meanwhile():
    steps = [Operation("m", 1, family="x", wait=2), Operation("m", 1, family="y", wait=2)]
    jobs = [Job("a", steps), Job("b", [Operation("m", 1, family="x")])]
    shop = Instance(jobs, setups=[Setup(2)], blocking=True, objective="makespan")
    first = [Row("a", 1, 2), Row("a", 2, 5)]
    assert check_schedule(shop, [*first, Row("b", 1, 10)]).objective == 11
    assert "set-up" in check_schedule(shop, [*first, Row("b", 1, 9)]).violations[0]
    assert "blocks it until 8" in check_schedule(shop, [*first, Row("b", 1, 7)]).violations[0]
    assert check_schedule(replace(shop, blocking=False), [*first, Row("b", 1, 8)]).objective == 9


def test_makespan_within_dates_adds_only_the_fixed_penalties():
    jobs = [Job("a", [Operation("m", 2, wait=3)], due=0, hard_due=4, weight=7)]
    shop = Instance(jobs, [Maintenance("oil", "m", 1, 0, 1)], objective="makespan_within_dates")
    assert check_schedule(shop, [Row("a", 1, 0), Row("oil", 1, 2)]).objective == 5 + 10**10 + 10**15
    assert check_schedule(shop, [Row("a", 1, 1), Row("oil", 1, 0)]).objective == 6 + 10**10


@pytest.mark.parametrize(("start", "valid"), [(5, True), (5.5, False), (8, True)])
def test_a_step_that_may_not_pause_does_not_run_through_the_night(start, valid):
    shop = Instance([Job("a", [Operation("m", 3, pause=False)])], calendar=OFFICE)
    assert check_schedule(shop, [Row("a", 1, start)]).valid == valid


@pytest.mark.parametrize(
    ("hard_due", "overrun"),
    [(datetime(2027, 3, 1, 16), 10), (date(2027, 3, 1), 2), (datetime(2027, 3, 2, 2), 0), (8, 0)],
)
def test_a_wait_that_ends_at_night_misses_an_earlier_hard_date(hard_due, overrun):
    shop = Instance([Job("a", [Operation("m", 8, wait=10)], hard_due=hard_due)], calendar=OFFICE)
    found = check_schedule(shop, [Row("a", 1, 0)])
    assert (found.outcomes[0].end, found.outcomes[0].overrun) == (8, overrun)
    assert found.objective == (10**10 if overrun else 0)
    frame = Result(shop, found.schedule, found.objective, 0, found.outcomes).to_dataframe()
    assert frame.loc[0, "ready_date"] == datetime(2027, 3, 2, 2)


def test_a_plan_past_the_end_of_the_calendar_is_a_violation():
    shop = Instance([Job("a", [Operation("m", 3, pause=False)])], calendar=OFFICE)
    assert "calendar ends" in check_schedule(shop, [Row("a", 1, 10**50)]).violations[0]


@pytest.mark.parametrize("flavour", [name for name in RICH_FLAVOURS if "thirds" not in name])
def test_no_nearby_plan_beats_the_enumeration(flavour):
    """Each step is moved to its other machines, and to the times at which something happens."""
    shop = tiny_instance(0, flavour)
    best, items = enumerate_optimum(shop), {item.name: item for item in shop.work}
    plan = [Row(row.job, row.step, row.start, row.machine) for row in best.schedule]
    costs = set()
    for (index, row), other in product(enumerate(plan), best.schedule):
        for machine in shop.choices(items[row.job].operations[row.step - 1]):
            for start in {other.start, other.leave, row.start - 1}:
                moved = [
                    *plan[:index],
                    replace(row, start=start, machine=machine),
                    *plan[index + 1 :],
                ]
                costs.add(check_schedule(shop, moved).objective)
    assert min(costs - {None}) == best.objective
