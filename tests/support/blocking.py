"""Tiny shops without buffers, each with its optimum worked out by hand.

Unless it says otherwise, a job is due at 0, so it costs its weight times its end.
"""

from typing import NamedTuple

from dueshop.problem.instance import Instance, Job, Maintenance, Operation


class Case(NamedTuple):
    name: str
    instance: Instance
    optimum: int


def _job(name, route, **fields):
    """`route` reads like "a2 b3": two units on machine a, then three on b."""
    steps = [Operation(step[0], int(step[1:])) for step in route.split()]
    return Job(name, steps, **{"due": 0} | fields)


def _cases(name, jobs, tasks=(), *, strict, swapping, **fields):
    return [
        Case(name, Instance(jobs, tasks, blocking=True, **fields), strict),
        Case(
            f"{name}, with swaps",
            Instance(jobs, tasks, blocking=True, swaps=True, **fields),
            swapping,
        ),
    ]


_TWO = [_job("x", "a2 b3"), _job("y", "b2 a3")]
_THREE = [_job("x", "a2 b2"), _job("y", "b2 c2"), _job("z", "c2 a2")]

BLOCKING_CASES = [
    # They exchange machines at 2 and both end at 5, or one waits until the other has left.
    *_cases("two-job ring", _TWO, strict=5 + 10, swapping=5 + 5),
    *_cases("two-job ring, makespan", _TWO, strict=10, swapping=5, objective="makespan"),
    # Without the swap, two jobs move in file, and the third starts once the first has left.
    *_cases("three-job ring", _THREE, strict=4 + 4 + 8, swapping=4 + 4 + 4),
    # Three moves at one instant are no ring if the first is onto an empty machine.
    *_cases(
        "three jobs in file",
        [_job("x", "a2 b2"), _job("y", "b2 c2"), _job("z", "c2 d2")],
        strict=12,
        swapping=12,
    ),
    # y would fit between the two steps of x, but x never leaves: y goes first, from 1 to 2.
    *_cases(
        "two steps on one machine",
        [_job("x", "a1 a4"), _job("y", "a1", release=1, weight=3)],
        strict=3 * 2 + 7,
        swapping=3 * 2 + 7,
    ),
    # x stays on a until 2. Then it swaps with y, or y waits for it, or it for y.
    *_cases(
        "a stay, then a ring",
        [_job("x", "a1 a1 b3"), _job("y", "b2 a1")],
        strict=3 + 8,
        swapping=5 + 3,
    ),
    # x on a would wait for b until 6, past the window. So it starts after the service, at 6.
    *_cases(
        "maintenance due on a blocked machine",
        [_job("x", "a2 b1"), _job("y", "b6", weight=10)],
        [Maintenance("service", "a", 3, 3, 4)],
        strict=60 + 9,
        swapping=60 + 9,
    ),
    # The service must follow x, which is on a until 3 at the earliest and ends at 4.
    *_cases(
        "a window that cannot be met",
        [_job("x", "a3 b1")],
        [Maintenance("service", "a", 1, 0, 2, after=["x"])],
        strict=4 + 1 + 10 + 10**15 + 2000,
        swapping=4 + 1 + 10 + 10**15 + 2000,
    ),
    # A job leaves at the end of its last step, so the parts do not hold c for the merge.
    *_cases(
        "merge",
        [
            _job("x", "a1 c2", due=None),
            _job("y", "b1 c2", due=None),
            _job("whole", "c1 a1", after=["x", "y"]),
        ],
        strict=7,
        swapping=7,
    ),
    # The parts start at 1 and meet head on.
    *_cases(
        "split into a ring",
        [
            _job("whole", "a1", due=None),
            _job("x", "a2 b3", after=["whole"]),
            _job("y", "b2 a3", after=["whole"]),
        ],
        strict=6 + 11,
        swapping=6 + 6,
    ),
]
