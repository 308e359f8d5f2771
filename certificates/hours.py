"""Lower bounds on when work, set-ups and waits are over, in ticks.

A calendar is a run of rows: when a closing begins, when it ends, and the open ticks before it.
Its first row is all 0. On the wall clock's calendar, the open ticks are working time.
"""

from typing import Any, NamedTuple, TypeAlias

from dueshop.certificates.compiled import compiled, inner

Array: TypeAlias = Any
"""Of 64-bit whole numbers, or of records of them."""

ALWAYS = 0
"""The calendar that never closes."""
WORKING, WAITING, FITTING = range(3)
LONGEST = 2**44
"""No time that comes from the instance, and not all its work together, has more ticks."""
LARGEST = 2**61
"""No literal and no bound has a larger size."""
NEVER = 2 * LARGEST + 1
"""Later than any time, whether or not that has an upper bound."""


class Calendars(NamedTuple):
    first: Array
    rows: Array
    until: int
    """The rows are complete up to this tick."""


@compiled
def after(calendars: Calendars, hours: int, how: int, time: int, amount: int, beyond: int) -> int:
    """From `time` on: when `amount` of work is done, when a wait of that length is over, or when
    so many open ticks in a row begin. All rise with `time`. Past the rows, it is `beyond`."""
    if hours == ALWAYS or amount == 0:
        return time if how == FITTING else time + amount
    if time > calendars.until:
        return max(time, beyond)
    rows = calendars.rows[calendars.first[hours] : calendars.first[hours + 1]]
    if how == WORKING:
        time = _done_at(rows, _open_before(rows, time) + amount)
    elif how == WAITING:
        time = _open_before(rows, _done_at(rows, time) + amount)
    else:
        row = last_up_to(rows[:, 1], time) + 1
        while row < len(rows) and rows[row, 0] < time + amount:
            time, row = rows[row, 1], row + 1
    return time if time <= calendars.until else beyond


@inner
def _open_before(rows: Array, time: int) -> int:
    row = last_up_to(rows[:, 0], time)
    return int(rows[row, 2] + max(0, time - rows[row, 1]))


@inner
def _done_at(rows: Array, work: int) -> int:
    row = last_up_to(rows[:, 2], work - 1)
    return int(rows[row, 1] + work - rows[row, 2])


@inner
def last_up_to(rising: Array, limit: int) -> int:
    """The index of the last entry that is at most `limit`, or else 0."""
    low, high = 0, len(rising)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rising[middle] <= limit else (low, middle)
    return low
