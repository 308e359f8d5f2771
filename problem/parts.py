"""The parts of an instance, as plain frozen data. The instance that holds them validates them."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date, timedelta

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
