"""Arithmetic on closed time, in ticks. Python and kernels call the very same functions.

All calendars lie in one flat `table`, and `hours` is where one of them begins. It has the count of
its closings, then when each begins, when each ends, and the open time that comes before each.
Before its first closing and after its last, a calendar is open.

No function here ever falls as its `time` rises, and each forward one has a backward one that
gives the latest time from which it does not pass a limit.
"""

from dueshop.graph.costs import NEVER, Ints

ALWAYS = 0
"""The calendar with no closing."""


def _count_up_to(table: Ints, first: int, count: int, limit: int) -> int:
    """How many of `count` rising entries from `first` are at most `limit`. Shifts repeat, so the
    search gallops from a guess, and takes no longer in a long calendar than in a short one."""
    if count == 0 or limit < table[first]:
        return 0
    if limit >= table[first + count - 1]:
        return count
    low = high = int((limit - table[first]) / (table[first + count - 1] - table[first]) * count)
    stride = 1
    while table[first + low] > limit:
        low, high, stride = max(0, low - stride), low, 2 * stride
    while table[first + high] <= limit:
        low, high, stride = high, min(count - 1, high + stride), 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        if table[first + middle] <= limit:
            low = middle
        else:
            high = middle
    return high


def open_time(table: Ints, hours: int, time: int) -> int:
    """The open ticks before `time`."""
    count = table[hours]
    last = hours + _count_up_to(table, hours + 1, count, time)
    if last == hours:
        return time
    return int(table[last + 2 * count] + max(0, time - table[last + count]))


def open_tick(table: Ints, hours: int, passed: int) -> int:
    """The open tick that has `passed` open ticks before it."""
    count = table[hours]
    last = hours + _count_up_to(table, hours + 1 + 2 * count, count, passed)
    if last == hours:
        return passed
    return int(table[last + count] + passed - table[last + 2 * count])


def advance(table: Ints, hours: int, time: int, work: int) -> int:
    """When `work` open ticks have passed since `time`."""
    if hours == ALWAYS or work == 0:
        return time + work
    return open_tick(table, hours, open_time(table, hours, time) + work - 1) + 1


def retreat(table: Ints, hours: int, time: int, work: int) -> int:
    """The latest time from which `advance` does not pass `time`."""
    if hours == ALWAYS or work == 0:
        return time - work
    return open_tick(table, hours, open_time(table, hours, time) - work)


def next_start(table: Ints, hours: int, time: int, unbroken: int) -> int:
    """The first time from `time` on that has `unbroken` open ticks in a row after it."""
    count = table[hours]
    closing = _count_up_to(table, hours + 1 + count, count, time)
    while closing < count and table[hours + 1 + closing] < time + unbroken:
        time = table[hours + 1 + count + closing]
        closing += 1
    return int(time)


def stretch_at(table: Ints, hours: int, time: int) -> tuple[int, int, int]:
    """When the last closing that begins by `time` begins and ends, and when the next one begins."""
    count = table[hours]
    begun = _count_up_to(table, hours + 1, count, time)
    closes = int(table[hours + begun + 1]) if begun < count else NEVER
    if begun == 0:
        return -NEVER, -NEVER, closes
    return int(table[hours + begun]), int(table[hours + begun + count]), closes


def last_start(table: Ints, hours: int, time: int, unbroken: int) -> int:
    """The last such time up to `time`."""
    count = table[hours]
    closing = _count_up_to(table, hours + 1, count, time + unbroken - 1)
    while closing > 0 and table[hours + count + closing] > time:
        time = table[hours + closing] - unbroken
        closing -= 1
    return int(time)


def after_wait(table: Ints, wall_clock: int, end: int, wait: int) -> int:
    """When a wait is over that begins at `end`. The calendar `wall_clock` is in real time, and is
    open while working time runs."""
    if wall_clock == ALWAYS or wait == 0:
        return end + wait
    return open_time(table, wall_clock, open_tick(table, wall_clock, end - 1) + 1 + wait)


def before_wait(table: Ints, wall_clock: int, time: int, wait: int) -> int:
    """The latest end from which `after_wait` does not pass `time`."""
    if wall_clock == ALWAYS or wait == 0:
        return time - wait
    return open_time(table, wall_clock, open_tick(table, wall_clock, time) - wait)
