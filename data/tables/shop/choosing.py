"""Tells which grid holds which table of an instance: by its name, or else by its columns."""

import re

from dueshop.data.tables.columns import KINDS, key, kind_named
from dueshop.data.tables.grids import Grid
from dueshop.data.tables.sheets import Sheet, find_sheet, require_sheet
from dueshop.problem.errors import Fault, InputError, suggestion, warn

_FOR_READING = re.compile(r"notes?|readme|help|info|instructions|cover|about|summary")


def choose_sheets(grids: list[Grid], pick: str | int | None) -> dict[str, Sheet]:
    """`pick` names the table of operations, where several could be it."""
    if len(grids) == 1:
        if pick is not None and str(pick).casefold() != grids[0].name.casefold():
            warn(f"{grids[0].place} is the only table, so --pick is not used")
        return {"operations": require_sheet(grids[0], "operations")}
    grids = [grid for grid in grids if any(cell is not None for row in grid.rows for cell in row)]
    named: dict[str, list[Grid]] = {}
    likely: dict[str, list[Grid]] = {}
    for grid in grids:
        kind = kind_named(grid.name)
        if kind in ("jobs", "plan") and find_sheet(grid, "operations"):
            kind = None
        if kind:
            named.setdefault(kind, []).append(grid)
        elif kind := _kind_by_columns(grid):
            likely.setdefault(kind, []).append(grid)
    if "operations" in named:
        for grid in likely.get("operations", []):
            if kind_named(grid.name) == "jobs":
                named.setdefault("jobs", []).append(grid)
    candidates = {kind: found for kind, found in (likely | named).items() if kind != "plan"}
    if pick is not None:
        candidates["operations"] = [_picked(grids, pick)]
    if "operations" not in candidates:
        if "plan" in named:
            raise InputError("this is a plan, not an instance; give the file of its instance first")
        if len(grids) != 1:  # a lone table is told which columns it lacks
            columns = ", ".join(KINDS["operations"].required)
            raise InputError(f"found no table of operations, which needs the columns {columns}")
        candidates = {"operations": grids}
    sheets, faults = {}, []
    for kind, (grid, *others) in candidates.items():
        if others:
            names = ", ".join(repr(each.name) for each in [grid, *others])
            fix = "choose one with --pick" if kind == "operations" else f"name one {kind!r}"
            faults.append(Fault("", f"{names} could each be the table of {kind}; {fix}"))
        try:
            sheets[kind] = require_sheet(grid, kind)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    for grid in grids:
        unread = all(grid is not sheet.grid for sheet in sheets.values())
        if unread and not _FOR_READING.fullmatch(key(grid.name)):
            warn(f"{grid.place} is not read")
    return sheets


def _kind_by_columns(grid: Grid) -> str | None:
    operations = find_sheet(grid, "operations")
    if find_sheet(grid, "maintenance") and not (
        operations and operations.columns.keys() & {"step", "release", "due", "hard_due", "weight"}
    ):
        return "maintenance"
    if operations:
        return "operations"
    for kind in ("plan", "settings", "shifts", "travel", "jobs"):
        if (sheet := find_sheet(grid, kind)) and len(sheet.columns) > 1:
            return kind
    return None


def _picked(grids: list[Grid], pick: str | int) -> Grid:
    for grid in grids:
        if grid.name.casefold() == str(pick).casefold():
            return grid
    hint = suggestion(str(pick), (grid.name for grid in grids))
    raise InputError(f"there is no table {pick!r}{hint}")
