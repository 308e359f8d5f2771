"""The format of a certificate: a gzip stream of `MAGIC`, a line of JSON, and blocks of numbers.

The numbers of the steps below are compiled into kernels, and are fixed for a version.
"""

from typing import NamedTuple

MAGIC = b"dueshop certificate "
VERSION = 1
MOST_BYTES = 2**24
"""Of the header, and of one block."""

CHOICE, BEFORE, NEXT = range(3)
"""What a boolean says of two modes: the one chosen lies from the first to the second; both are
chosen, and come in this order on their machine; they do, with nothing between them. Modes count
from 1 here, and a first mode of 0 is the beginning of the machine's work."""

HEAD, FIT, WORK, FIXED, ORDER = range(5)
"""The kinds of arc."""

STEP_BITS = 4
"""A step's first number has its kind in so many low bits. The rest is the operand of the first
three kinds, and for all others the count of the numbers that follow."""
ARC, NOGOOD, CLOSE, ASSUME, KEEP, PRICES = range(6)
REACH, COST, CYCLE, MACHINE, NEIGHBOURS, CREW, IDLE, LOAD = range(6, 14)
"""These eight begin with a literal, which follows if their rule rules out its negation."""


class Header(NamedTuple):
    """How the proof looks at the shop. None of it is believed: any choice that passes is sound.
    Exact numbers are text, such as `7/2`."""

    origin: str
    tick: str
    until: int
    """The tick after which costs are taken not to rise, and calendars are not looked at."""
    work: list[tuple[str, int]]
    """Each job and task, after those that it waits for, with the count of its finish nodes."""
    heads: list[int]
    """For each node, the start from which its cost is measured."""
    ends: list[int]
    """The nodes whose end is a variable."""
    idle: list[tuple[int, int]]
    """A crew and a tick, for each variable that counts idle time."""
    loads: list[list[int]]
    """Weights of the machines."""
    unit: str
    weights: tuple[int, int]
    """What a missed date and a missed window count for in the measure, in `unit`s."""
    now: str
    begun: list[tuple[str, int, str, str]]
    """The job, step, machine and start of all that starts before `now`."""
    down_until: dict[str, str]
    setting_up: dict[str, tuple[str, str]]
    """No set-up starts before `now`, or while its machine is down, but for these: by machine, the
    family for which one is under way, and since when."""
    set_up_for: dict[str, str]
    """The family of each machine whose last step is no longer in the instance; empty for none."""


class UnsoundError(Exception):
    """The certificate says something that does not follow from the instance."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise UnsoundError(what)
