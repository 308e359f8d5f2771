"""The user's problem as plain frozen data.

An `Instance` validates itself and its parts once, when it is made. From then on its numbers are
exact, its sequences are tuples, its names are unique and its precedences are acyclic.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date, timedelta
from typing import Literal

from dueshop.problem.calendar.working_time import Calendar
from dueshop.problem.numbers import Number


@dataclass(frozen=True)
class Operation:
    """One step of a job. A step of duration 0 is skipped."""

    machine: str
    duration: Number


@dataclass(frozen=True)
class Job:
    """A chain of operations that starts after `release` and after all of `after` have ended."""

    name: str
    operations: Sequence[Operation]
    _: KW_ONLY
    release: Number = 0
    due: Number | None = None
    hard_due: Number | None = None
    weight: Number = 1
    after: Sequence[str] = ()


@dataclass(frozen=True)
class Maintenance:
    """A task that must *start* between `earliest` and `latest`, or its machine is shut down.

    With a `period`, and a `count` or an `until`, it recurs: the instance then holds one task for
    each window, named `oil #1`, `oil #2` and so on.
    """

    name: str
    machine: str
    duration: Number
    earliest: Number
    latest: Number
    _: KW_ONLY
    after: Sequence[str] = ()
    period: Number | timedelta | None = None
    count: int | None = None
    until: Number | date | None = None
    """No window of the series opens later."""

    @property
    def operations(self) -> tuple[Operation]:
        """Maintenance is a job of one operation."""
        return (Operation(self.machine, self.duration),)

    @property
    def release(self) -> Number:
        """Maintenance never starts before its window."""
        return self.earliest


@dataclass(frozen=True, kw_only=True)
class Penalties:
    """The constants of the two penalty functions."""

    missed_due: Number = 10**10
    """Paid once by a job that ends after its hard due date."""
    missed_due_slope: Number = 100
    """Paid per unit of weight and of time past the hard due date."""
    second_half_slope: Number = 10
    """Paid per unit of time by maintenance that starts past the middle of its window."""
    missed_window: Number = 10**15
    """Paid once by maintenance that starts after its window."""
    missed_window_slope: Number = 1000
    """Paid per unit of time past the window."""


@dataclass(frozen=True)
class Instance:
    """A shop to schedule. Raises `InputError`, with every fault found, if it is not sound."""

    jobs: Sequence[Job]
    maintenance: Sequence[Maintenance] = ()
    _: KW_ONLY
    name: str = ""
    machines: Sequence[str] = ()
    """The display order. If given, no other machine may be named; if not, it is filled in."""
    blocking: bool = False
    swaps: bool = False
    objective: Literal["penalty", "makespan"] = "penalty"
    penalties: Penalties = Penalties()
    calendar: Calendar | None = None
    """With one, releases, due dates and windows may be given as dates. They become numbers."""

    def __post_init__(self) -> None:
        from dueshop.problem.validation import validated_fields

        for field, value in validated_fields(self).items():
            object.__setattr__(self, field, value)

    @property
    def work(self) -> tuple[Job | Maintenance, ...]:
        """The jobs, then the maintenance tasks."""
        return (*self.jobs, *self.maintenance)
