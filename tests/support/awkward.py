"""Seeded instances with everything that a file format could mangle, and valid results for them."""

import datetime as dt
import random
import warnings
from dataclasses import replace
from fractions import Fraction

from dueshop import (
    Calendar,
    Holiday,
    Instance,
    Job,
    Maintenance,
    Operation,
    Option,
    Penalties,
    Result,
    Row,
    Setup,
    Shift,
)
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


def awkward_shop(seed):
    """As `awkward_instance`, with all that format version 2 adds."""
    with warnings.catch_warnings(action="ignore"):
        return _with_features(awkward_instance(seed), random.Random(f"features {seed}"))


def _with_features(plain, rng):
    machines = [*plain.machines, *rng.sample(["K1|K2", "x or y", "K1", "*"], 2)]
    unused = [name for name in [*NAMES, "any"] if name not in machines]
    first, second, crew, fitters = rng.sample(unused, 4)
    families = rng.sample([*NAMES, "any", "*"], 3)

    def time():
        return rng.randint(1, 3) + rng.choice([0, Fraction(1, 3), Fraction(7, 3600), 0.125])

    def step(_):
        choice = [Option(machine, time()) for machine in rng.sample(machines, 2)]
        work = {"machine": rng.choice([first, second, *machines]), "duration": time()}
        return Operation(
            **rng.choice([work, {"options": choice}]),
            family=rng.choice([None, *families]),
            pause=rng.random() < 0.7,
            wait=rng.choice([0, time()]),
            crew=rng.choice([None, crew]),
        )

    def job(old):
        dates = {"release": rng.choice([old.release, time()])}
        if calendar and rng.random() < 0.5:
            evening = dt.datetime.combine(calendar.start + dt.timedelta(days=4), dt.time(20))
            dates |= {"due": None, "hard_due": rng.choice([evening, evening.date()])}
        return replace(old, operations=list(map(step, old.operations)), **dates)

    if calendar := plain.calendar:
        day = calendar.start.date() + dt.timedelta(days=3)
        shifts = [
            Shift("Mon-Sat", "05:00", "15:00", machine=first, breaks=[("05:30", "05:45")]),
            Shift("Mon-Fri", "06:00", "02:00", machine=crew),
            Shift(date=day, start="18:00", end="03:00", breaks=[("19:00", "19:10"), ("1", "2")]),
        ]
        holidays = [Holiday(day, day + dt.timedelta(days=2)), Holiday(day, machine=machines[0])]
        calendar = replace(
            calendar,
            shifts=[*calendar.shifts, *rng.sample(shifts, 2)],
            holidays=[*calendar.holidays, *rng.sample(holidays, rng.randint(0, 2))],
        )
    jobs = list(map(job, plain.jobs))
    used = [step.family for each in jobs for step in each.operations]
    return replace(
        plain,
        jobs=jobs,
        maintenance=[replace(t, crew=rng.choice([None, fitters])) for t in plain.maintenance],
        machines=machines,
        objective=rng.choice(["penalty", "makespan_within_dates"]),
        calendar=calendar,
        groups={first: machines[1:3], second: rng.sample(machines, 2)},
        crews={crew: 2, fitters: 1},
        closed={name: [(time(), 5 + time())] for name in (machines[0], second, crew)},
        setups=[
            Setup(
                rng.choice([0, time()]),
                machine=rng.choice([None, first, machines[0]]),
                from_=rng.choice([None, *used]),
                to=rng.choice([None, *used]),
            )
            for _ in range(5)
        ],
    )


def one_at_a_time(instance):
    """The result of running all work in the order of the instance, with nothing in parallel."""
    rows, now, hours = [], 0, instance.hours
    setup = max((row.duration for row in instance.setups), default=0)
    for item in instance.work:
        now = max(now, item.release)
        for step, operation in enumerate(item.operations, 1):
            if choices := instance.choices(operation):
                machine, work = list(choices.items())[-1]
                own = hours.of(item, operation, machine)
                now = hours.of_names(machine).end(now, setup)
                now = own.next_start(now, 0 if operation.pause else work)
                rows.append(Row(item.name, step, now, machine))
                now = hours.after_wait(own.end(now, work), operation.wait)
    found = check_schedule(instance, rows)
    assert found.valid, found.violations
    return Result(instance, found.schedule, found.objective, 0, found.outcomes)
