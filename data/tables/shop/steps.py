"""The rows of a route as its steps. Rows with one step number are the options of one step.

A step takes its set-up time plus its run time, which may be for each piece of the job's quantity.
Times are read first, and added up by `add_operations` once they are all in one unit.
"""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from dueshop.data.tables.cells import is_nothing
from dueshop.data.tables.columns import RUN_TIMES, override
from dueshop.data.tables.details import detail_text, is_step_number
from dueshop.data.tables.sheets import Record
from dueshop.data.tables.shop.details import Details, of_whole_jobs
from dueshop.data.tables.shop.draft import Draft, title_of
from dueshop.problem.errors import FieldPath, warn
from dueshop.problem.fields import MAX_TIME, is_finite, shown
from dueshop.problem.numbers import Number, digits, exact, ratio
from dueshop.problem.validation.limits import require_few_choices

_LABEL = re.compile(r"(op|operation|step)[-_. ]*([0-9]{1,9})", re.IGNORECASE)
_PIECEWORK = {"setup", "per_piece"}
_TINY = Decimal("1e-30")
"""No time or quantity above 0 is smaller, since 1e-999999999 would take minutes to expand."""


class Way(NamedTuple):
    """One row: the machines that it offers, and its times."""

    record: Record
    machines: list[str | None]
    times: dict[str, Any]
    quantity: Number | None


class Step(NamedTuple):
    ways: list[Way]
    rules: dict[str, Any]
    """Its family, wait, pause and crew."""
    number: Number | None
    details: Details


@dataclass
class Order:
    """A job, until its operations can be added."""

    name: str
    route: list[Step]
    product: str | None
    quantity: Number | None
    quantity_row: Record | None
    """A row of the table that has the job's quantity, even if its cell is empty."""
    shared: dict[str, Any]
    """The rules for those steps that have none of their own."""
    is_listed: bool
    """Whether it has a row in a table of jobs."""


def numbers_its_steps(rows: list[Record]) -> bool:
    """A column such as `operation` may hold descriptions. Then the order is that of the rows."""
    cells = [cell for record in rows if (cell := record.get("step")) is not None]
    if cells and all(map(_is_worded, cells)):
        warn(f"{rows[0].place('step')} is no number, so steps are in the order of the rows")
        return False
    return bool(cells)


def _is_worded(cell: object) -> bool:
    return isinstance(cell, str) and cell[0].isalpha() and not _LABEL.fullmatch(cell)


def step_number(draft: Draft, record: Record) -> Any:
    label = _LABEL.fullmatch(str(record.get("step")))
    return int(label[2]) if label else draft.cells.number(record, "step")


def in_steps(draft: Draft, rows: list[Record], is_numbered: bool) -> list[list[Record]]:
    numbers = [step_number(draft, record) for record in rows] if is_numbered else []
    if all(number is None for number in numbers):
        return [[record] for record in rows]
    steps: dict[Any, list[Record]] = {}
    unnumbered = []
    for number, record in zip(numbers, rows, strict=True):
        if number is None or number != number:
            draft.cells.fault(record, "step", "the step number is missing")
            unnumbered.append([record])
        else:
            steps.setdefault(number, []).append(record)
            _require_one_label(draft, steps[number][0], record, number)
    return [steps[number] for number in sorted(steps)] + unnumbered


def _require_one_label(draft: Draft, first: Record, record: Record, number: Any) -> None:
    """1.1 and 1.10 are one number, but are likelier two steps than two options."""
    if record is not first and not isinstance(number, int):
        one, other = (draft.cells.name(row, "step") for row in (first, record))
        if one != other:
            cause = (
                f"step {other} is the same number as {one} in row {first.row}; use whole numbers"
            )
            draft.cells.fault(record, "step", cause)


