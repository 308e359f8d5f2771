"""What the shop calls its steps, and what else it says of them. No label changes a plan's cost.

Inside dueshop a step is known by its position, from 1. People see the shop's own number.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dueshop.problem.instance import Instance, Job, Maintenance
from dueshop.problem.numbers import Number, digits
from dueshop.problem.schedule import Row, Schedule


def step_number(item: Job | Maintenance, position: int) -> Number:
    """The shop's own number of a step, or else its position."""
    steps = item.operations
    number = steps[position - 1].number if 0 < position <= len(steps) else None
    return position if number is None else number


def step_label(item: Job | Maintenance, position: int) -> str:
    return digits(step_number(item, position))


def row_label(row: Row) -> str:
    """As `step_label`, for a row of a result or a located one. Its step may be gone."""
    return str(row.step) if row.shop_step is None else digits(row.shop_step)


def position_of(item: Job | Maintenance, number: Number) -> int | None:
    """Of the step that the shop knows by this number, if there is one."""
    return _positions(item).get(number)


def is_numbered(item: Job | Maintenance) -> bool:
    """Whether its steps have numbers other than their positions."""
    return item.operations[0].number is not None


def details_of(item: Job | Maintenance, position: int) -> dict[str, str]:
    return merged(item.details, item.operations[position - 1].details)


def merged(of_job: Mapping[str, str], of_step: Mapping[str, str]) -> dict[str, str]:
    """Where a job and its step have texts under one heading, both are kept."""
    both = {
        k: f"{text}; {of_step[k]}" for k, text in of_job.items() if of_step.get(k, text) != text
    }
    return {**of_job, **of_step, **both}


def located(instance: Instance, rows: Iterable[Row], *, from_file: bool = False) -> Schedule:
    """The rows with the positions that their steps have in `instance`, and the shop's numbers.

    A row's `shop_step` wins, so a step that is inserted shifts no other. A step that is gone gets a
    position past the end of its job. In a file with no `shop_step`, `step` is the shop's number
    unless all its values are valid positions.
    """
    rows, work = tuple(rows), {item.name: item for item in instance.work}
    if all(row.shop_step is None for row in rows) and not any(map(is_numbered, instance.jobs)):
        return rows
    positions = {name: _positions(item) for name, item in work.items()}
    if from_file and _steps_are_numbers(rows, positions):
        rows = tuple(replace(r, shop_step=r.step) if r.shop_step is None else r for r in rows)
    matched = {row.job for row in rows if row.shop_step in positions.get(row.job, ())}
    gone: dict[tuple[str, Number], int] = {}

    def locate(row: Row) -> Row:
        if (item := work.get(row.job)) is None:
            return row
        own, number = positions[row.job], row.shop_step
        has_lost_numbers = not is_numbered(item) and row.job not in matched
        if number is None or (has_lost_numbers and number != row.step):
            is_known = is_numbered(item) and row.step in range(1, len(own) + 1)
            step, number = row.step, step_number(item, row.step) if is_known else None
        else:
            step = own.get(number) or gone.setdefault((row.job, number), len(own) + len(gone) + 1)
        is_same = (step, number) == (row.step, row.shop_step)
        return row if is_same else replace(row, step=step, shop_step=number)

    return tuple(map(locate, rows))


def _positions(item: Job | Maintenance) -> dict[Number, int]:
    numbers = enumerate((step.number for step in item.operations), 1)
    return {position if number is None else number: position for position, number in numbers}


def _steps_are_numbers(rows: Schedule, positions: Mapping[str, Mapping[Number, int]]) -> bool:
    """A value that is neither a position nor a number says nothing: its step is gone."""
    return any(
        row.step in own and row.step not in range(1, len(own) + 1)
        for row in rows
        if row.shop_step is None
        if (own := positions.get(row.job))
    )
