"""The arithmetic on closed time against a walk through every tick."""

import random

import numpy as np
import pytest

from dueshop.graph import hours

TIMES = range(0, 140, 3)


def calendar(seed):
    """A table with one calendar at place 1, and whether each tick is open."""
    edges = sorted(random.Random(seed).sample(range(seed % 2, 120), 2 * (1 + seed * 3)))
    closes, opens = np.array(edges[::2]), np.array(edges[1::2])
    table = np.concatenate([[0, len(closes)], closes, opens, opens - np.cumsum(opens - closes)])
    return table, [not ((closes <= tick) & (tick < opens)).any() for tick in range(400)]


@pytest.mark.parametrize("seed", range(6))
def test_work_ends_after_its_last_open_tick(seed):
    table, is_open = calendar(seed)
    for time in TIMES:
        ticks = [tick for tick in range(time, 400) if is_open[tick]]
        assert [hours.advance(table, 1, time, work) for work in (0, 1, 9)] == [
            time,
            ticks[0] + 1,
            ticks[8] + 1,
        ]
        assert hours.next_start(table, 1, time, 4) == next(
            t for t in ticks if all(is_open[t : t + 4])
        )


@pytest.mark.parametrize("seed", range(6))
def test_a_wait_runs_through_closed_time(seed):
    table, is_open = calendar(seed)
    wall = [tick for tick in range(400) if is_open[tick]]
    for end in range(1, 100):
        assert hours.after_wait(table, 1, end, 7) == sum(is_open[: wall[end - 1] + 1 + 7])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("forwards", "backwards"),
    [
        (hours.advance, hours.retreat),
        (hours.next_start, hours.last_start),
        (hours.after_wait, hours.before_wait),
    ],
)
def test_each_backward_function_gives_the_latest_time_within_a_limit(seed, forwards, backwards):
    table, _ = calendar(seed)
    for limit in TIMES:
        latest = backwards(table, 1, limit, 5)
        assert forwards(table, 1, latest, 5) <= limit < forwards(table, 1, latest + 1, 5)
