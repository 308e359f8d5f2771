"""Seeded tiny instances that use every feature, and their optima by exhaustive enumeration."""

import random
from fractions import Fraction

from dueshop.problem.instance import Instance, Job, Maintenance, Operation, Penalties
from support.enumeration import enumerate_optimum as enumerate_optimum
from support.features import RECIPES, enriched

FLAVOURS = ("plain", "fractional", "huge", "constants", "makespan", "blocking", "swaps", "missed")
RICH_FLAVOURS = tuple(RECIPES)
"""Those with options, set-ups, closed time, waits, crews, dates or the third objective."""


def tiny_instance(seed, flavour="plain"):
    """At most eight operations that compete, with releases, merges, splits and repeat visits."""
    rng = random.Random(f"{flavour}-{seed}")
    if flavour == "missed":
        return _dozen_missed_windows(rng)
    if flavour in RICH_FLAVOURS:
        return enriched(tiny_instance(f"{flavour}-{seed}"), flavour, rng, longest=6, span=18)

    def time(low, high):
        whole = rng.randint(low, high)
        if flavour == "huge":  # the slopes outweigh the step of 10^10
            return whole * 10**7 + rng.randint(0, 9)
        return whole + Fraction(rng.randint(0, 9999), 10**4) if flavour == "fractional" else whole

    machines, jobs, tasks = ["a", "b", "c"][: rng.randint(2, 3)], [], []
    for index in range(rng.randint(0, 2)):
        earliest = time(0, 8)
        latest = earliest + rng.choice([0, time(1, 2), time(3, 9)])
        tasks.append(Maintenance(f"m{index}", rng.choice(machines), time(1, 4), earliest, latest))
    load = [task.machine for task in tasks]
    for index in range(rng.randint(3, 4)):
        steps = []
        for _ in range(rng.randint(1, 3)):
            roomy = [machine for machine in machines if load.count(machine) < 4]
            if roomy and len(load) < 8:
                load.append(rng.choice(roomy))
                steps.append(Operation(load[-1], time(1, 6)))
        if not steps:
            break
        due = time(-2, 14)
        job = Job(
            f"j{index}",
            steps,
            release=rng.choice([0, time(0, 6)]),
            due=rng.choice([due, due, due, None]),
            hard_due=rng.choice([None, due, due + time(1, 9)]),
            weight=Fraction(rng.randint(1, 40), 8)
            if flavour == "fractional"
            else rng.randint(0, 4),
            after=[other.name for other in jobs + tasks if rng.random() < 0.15],
        )
        jobs.append(job)
    if tasks and rng.random() < 0.3 and all(tasks[0].name not in job.after for job in jobs):
        tasks[0] = Maintenance(**vars(tasks[0]) | {"after": [jobs[0].name]})
    return Instance(
        jobs,
        tasks,
        blocking=flavour in ("blocking", "swaps"),
        swaps=flavour == "swaps",
        objective="makespan" if flavour == "makespan" else "penalty",
        penalties=_constants(rng) if flavour == "constants" else Penalties(),
    )


def _constants(rng):
    steps, slopes = [0, 7, 30, 10**6, 2 * 10**6, 10**18], [0, 0.5, 3, 100]
    return Penalties(
        missed_due=rng.choice(steps),
        missed_window=rng.choice(steps),
        missed_due_slope=rng.choice(slopes),
        second_half_slope=rng.choice(slopes),
        missed_window_slope=rng.choice(slopes),
    )


def _dozen_missed_windows(rng):
    """Four of the windows are lost to a clash and eight to a wait, so the cost passes 2^53."""
    jobs = [
        Job("first", [Operation("m0", rng.randint(2, 5))], due=3, hard_due=6),
        Job("second", [Operation("m1", rng.randint(1, 5))], due=1),
    ]
    tasks = [
        Maintenance(f"clash{index}", f"m{index // 2}", rng.randint(2, 5), 0, index % 2)
        for index in range(8)
    ]
    tasks += [Maintenance(f"wait{k}", f"w{k}", 1, 0, 1, after=["first"]) for k in range(8)]
    return Instance(jobs, tasks)
