"""Results with schedules fixed by hand, for the tests of pages and plots."""

from dueshop import Instance, Job, Maintenance, Operation, Result, Row
from dueshop.problem.checker import check_schedule
from dueshop.problem.schedule import Milestone

AWKWARD_NAMES = ["<script>", "</script>", "<b>x</b>", "%{x}", "$x$", "=1+1", "&amp;", "<!--", "$^$"]


def result_of(instance, starts, lower_bound=0, history=()):
    rows = [Row(job, step, at) for job in starts for step, at in enumerate(starts[job], 1)]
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
