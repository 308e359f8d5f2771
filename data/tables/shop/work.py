"""The tables that describe the work: jobs, their operations, and maintenance."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from dueshop.data.tables.cells import is_nothing
from dueshop.data.tables.sheets import Record
from dueshop.data.tables.shop.draft import Draft
from dueshop.data.tables.shop.settings import names_in
from dueshop.problem.errors import MAX_SUGGESTIONS, first_of, suggestion, warn
from dueshop.problem.fields import loose, near_twins

_JOB_FIELDS = ("release", "due", "hard_due", "weight", "after", "entry", "exit")
_LABEL = re.compile(r"(op|operation|step)[-_. ]*([0-9]{1,9})", re.IGNORECASE)


def read_work(draft: Draft, tables: dict[str, list[Record]]) -> None:
    """In the table of operations, a row with a window is a maintenance task."""
    steps: list[Record] = []
    tasks: list[Record] = []
    for record in tables["operations"]:
        has_window = not is_nothing(record.get("earliest")) or not is_nothing(record.get("latest"))
        (tasks if has_window else steps).append(record)
    tasks += tables.get("maintenance", [])
    routes = _routes(draft, steps)
    listed = _listed(draft, tables.get("jobs", []), routes)
    task_names = [draft.cells.name(record, _name_field(record)) for record in tasks]
    known = {*routes, *listed, *filter(None, task_names)}
    if twins := near_twins(routes):
        warn("{!r} and {!r} are spelt differently, so they are two jobs".format(*twins))
    draft.document["jobs"] = [
        _job(draft, index, name, listed.get(name), routes.get(name, []), known)
        for index, name in enumerate(dict.fromkeys([*listed, *routes]))
    ]
    draft.document["maintenance"] = [
        _task(draft, index, record, known) for index, record in enumerate(tasks)
    ]
    _spell_machines_alike(draft)


def _routes(draft: Draft, steps: list[Record]) -> dict[str, list[Record]]:
    """Each job's rows. A row that names no job continues the job above it."""
    routes: dict[str, list[Record]] = {}
    name, continued = None, []
    for record in steps:
        if record.get("job") is None and name is not None and record.get("machine") is not None:
            continued.append(f"{record.place()} names no job, so it continues the job above")
        else:
            name = draft.cells.name(record, "job")
            draft.require(record, "job")
        if name is not None:
            routes.setdefault(name, []).append(record)
    if continued:
        warn(first_of(continued))
    if steps and not _numbers_its_steps(steps):
        return routes
    return {name: _in_order(draft, rows) for name, rows in routes.items()}


def _numbers_its_steps(steps: list[Record]) -> bool:
    """A column such as `operation` may hold descriptions. Then the order is that of the rows."""
    cells = [cell for record in steps if (cell := record.get("step")) is not None]
    worded = (isinstance(c, str) and c[0].isalpha() and not _LABEL.fullmatch(c) for c in cells)
    if cells and all(worded):
        warn(f"{steps[0].place('step')} is no number, so steps are in the order of the rows")
        return False
    return bool(cells)


def _step_number(draft: Draft, record: Record) -> Any:
    label = _LABEL.fullmatch(str(record.get("step")))
    return int(label[2]) if label else draft.cells.number(record, "step")


def _in_order(draft: Draft, rows: list[Record]) -> list[Record]:
    numbers = [_step_number(draft, record) for record in rows]
    if all(number is None for number in numbers):
        return rows
    numbered: dict[Any, Record] = {}
    for number, record in zip(numbers, rows, strict=True):
        if number is None or number != number:
            draft.cells.fault(record, "step", "the step number is missing")
        elif (first := numbered.setdefault(number, record)) is not record:
            draft.cells.fault(
                record, "step", f"this job has a step {number} in row {first.row} too"
            )
    return [numbered[number] for number in sorted(numbered)] if len(numbered) == len(rows) else rows


