"""The user's problem as plain frozen data.

An `Instance` validates itself and its parts once, when it is made. From then on its numbers are
exact, its sequences are tuples, its names are unique and its precedences are acyclic.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from dueshop.problem.calendar.working_time import Calendar
from dueshop.problem.parts import Job, Maintenance, Operation, Penalties
from dueshop.problem.validation import validated_fields

__all__ = ["Instance", "Job", "Maintenance", "Operation", "Penalties"]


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
    penalties: Penalties = Penalties()  # noqa: RUF009 (it is frozen)
    calendar: Calendar | None = None
    """With one, releases, due dates and windows may be given as dates. They become numbers."""

    def __post_init__(self) -> None:
        for field, value in validated_fields(vars(self)).items():
            object.__setattr__(self, field, value)

    @property
    def work(self) -> tuple[Job | Maintenance, ...]:
        """The jobs, then the maintenance tasks."""
        return (*self.jobs, *self.maintenance)
