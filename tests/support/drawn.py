"""Results with schedules fixed by hand, for the tests of pages and plots."""

from dueshop import Instance, Job, Maintenance, Operation, Option, Result, Row, Setup
from dueshop.problem.checker import check_schedule
from dueshop.problem.schedule import Milestone

AWKWARD_NAMES = ["<script>", "</script>", "<b>x</b>", "%{x}", "$x$", "=1+1", "&amp;", "<!--", "$^$"]


def result_of(instance, starts, lower_bound=0, history=()):
    rows = [Row(job, step, at) for job in starts for step, at in enumerate(starts[job], 1)]
    return result_of_rows(instance, rows, lower_bound, history)


def result_of_rows(instance, rows, lower_bound=0, history=()):
    found = check_schedule(instance, rows)
    assert found.valid, found.violations
    return Result(
        instance, found.schedule, found.objective, lower_bound, found.outcomes, 2.0, history=history
    )


def small_shop(calendar=None):
    """`cut` blocks the saw from 2 to 4 and is 1 late; `pack` misses its hard date by 2; `oil`
    starts 1 into its window. That costs 2 * 1 + (1 + 10^10 + 200) + 1."""
    jobs = [
        Job("cut", [Operation("saw", 2), Operation("lathe", 3)], due=6, weight=2),
        Job("pack", [Operation("saw", 6)], due=7, hard_due=8),
    ]
    tasks = [Maintenance("oil", "lathe", 2, 0, 6)]
    instance = Instance(jobs, tasks, name="small", blocking=True, calendar=calendar)
    history = (Milestone(0.5, 10**15, 0, "dispatch"), Milestone(1, 10**10 + 204, 10**10 + 4, "sa"))
    return result_of(instance, {"cut": [0, 4], "pack": [4], "oil": [1]}, 10**10 + 4, history)


def awkward_shop():
    """Every name is both a job and a machine, and every job misses its hard date."""
    jobs = [Job(name, [Operation(name, 10)], due=1, hard_due=2) for name in AWKWARD_NAMES]
    instance = Instance(jobs, name="</title>$title <b>")
    return result_of(instance, {name: [0] for name in AWKWARD_NAMES})


def flow_line(count):
    """Jobs pass through three machines, one job every 5 units of time."""
    steps = [Operation(machine, 4) for machine in "abc"]
    instance = Instance([Job(f"job {n}", steps, due=5 * n + 11) for n in range(count)])
    return result_of(instance, {f"job {n}": [5 * n, 5 * n + 4, 5 * n + 8] for n in range(count)})


def paint_shop(calendar=None):
    """Every feature once, from 0 to 20.

    old    door 0-6, with a pause 2-4
    new    lid 0-2                              oil 9-12
    booth  set-up 1-2, lid 2-5, set-up 7-8 and 10-12 round a closing, door 12-16; each then dries
    The one painter is held by lid and door in the booth, and by `oil` between them.
    """
    turn = Operation(options=[Option("new", 2), Option("old", 4)])
    jobs = [
        Job("lid", [turn, Operation("booth", 3, family="black", wait=2, crew="painters")], due=9),
        Job("door", [turn, Operation("booth", 4, family="white", wait=4, crew="painters")], due=15),
    ]
    instance = Instance(
        jobs,
        [Maintenance("oil", "new", 3, 9, 14, crew="painters")],
        machines=["old", "new", "booth"],
        setups=[Setup(1, machine="booth"), Setup(3, from_="black", to="white")],
        crews={"painters": 1},
        closed={"old": [(2, 4)], "booth": [(8, 10)]},
        calendar=calendar,
    )
    rows = [("lid", 1, 0, "new"), ("lid", 2, 2), ("door", 1, 0, "old"), ("door", 2, 12)]
    return result_of_rows(instance, [Row(*row) for row in [*rows, ("oil", 1, 9)]])
