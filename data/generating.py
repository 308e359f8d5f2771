"""Seeded facility instances. The same arguments give the same instance on every platform."""

import random
from collections.abc import Iterator
from dataclasses import replace
from numbers import Integral, Real

from dueshop.data.facility import Facility
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance, Job, Maintenance, Operation
from dueshop.problem.numbers import Number

MAX_JOBS = 30_000
"""Jobs, which at eleven steps each stay within the limit on operations."""
MAX_WORKSTATIONS = 100
"""Workstations, each of which adds a series of services."""

_PORTS = ("west port", "east port")
_TRANSPORTER = "transporter"
_VISIT = (15, 75)
"""The least and the most units of time at a workstation."""
_HANDLING = (3, 7)
"""The least and the most units of time in a port."""
_MOST_VISITS = 4
"""Workstation visits of one job."""
_MOST_SERVICES = 1500
"""Services of one machine. Over a longer plan they lie further apart."""
_PERIOD = (400, 600)
"""The least and the most units of time between two services of a machine."""


def generate(
    jobs: int,
    *,
    seed: int = 0,
    blocking: bool = False,
    workstations: int = 6,
    load: float = 0.9,
    slack: float = 0.4,
) -> Instance:
    """A facility whose workstations line a corridor between two ports, served by one transporter.

    Some jobs split or merge, and every machine has recurring maintenance. Jobs arrive at a rate
    that keeps the bottleneck busy for the share `load` of the time, or half of that if `blocking`.
    A job is due after its own work and, on average, the share `slack` of it again.
    """
    for name, value, kind, low, high in [
        ("jobs", jobs, Integral, 1, MAX_JOBS),
        ("seed", seed, Integral, 0, 2**31 - 1),
        ("workstations", workstations, Integral, 1, MAX_WORKSTATIONS),
        ("load", load, Real, 0.1, 10),
        ("slack", slack, Real, 0, 100),
    ]:
        if not isinstance(value, kind) or not low <= value <= high:
            noun = "a whole number" if kind is Integral else "a number"
            raise InputError(f"{name} must be {noun} from {low} to {high}, not {value!r}")
    draw = _Draw(int(seed))
    cells = [f"cell {number}" for number in range(1, workstations + 1)]
    facility = _corridor(cells)
    undated = list(_jobs(draw, facility, cells, jobs))
    arrivals = round(_bottleneck(undated) / (load / 2 if blocking else load))
    dated = list(_dated(draw, undated, arrivals, slack))
    machines = [_PORTS[0], *cells, _PORTS[1], _TRANSPORTER]
    horizon = int(max(job.due or 0 for job in dated))
    return Instance(
        dated,
        [task for machine in machines for task in _service(draw, machine, horizon)],
        name=f"{'blocking' if blocking else 'buffered'}-{jobs}-{seed}",
        machines=machines,
        blocking=blocking,
    )


class _Draw:
    """Built on `random()` alone, the one method whose sequence Python promises to keep."""

    def __init__(self, seed: int) -> None:
        self.share = random.Random(seed).random

    def between(self, low: int, high: int) -> int:
        return low + int(self.share() * (high - low + 1))


def _corridor(cells: list[str]) -> Facility:
    """A move takes 2 to load and unload, and up to 4 more with the distance."""
    stations = [_PORTS[0], *cells, _PORTS[1]]
    travel = {
        origin: {
            destination: 2 + 4 * distance // (len(stations) - 1)
            for distance, destination in enumerate(stations[position:])
        }
        for position, origin in enumerate(stations)
    }
    return Facility(_TRANSPORTER, _PORTS, travel=travel)


def _jobs(draw: _Draw, facility: Facility, cells: list[str], count: int) -> Iterator[Job]:
    """Jobs come alone, or in threes: one that splits into two, or two that merge into one."""
    after: dict[int, list[int]] = {}
    family = 1
    while family + 2 <= count:
        kind = draw.between(1, 10)
        if kind == 1:
            after[family + 1] = after[family + 2] = [family]
        elif kind == 2:
            after[family + 2] = [family, family + 1]
        family += 3 if kind <= 2 else 1
    for number in range(1, count + 1):
        visits = [
            Operation(cells[draw.between(0, len(cells) - 1)], draw.between(*_VISIT))
            for _ in range(draw.between(1, _MOST_VISITS))
        ]
        entry, exit = (
            Operation(_PORTS[draw.between(0, 1)], draw.between(*_HANDLING)) for _ in "io"
        )
        yield Job(
            f"J{number}",
            facility.route(visits, entry=entry, exit=exit),
            weight=(1, 1, 1, 2, 3)[draw.between(0, 4)],
            after=[f"J{other}" for other in after.get(number, ())],
        )


def _bottleneck(jobs: list[Job]) -> Number:
    work: dict[str, Number] = {}
    for job in jobs:
        for step in job.operations:
            work[step.machine] = work.get(step.machine, 0) + step.duration
    return max(work.values())


def _dated(draw: _Draw, jobs: list[Job], arrivals: int, slack: float) -> Iterator[Job]:
    """Every job could meet its dates if it had the facility to itself."""
    ends: dict[str, Number] = {}
    for index, job in enumerate(jobs):
        release = int(arrivals * max(0, index - 2 * draw.share()) / len(jobs))
        work = sum(step.duration for step in job.operations)
        ends[job.name] = max([release, *(ends[other] for other in job.after)]) + work
        due = ends[job.name] + round(work * slack * 2 * draw.share())
        hard_due = due + draw.between(4 * _VISIT[1], 8 * _VISIT[1])
        yield replace(job, release=release, due=due, hard_due=hard_due)


def _service(draw: _Draw, machine: str, horizon: int) -> Iterator[Maintenance]:
    period = draw.between(*_PERIOD)
    period = max(period, horizon // _MOST_SERVICES)
    opens, width = draw.between(0, period - 1), draw.between(_VISIT[1], 2 * _VISIT[1])
    duration = draw.between(10, 25)
    if opens <= horizon:
        name = f"{machine} service"
        yield Maintenance(
            name, machine, duration, opens, opens + width, period=period, until=horizon
        )
