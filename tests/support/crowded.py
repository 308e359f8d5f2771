"""Seeded crowded shops of any size, with merges, splits, repeat visits and maintenance."""

import random

from dueshop.problem.instance import Instance, Job, Maintenance, Operation

KINDS = ("plain", "rush", "makespan", "blocking", "swaps")


def crowded_shop(seed, job_count, kind):
    """In a rush, hard dates are too tight to meet them all."""
    rng = random.Random(f"{kind}-{seed}")
    machines, jobs = "abcd", []
    for index in range(job_count):
        steps = [
            Operation(rng.choice(machines), rng.randint(1, 30)) for _ in range(rng.randint(2, 6))
        ]
        release = 10 * index
        due = release + sum(step.duration for step in steps) + rng.randint(0, 40)
        job = Job(
            f"j{index}",
            steps,
            release=release,
            due=due,
            hard_due=due + 30 if kind == "rush" else None,
            weight=rng.randint(1, 4),
            after=[other.name for other in jobs[-4:] if rng.random() < 0.08],
        )
        jobs.append(job)
    tasks = [
        Maintenance(f"m{earliest}", rng.choice(machines), 5, earliest, earliest + 40)
        for earliest in range(20, 10 * job_count, 70)
    ]
    return Instance(
        jobs,
        tasks,
        blocking=kind in ("blocking", "swaps"),
        swaps=kind == "swaps",
        objective="makespan" if kind == "makespan" else "penalty",
    )