def read_step(draft: Draft, rows: list[Record], only_machine: str | None) -> Step:
    ways = [_way(draft, record, only_machine) for record in rows]
    if len(ways) > 1:
        _require_different_machines(draft, ways)
    rules: dict[str, Any] = {}
    for field in ("family", "wait", "pause", "crew"):
        given = [record for record in rows if record.get(field) is not None]
        for record in given:
            own = rules if field not in rules else {}
            _read_rule(draft, own, record, field)
            if own.get(field, rules.get(field)) != rules.get(field):
                other = given[0].place(field)
                draft.cells.fault(record, field, f"this step has another {field} at {other}")
    details, label = draft.details.read(rows), rows[0].get("step")
    number = None if label is None or _is_worded(label) else step_number(draft, rows[0])
    if number is not None and is_step_number(number):
        return Step(ways, rules, exact(number), details)
    if text := detail_text(label):
        details[title_of(rows[0], "step")] = text
    return Step(ways, rules, None, details)


def read_quantity(draft: Draft, record: Record) -> Number | None:
    quantity = draft.cells.number(record, "quantity")
    if quantity is None:
        return None
    if not is_finite(quantity) or not _TINY < quantity <= MAX_TIME:
        cause = f"the quantity must be above 0, and at most {MAX_TIME:.0e}, not {shown(quantity)}"
        draft.cells.fault(record, "quantity", cause)
        return 1
    return exact(quantity)


def _way(draft: Draft, record: Record, only_machine: str | None) -> Way:
    columns, cells = record.sheet.columns, draft.cells
    text = only_machine or cells.name(record, "machine")
    if text is None:
        draft.require(record, "machine")
    names = draft.choices.get(text or "", [text])
    machines = list(dict.fromkeys(name and draft.machines.meant(name) for name in names))
    times: dict[str, Any] = {}
    runs = [field for field in RUN_TIMES if field in columns]
    for field in [*runs, *columns.keys() & {"setup"}]:
        draft.read_time(times, field, record, field)
    if all(is_nothing(record.get(field)) for field in runs):
        cells.fault(
            record, runs[0], f"the {'duration' if runs[0] == 'duration' else 'time'} is missing"
        )
    quantity = read_quantity(draft, record) if "quantity" in columns else None
    return Way(record, machines, times, quantity)


def _require_different_machines(draft: Draft, ways: list[Way]) -> None:
    seen: dict[str | None, Record] = {}
    for way in ways:
        for machine in list(filter(None, way.machines)):
            if (first := seen.setdefault(machine, way.record)) is not way.record:
                number = step_number(draft, first)
                cause = f"there is a step {number} on {machine!r} in row {first.row} too"
                draft.cells.fault(way.record, "step", f"{cause}; each step needs its own number")
                way.machines.remove(machine)


def _read_rule(draft: Draft, rules: dict[str, Any], record: Record, field: str) -> None:
    value: object = None
    if field == "wait":
        draft.read_time(rules, field, record, field)
    elif field == "pause":
        value = None if is_nothing(record.get(field)) else draft.cells.flag(record, field)
    elif field == "crew":
        value = read_crew(draft, record)
    else:
        value = draft.optional_name(record, field, draft.families)
    if value is not None:
        rules[field] = value


def read_crew(draft: Draft, record: Record) -> str | None:
    crew = draft.optional_name(record, "crew", draft.crews)
    if crew is None or draft.crews.kept:
        return crew
    draft.fault_once(
        record,
        "crew",
        "a crew needs its size, in a table Crews with the columns crew and size; to plan without "
        f"crews, {override(title_of(record, 'crew'), 'ignore')}",
    )
    return None


def add_operations(draft: Draft, orders: list[Order]) -> None:
    key = "visits" if "facility" in draft.document else "operations"
    routes = {id(order.route): order.route for order in orders}
    ways = {k: [way for step in route for way in step.ways] for k, route in routes.items()}
    choices = {k: sum(len(way.machines) for way in own) for k, own in ways.items()}
    require_few_choices(sum(choices[id(order.route)] for order in orders))
    for way in (way for own in ways.values() for way in own if _is_a_sum(way)):
        way.times.update({f: _part(draft, way.record, f, time) for f, time in way.times.items()})
    unlisted = [[step.details for step in order.route] for order in orders if not order.is_listed]
    of_jobs = of_whole_jobs(unlisted)
    for index, (order, job) in enumerate(zip(orders, draft.document["jobs"], strict=True)):
        labels = _labels(job, order, of_jobs, is_visit=key == "visits")
        job[key] = [
            _operation(draft, ("jobs", index, key, position), step, order) | labels[position]
            for position, step in enumerate(order.route)
        ]
    unmultiplied = (way for o in orders if o.quantity_row is None for way in ways[id(o.route)])
    if record := next((way.record for way in unmultiplied if "per_piece" in way.times), None):
        title = title_of(record, "per_piece")
        warn(f"no column gives a quantity, so {title!r} counts once for each job")