def _listed(draft: Draft, rows: list[Record], routes: dict[str, list[Record]]) -> dict[str, Record]:
    """The rows of the table of jobs, which must name the same jobs as the operations do."""
    cells = draft.cells
    listed: dict[str, Record] = {}

    def hint(name: str, names: Iterable[str]) -> str:
        return suggestion(name[:60], names) if len(cells.faults) < MAX_SUGGESTIONS else ""

    for record in rows:
        draft.require(record, "job")
        if (name := cells.name(record, "job")) is None:
            continue
        if name not in routes and name.casefold().rstrip(":") in ("total", "totals", "sum"):
            continue
        if (first := listed.setdefault(name, record)) is not record:
            cells.fault(record, "job", f"duplicate name {name!r}, which is in row {first.row} too")
        elif name not in routes:
            cells.fault(record, "job", f"job {name!r} has no operations{hint(name, routes)}")
    for name, steps in routes.items():
        if listed and name not in listed:
            cells.fault(steps[0], "job", f"job {name!r} is not among the jobs{hint(name, listed)}")
    return listed


def _job(
    draft: Draft, index: int, name: str, own: Record | None, steps: list[Record], known: set[str]
) -> dict[str, Any]:
    """A field of the job may be in its own row, or in any or all rows of its operations."""
    job: dict[str, Any] = {"name": name}
    rows = [own, *steps] if own else steps
    draft.origins["jobs", index] = (rows[0], "job")
    for field in _JOB_FIELDS:
        for record in rows:
            if record.get(field) is None:
                continue
            given = job if field not in job else {}
            _read_field(draft, given, record, field, known)
            if given is job:
                draft.origins["jobs", index, field] = (record, field)
            elif given.get(field, job[field]) != job[field]:
                other = draft.origins["jobs", index, field][0].place()
                draft.cells.fault(record, field, f"job {name!r} has another value at {other}")
    key = "visits" if "facility" in draft.document else "operations"
    job[key] = []
    for position, record in enumerate(steps):
        draft.origins["jobs", index, key, position] = (record, None)
        draft.require(record, "machine", "duration")
        job[key].append({"machine": draft.cells.name(record, "machine")})
        draft.read_time(job[key][-1], "duration", record, "duration")
    return job


def _task(draft: Draft, index: int, record: Record, known: set[str]) -> dict[str, Any]:
    draft.origins["maintenance", index] = (record, None)
    draft.require(record, _name_field(record), "machine", "duration", "earliest", "latest")
    task = {"name": draft.cells.name(record, _name_field(record))}
    for field in ("machine", "duration", "earliest", "latest", "after", "period", "count", "until"):
        _read_field(draft, task, record, field, known)
    for field in ("release", "due", "hard_due"):
        if not is_nothing(record.get(field)):
            cause = "a row with an earliest or a latest is maintenance, which has no other dates"
            draft.cells.fault(record, field, cause)
    return task


def _read_field(
    draft: Draft, owner: dict[str, Any], record: Record, field: str, known: set[str]
) -> None:
    value: object = None
    if field == "after":
        value = names_in(draft, record, field, known) or None
    elif field in ("weight", "count"):
        value = draft.cells.number(record, field)
    elif field in ("machine", "entry", "exit"):
        value = draft.cells.name(record, field)
    else:
        draft.read_time(owner, field, record, field)
    if value is not None:
        owner[field] = value


def _name_field(record: Record) -> str:
    return "name" if record.sheet.kind == "maintenance" else "job"


def _spell_machines_alike(draft: Draft) -> None:
    """`Saw` and `saw` are one machine, as in a spreadsheet, unless the machines list has both."""
    document = draft.document
    listed = document.get("machines", {})
    steps = [step for job in document["jobs"] for step in job.get("operations", job.get("visits"))]
    steps = [step for step in steps + document["maintenance"] if step.get("machine")]
    used = Counter(step["machine"] for step in steps)
    usual: dict[str, str] = {}
    for name in [*listed, *(name for name, _ in used.most_common())]:
        usual.setdefault(loose(name), name)
    meant = {name: name if name in listed else usual[loose(name)] for name in used}
    for step in steps:
        step["machine"] = meant[step["machine"]]
    if changed := [f"{name!r} as {other!r}" for name, other in meant.items() if name != other]:
        warn(f"machines spelt in two ways are read as one: {', '.join(changed):.300}")
