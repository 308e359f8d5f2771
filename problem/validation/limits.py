"""How large an instance may be."""

from dueshop.problem.errors import InputError

MAX_OPERATIONS = 500_000
"""Operations and maintenance tasks that an instance may have, with every series expanded."""
MAX_CHOICES = 2_000_000
"""Pairs of a step and a machine that may do it, with every group expanded."""
MAX_PERIODS = 2_000_000
"""Closed periods, with those of a group counted for each of its machines."""
MAX_CREW = 10**6
"""People in one crew."""
MAX_WEIGHT = 10**9
"""The largest weight or slope, in cost for each unit of time."""
MAX_PENALTY = 10**24
"""The largest fixed penalty, in units of cost."""


def require_few_operations(count: int) -> None:
    """Readers ask as soon as they can count, so that the refusal is quick."""
    _require_at_most(count, MAX_OPERATIONS, "operations")


def require_few_choices(count: int) -> None:
    _require_at_most(count, MAX_CHOICES, "choices of machine, with groups expanded")


def require_few_periods(count: int) -> None:
    _require_at_most(count, MAX_PERIODS, "closed periods, with groups expanded")


def _require_at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"the instance has more than the limit of {limit:,} {things}")