def _operation(draft: Draft, path: FieldPath, step: Step, order: Order) -> dict[str, Any]:
    draft.origins[path] = (step.ways[0].record, None)
    options, records = [], []
    for way in step.ways:
        duration = _duration(draft, way, order)
        for machine in way.machines:
            options.append({"machine": machine, "duration": duration})
            records.append(way.record)
    if len(options) == 1:
        return options[0] | order.shared | step.rules
    for number, record in enumerate(records):
        draft.origins[*path, "options", number] = (record, None)
    return {"options": options} | order.shared | step.rules


def _is_a_sum(way: Way) -> bool:
    return len(way.times) > 1 or "per_piece" in way.times


def _part(draft: Draft, record: Record, field: str, time: Any) -> int | Fraction:
    if is_finite(time) and (time == 0 or _TINY < time <= MAX_TIME):
        return exact(time)
    draft.cells.fault(record, field, f"a time must be from 0 to {MAX_TIME:.0e}, not {shown(time)}")
    return 1


def _labels(
    job: dict[str, Any], order: Order, of_jobs: set[str], *, is_visit: bool
) -> list[dict[str, Any]]:
    """The number and the details of each step. Those that are `of_jobs` go to the job. The moves
    between visits have no numbers, so that of a visit is a detail."""
    numbers = [step.number for step in order.route]
    is_numbered = None not in numbers and numbers != list(range(1, len(numbers) + 1))
    labels = []
    for step in order.route:
        own: dict[str, Any] = {}
        for name, text in step.details.items():
            (job if name in of_jobs and not order.is_listed else own).setdefault("details", {})[
                name
            ] = text
        if is_numbered and is_visit:
            own.setdefault("details", {})["visit"] = digits(step.number or 0)
        elif is_numbered:
            own["number"] = step.number
        labels.append(own)
    return labels


def _duration(draft: Draft, way: Way, order: Order) -> Any:
    """Where the row is at fault, any duration will do."""
    record, times = way.record, way.times
    quantity = way.quantity or order.quantity
    if type(quantity) is int and times.keys() == _PIECEWORK:
        return _piecework(times["setup"], times["per_piece"], quantity)
    runs = {field: times[field] for field in RUN_TIMES if field in times}
    if quantity not in (None, 1) and list(runs) == ["duration"]:
        _ask_what_it_is_for(draft, record, order.quantity_row or record)
    if not _is_a_sum(way):
        return next(iter(times.values()), 1)
    if "per_piece" in runs:
        if quantity is None and order.quantity_row:
            draft.cells.fault(order.quantity_row, "quantity", "the quantity is missing")
        runs["per_piece"] *= quantity or 1
    used = "per_piece" if "per_piece" in runs else next(iter(runs))
    run = runs.pop(used)
    total = exact(run + times["setup"] if "setup" in times else run)
    for field in (field for field, time in runs.items() if time not in (run, total)):
        cause = f"this time and that in {title_of(record, used)!r} disagree; to leave this one out"
        draft.fault_once(record, field, f"{cause}, {override(title_of(record, field), 'ignore')}")
    return total


def _piecework(setup: int | Fraction, each: int | Fraction, quantity: int) -> Number:
    """The usual case, in whole numbers: arithmetic on fractions takes most of a large reading."""
    whole = setup.numerator * each.denominator + quantity * each.numerator * setup.denominator
    return ratio(whole, setup.denominator * each.denominator)


def _ask_what_it_is_for(draft: Draft, record: Record, quantity_row: Record) -> None:
    title = title_of(record, "duration")
    draft.fault_once(
        record,
        "duration",
        f"is this the time for one piece, or for the whole {title_of(quantity_row, 'quantity')!r}? "
        f"For one piece, {override(title, 'time per piece')}; for all of them, "
        f"{override(title, 'time per batch')}; or head the column so",
    )
