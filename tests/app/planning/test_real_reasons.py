"""`explain` with choices of machine, set-ups, closed time, waits and crews."""

import datetime as dt
import os
import random
import warnings
from dataclasses import replace

import pytest

from dueshop import Calendar, Instance, Job, Maintenance, Operation, Option, Row, Setup, explain
from support.drawn import paint_shop
from support.futures import best_future
from support.tiny import RICH_FLAVOURS, enumerate_optimum, tiny_instance

SEEDS = int(os.environ.get("DUESHOP_TEST_SEEDS", "2"))
FLAVOURS = [name for name in RICH_FLAVOURS if SEEDS > 2 or name.startswith(("mixed", "dated"))]


def chain(shop, rows, name):
    rows = [Row(*row) if isinstance(row, tuple) else row for row in rows]
    return list(explain(shop, rows, jobs=[name], time_limit=0).reasons[0].waits)


def one_step(name, machine, duration, hard_due=None, **fields):
    return Job(name, [Operation(machine, duration, **fields)], hard_due=hard_due)


def test_a_wait_and_a_crew():
    result = paint_shop()
    assert chain(result.instance, result.schedule, "door") == [
        "After door step 2 the job must wait 4, until 20.",
        "door step 2 waits 6 for painters: until 12 the whole crew is held by maintenance oil.",
        "Maintenance oil starts as its window opens, at 9.",
    ]


def test_a_setup_that_closed_time_holds_up():
    jobs = [one_step("a", "booth", 2, family="black"), one_step("b", "booth", 1, family="white")]
    shop = Instance(jobs, setups=[Setup(3, from_="black")], closed={"booth": [(3, 5)]})
    assert chain(shop, [("a", 1, 0), ("b", 1, 7)], "b") == [
        "b needs booth set up from black to white, which takes 3 and is held up by closed time, "
        "until 7.",
        "b waits 2 for booth, busy with a from 0 to 2.",
        "a starts as soon as it is released, at 0.",
    ]


def test_closed_time_pauses_one_step_and_holds_back_others():
    steps = [Operation("saw", 3, crew="hands"), Operation("oven", 4, pause=False)]
    closed = {"saw": [(0, 1)], "hands": [(2, 4)], "oven": [(8, 9)]}
    shop = Instance([Job("a", steps)], crews={"hands": 1}, closed=closed)
    assert chain(shop, [("a", 1, 1), ("a", 2, 9)], "a") == [
        "a step 2 waits 3 because it may not pause: the first 4 with no closed time begin at 9.",
        "a step 1 pauses for 2, while the crew hands is off, until 4.",
        "a step 1 waits 1 while saw is closed, until 1.",
        "a is released at 0.",
    ]


def test_the_choice_of_machine():
    options = [Option("old", 6), Option("new", 2), Option("spare", 3), Option("slow", 9)]
    shop = Instance([Job("a", [Operation(options=options)]), one_step("b", "new", 5)])
    assert chain(shop, [("a", 1, 0, "old"), ("b", 1, 0)], "a")[0] == (
        "a runs on old, for 6. When it is ready, at 0, new would take 2 and is taken by b; "
        "spare would take 3 and is free."
    )


def test_a_job_that_cools_on_its_machine_blocks_it():
    shop = Instance([one_step("a", "oven", 1, wait=3), one_step("b", "oven", 1)], blocking=True)
    assert chain(shop, [("a", 1, 0), ("b", 1, 4)], "b")[0] == (
        "b waits 4 for oven, which a blocks until its wait is over at 4."
    )


def test_a_release_before_the_start_is_not_blamed():
    job = Job("a", [Operation("saw", 3)], release=dt.date(2027, 2, 1), due=1)
    shop = Instance([job], calendar=Calendar(dt.datetime(2027, 3, 1)))
    words = str(explain(shop, [Row("a", 1, 0)]))
    assert "release" not in words
    assert "a can start no sooner than the plan does" in words


