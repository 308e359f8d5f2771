"""The rows of a checked schedule, in which no field is missing."""

from typing import NamedTuple

from dueshop.problem.numbers import Number
from dueshop.problem.schedule import Schedule


class Stay(NamedTuple):
    """One step's time on its machine. From `end` to `leave` its job blocks the machine."""

    job: str
    step: int
    machine: str
    start: Number
    end: Number
    leave: Number


def stays_of(checked: Schedule) -> list[Stay]:
    """In the order of the rows."""
    return [Stay(*(getattr(row, field) for field in Stay._fields)) for row in checked]
