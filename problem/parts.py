"""The parts of an instance, as plain frozen data. The instance that holds them validates them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date, timedelta
from typing import Literal, get_args

from dueshop.problem.frozen import EMPTY, Brief, label
from dueshop.problem.numbers import Number

Objective = Literal["penalty", "makespan", "makespan_within_dates"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


@dataclass(frozen=True)
class Option:
    """One way to do a step: on a machine, or on any machine of a group."""

    machine: str
    duration: Number


@dataclass(frozen=True, repr=False)
class Operation(Brief):
    """One step of a job. It has a `machine` or a group, and a `duration`, or else `options`.
    A step of duration 0 is skipped."""

    _ALWAYS_SHOWN = 2

    machine: str | None = None
    duration: Number | None = None
    _: KW_ONLY
    options: Sequence[Option] = ()
    family: str | None = None
    """What the machine must be set up for."""
    pause: bool = True
    """Whether it may stop for closed time, and go on afterwards."""
    wait: Number = 0
    """How long the job can do nothing after it, by the wall clock."""
    crew: str | None = None
    """It holds one of these people from its start to its end."""
    number: Number | None = label(None)
    """What the shop calls it, if not by its position: 10, 20, 30. Numbers rise along a job."""
    details: Mapping[str, str] = label(EMPTY)
    """Text that is carried into plans, by heading: a drawing, notes."""

    @property
    def skipped(self) -> bool:
        return self.duration == 0

    def choices(self, groups: Mapping[str, Sequence[str]]) -> dict[str, Number]:
        """The duration on each machine that may do it, given the members of the `groups`."""
        machine, duration = self.machine, self.duration
        if machine is not None and duration:
            members = groups.get(machine)
            return dict.fromkeys(members, duration) if members else {machine: duration}
        return {m: o.duration for o in self.options for m in groups.get(o.machine, (o.machine,))}


@dataclass(frozen=True, repr=False)
class Job(Brief):
    """A chain of operations that starts after `release` and after all of `after` have ended."""

    _ALWAYS_SHOWN = 7

    name: str
    operations: Sequence[Operation]
    _: KW_ONLY
    release: Number = 0
    due: Number | None = None
    hard_due: Number | None = None
    weight: Number = 1
    after: Sequence[str] = ()
    hard_date: date | None = None
    """The instance fills this in where `hard_due` as a number would lose something: the date lies
    between two shifts, and a last wait may end there too, before it or after it."""
    details: Mapping[str, str] = label(EMPTY)
    """Text that is carried into plans, by heading: a customer, a part."""
    dates: Mapping[str, date] = label(EMPTY)
    """The instance fills this in: `release`, `due` and `hard_due` as they were given, if as dates.
    Working time cannot tell an evening from the end of the shift before it."""

    @property
    def last_wait(self) -> Number:
        """The wait after its last step, which counts in its end."""
        return next((step.wait for step in reversed(self.operations) if not step.skipped), 0)


@dataclass(frozen=True, repr=False)
class Maintenance(Brief):
    """A task that must *start* between `earliest` and `latest`, or its machine is shut down.

    With a `period`, and a `count` or an `until`, it recurs: the instance then holds one task for
    each window, named `oil #1`, `oil #2` and so on.
    """

    _ALWAYS_SHOWN = 9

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
    crew: str | None = None
    """With one, it keeps the crew's hours and not the machine's."""
    details: Mapping[str, str] = label(EMPTY)

    @property
    def operations(self) -> tuple[Operation]:
        """Maintenance is a job of one operation."""
        return (Operation(self.machine, self.duration, crew=self.crew),)

    @property
    def release(self) -> Number:
        """Maintenance never starts before its window."""
        return self.earliest


@dataclass(frozen=True)
class Setup:
    """A row of the set-up table: the time from one family to the next on a machine or a group.
    What it leaves out matches anything."""

    duration: Number
    _: KW_ONLY
    machine: str | None = None
    from_: str | None = None
    to: str | None = None


@dataclass(frozen=True)
class Progress:
    """What has really happened to a step. What it leaves out is as the plan has it."""

    job: str
    step: Number | None = None
    """The shop's own number. A job of one step needs none."""
    _: KW_ONLY
    machine: str | None = None
    started: Number | None = None
    finished: Number | None = None
    left: Number | None = None
    """The work that remains at the `now` of the first replan that sees this report."""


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


def groups_by_machine(groups: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """The groups that each machine is in, if it is in any."""
    found: dict[str, list[str]] = {}
    for group, machines in groups.items():
        for machine in machines:
            found.setdefault(machine, []).append(group)
    return found
