"""Seeded shops that are too large to enumerate, and small enough for CP-SAT to prove at once."""

import random

from dueshop.problem.instance import Instance, Job, Maintenance, Operation
from support.features import RECIPES, enriched

KINDS = ("tardiness", "rush", "coarse", "makespan", "blocking", "swaps", "blocked makespan")
RICH_KINDS = tuple(RECIPES)
"""Those with options, set-ups, closed time, waits, crews, dates or the third objective."""


def random_shop(seed, kind, jobs):
    """`coarse` has times so long that the relaxation must round them to its grid."""
    rng = random.Random(f"{kind}-{seed}-{jobs}")
    if kind in RICH_KINDS:
        plain = random_shop(f"{kind}-{seed}", "plain", jobs)
        return enriched(plain, kind, rng, longest=20, span=15 * jobs)
    machines, unit = ["a", "b", "c", "d"], 1000 if kind == "coarse" else 1
    work = []
    for index in range(jobs):
        steps = [
            Operation(rng.choice(machines), rng.randint(unit, 20 * unit))
            for _ in range(rng.randint(2, 4))
        ]
        release = rng.randint(0, 15 * unit)
        due = release + sum(step.duration for step in steps) + rng.randint(-5 * unit, 15 * unit)
        grace = rng.randint(3, 20) if kind == "rush" else rng.choice([None, 60 * unit])
        job = Job(
            f"j{index}",
            steps,
            release=release,
            due=due,
            hard_due=grace and due + grace,
            weight=rng.randint(1, 4),
            after=[other.name for other in work if rng.random() < 0.06],
        )
        work.append(job)
    tasks = []
    for machine in rng.sample(machines, 0 if kind == "tardiness" else 2):
        opens = rng.randint(0, 40 * unit)
        closes = opens + rng.randint(0, 4 if kind == "rush" else 25 * unit)
        tasks.append(Maintenance(f"m{machine}", machine, rng.randint(2, 9) * unit, opens, closes))
    return Instance(
        work,
        tasks,
        blocking=kind in ("blocking", "swaps", "blocked makespan"),
        swaps=kind == "swaps",
        objective="makespan" if "makespan" in kind else "penalty",
    )