def test_a_makespan_within_dates_is_explained_by_the_misses_and_the_last_job():
    jobs = [one_step("a", "m", 3, hard_due=2), one_step("b", "m", 1), one_step("c", "n", 1)]
    shop = Instance(jobs, objective="makespan_within_dates")
    rows = [Row("a", 1, 0), Row("b", 1, 3), Row("c", 1, 0)]
    assert [reason.name for reason in explain(shop, rows, time_limit=0).reasons] == ["a", "b"]


@pytest.mark.parametrize("now", [0, 1])
def test_work_with_no_date_that_shortens_a_setup_is_not_left_out(now):
    """Black, grey and white end at 3. With no grey between them, white ends at 12."""
    dates = {"black": 1, "grey": None, "white": 3}
    jobs = [one_step(name, "booth", 1, date, family=name) for name, date in dates.items()]
    shop = Instance(jobs, setups=[Setup(10, from_="black", to="white")])
    rows = [Row("black", 1, 0), Row("white", 1, 11), Row("grey", 1, 12)]
    assert explain(shop, rows, now=now).reasons[0].verdict == "avoidable"
    alone = replace(shop, jobs=jobs[::2])
    assert explain(alone, rows[:2], now=now).reasons[0].verdict == ("conflict", "impossible")[now]


def test_maintenance_with_a_crew_can_be_done_while_its_machine_is_closed():
    tasks = [Maintenance("oil", "saw", 2, 0, 3, crew="fitters")]
    shop = Instance([], tasks, crews={"fitters": 1}, closed={"saw": [(0, 20)]})
    assert explain(shop, [Row("oil", 1, 5)]).reasons[0].verdict == "avoidable"


def with_only_the_dates_of(shop, names):
    undated = {"hard_due": None, "hard_date": None}
    jobs = [replace(job, due=None, **({} if job.name in names else undated)) for job in shop.jobs]
    tasks = [t if t.name in names else replace(t, latest=5000) for t in shop.maintenance]
    with warnings.catch_warnings(action="ignore"):
        return replace(shop, jobs=jobs, maintenance=tasks, objective="penalty")


@pytest.mark.filterwarnings("ignore::dueshop.InputWarning")
@pytest.mark.parametrize("flavour", FLAVOURS)
def test_every_verdict_and_chain_agrees_with_enumeration(flavour):
    for seed in range(SEEDS):
        rng, shop = random.Random(seed), tiny_instance(seed, flavour)
        found = enumerate_optimum(with_only_the_dates_of(shop, ()))
        plan, dates = found.schedule, []
        for job, outcome in zip(shop.jobs, found.outcomes, strict=False):
            just_met_or_missed = outcome.end - rng.choice([0, 0, 1, 2])
            dates.append(replace(job, due=None, hard_due=job.hard_date or just_met_or_missed))
        shop, now = replace(shop, jobs=dates), rng.choice([0, 0, 2, 4])
        begun = [row for row in plan if row.start < now]

        def can_meet(names, shop=shop, now=now, begun=begun, plan=plan):
            best = best_future(with_only_the_dates_of(shop, names), now, begun, plan=plan)
            return best.objective < 10**10

        names = [item.name for item in shop.work]
        reasons = explain(shop, plan, jobs=names, now=now, workers=1).reasons
        kept = {reason.name for reason in reasons if not reason.outcome.missed}
        for reason in reasons:
            assert "though it is ready" not in str(reason), seed  # enumeration leaves no slack
            if reason.name in kept:
                assert reason.verdict is None
            elif reason.verdict == "conflict":
                clash = {reason.name, *reason.conflict}
                assert not can_meet(clash), seed
                assert all(can_meet(clash - {name}) for name in clash), seed
            elif reason.verdict == "impossible":
                assert not can_meet({reason.name}), seed
            else:
                assert (reason.verdict, can_meet(kept | {reason.name})) == ("avoidable", True), seed
