"""Seeded instances with everything that a file format could mangle, and valid results for them."""

import datetime as dt
import random
from fractions import Fraction

from dueshop import Calendar, Instance, Job, Maintenance, Operation, Penalties, Result, Row, Shift
from dueshop.problem.checker import check_schedule

NAMES = [
    *["007", "7", "1e5", "1.50", "1,5", "2027-03-01", "1:30", "TRUE", "NA", "-", "none", "#N/A"],
    *["=1+1", "+1", "-x", "@home", "'=1", "'", '="007"', "<script>", "[red]", '["a"]', "#1", "# x"],
    *["a; b", "a, b", "a|b", "a b", "a", "b", "A", " a", "a ", 'say "hi"', "two\nlines", "a\tb"],
    *["cr\r", "nul\0", "_x0041_", "\ufeffa", "Caf\xe9", "Cafe\u0301", "\u5de5\u4f5c", "\U0001f527"],
    *["Total", "job", "machine", "duration", "a very long name with spaces in it", "sep=;"],
]


def awkward_instance(seed):
    rng = random.Random(seed)
    calendar = _calendar(rng) if seed % 2 else None

    def number(low, high):
        whole = rng.randint(low, high) * (1 if calendar else rng.choice([1, 1, 10**9]))
        return whole + rng.choice([0, 0, Fraction(1, 8), Fraction(rng.randint(1, 9999), 10**4)])

    names, machines = rng.sample(NAMES, 9), rng.sample(NAMES, 4)
    jobs, tasks = [], []
    for index, name in enumerate(names):
        after = rng.sample(names[:index], min(index, rng.randint(0, 3)))
        if index >= 7:
            earliest = number(0, 90)
            window = earliest, earliest + rng.choice([0, number(0, 50)])
            tasks.append(
                Maintenance(name, rng.choice(machines), number(1, 9), *window, after=after)
            )
            continue
        due = number(-20, 200)
        job = Job(
            name,
            [Operation(rng.choice(machines), number(1, 30)) for _ in range(rng.randint(1, 3))],
            release=rng.choice([0, number(0, 40)]),
            due=rng.choice([None, 0, due]) if due > 0 else due,
            hard_due=rng.choice([None, due + number(0, 50)]),
            weight=rng.choice([0, 1, 3, Fraction(9, 8)]),
            after=after,
        )
        jobs.append(job)
    return Instance(
        jobs,
        tasks,
        name=rng.choice(["", *NAMES]),
        machines=rng.choice([(), machines]),
        blocking=rng.random() < 0.5,
        swaps=rng.random() < 0.3,
        objective=rng.choice(["penalty", "penalty", "makespan"]),
        penalties=rng.choice(
            [
                Penalties(),
                Penalties(missed_window=10**22 + 1, missed_due=0, second_half_slope=1.125),
            ]
        ),
        calendar=calendar,
    )


def _calendar(rng):
    shifts = [Shift("Mon-Fri", "06:00", "14:30"), Shift("Wed, Sat", "22:00", "06:00")]
    return Calendar(
        rng.choice([dt.datetime(2027, 3, 26, 7, 30), dt.datetime(2027, 10, 30)]),
        unit=rng.choice(["hours", "hours", "minutes", "seconds"]),
        shifts=rng.choice([(), shifts]),
        holidays=rng.choice([(), [dt.date(2027, 3, 29), dt.date(2027, 11, 1)]]),
        timezone=rng.choice([None, "Europe/Berlin", "UTC+05:30"]),
    )


def one_at_a_time(instance):
    """The result of running all work in the order of the instance, with nothing in parallel."""
    rows, now = [], 0
    for item in instance.work:
        now = max(now, item.release)
        for step, operation in enumerate(item.operations, 1):
            if operation.duration:
                rows.append(Row(item.name, step, now))
                now += operation.duration
    found = check_schedule(instance, rows)
    assert found.valid, found.violations
    return Result(instance, found.schedule, found.objective, 0, found.outcomes)
