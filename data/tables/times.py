"""Settles what the times in a set of tables mean: their unit, and the date of time 0."""

import datetime as dt
from decimal import Decimal
from typing import Any, NamedTuple

from dueshop.data.quantities import Span
from dueshop.data.tables.cells import Cells, compact_date
from dueshop.data.tables.sheets import Record, warn
from dueshop.problem.fields import in_units
from dueshop.problem.numbers import PLACES

_SERIAL_EPOCH = dt.datetime(1899, 12, 30)
_SERIAL_REACH = dt.timedelta(days=1000)


class Entry(NamedTuple):
    """A time that was read from a cell into `owner[key]`, and may still need converting."""

    owner: dict[str, Any]
    key: str
    record: Record
    field: str
    is_moment: bool

    @property
    def value(self) -> Any:
        return self.owner[self.key]


def infer_unit(entries: list[Entry], dated: bool, cells: Cells) -> str | None:
    """The unit of a file that states none. Plain numbers beside dates or units are ambiguous."""
    for entry in entries:
        if entry.field == "duration" and (unit := entry.record.sheet.units.get("duration")):
            return "days" if unit == "weeks" else unit
    spans = {e.value for e in entries if isinstance(e.value, Span) and e.field != "period"}
    units = {"hours" if span.unit == "clock" else span.unit for span in spans}
    plain = next((e for e in entries if isinstance(e.value, int | Decimal) and e.value), None)
    if not dated and not any(isinstance(entry.value, Span) for entry in entries):
        return None
    if plain and units == {"hours"}:
        warn(f"{plain.record.place(plain.field)}: plain numbers are read as hours; see --unit")
    elif plain:
        cause = (
            f"the file has {'dates' if dated else 'times with units'}, so {plain.value} needs a "
            "unit too; give --unit hours or --unit minutes, or head a column 'duration (h)'"
        )
        cells.fault(plain.record, plain.field, cause)
    if plain:
        return "hours"
    choices = [*(units - {"weeks"} if len(units) == 1 else ()), "hours", "minutes"]
    exact = (u for u in choices if all(in_units(s.length, u) * 10**PLACES % 1 == 0 for s in spans))
    return next(exact, "seconds")


def infer_start(entries: list[Entry], cells: Cells) -> dt.date | None:
    """With no start given, the plan starts at the first release or maintenance window."""
    dates = [entry for entry in entries if isinstance(entry.value, dt.date)]
    openings = [entry for entry in dates if entry.key in ("release", "earliest")]
    if any(entry.key == "release" for entry in openings):
        first = min(openings, key=lambda entry: str(entry.value))
        place = first.record.place(first.field)
        warn(f"{place}: the plan starts here, at {first.value}; --start sets another time")
        start: dt.date = first.value
        return start
    if dates:
        cause = f"with dates, say when the plan starts, as in --start {dates[0].value:%Y-%m-%d}"
        cells.fault(dates[0].record, dates[0].field, cause)
    return None


def convert(entry: Entry, unit: str, start: dt.date | None, shifts: bool, cells: Cells) -> Any:
    """A number of `unit`s, a date, or for a period by the wall clock a timedelta."""
    value = entry.value
    if isinstance(value, int | Decimal) and start and entry.is_moment:
        return _number_or_date(entry, unit, start, cells)
    if not isinstance(value, Span):
        return value
    if start and entry.field == "period":
        return value.length
    if start and entry.is_moment and value.unit == "clock":
        cells.fault(entry.record, entry.field, f"{value.length} is a time of day; add its date")
    elif shifts and value.unit in ("days", "weeks"):
        cells.fault(entry.record, entry.field, f"{value.unit} are unclear with shifts; give hours")
    return in_units(value.length, unit)


def _number_or_date(entry: Entry, unit: str, start: dt.date, cells: Cells) -> Any:
    """A number may be a date in disguise: 20270301, or 46447 from a cell that lost its format."""
    value = entry.value
    if isinstance(value, int) and unit != "seconds" and (day := compact_date(value)):
        return day
    if Decimal(value).is_finite() and 0 < value < 10**6:
        moment = _SERIAL_EPOCH + dt.timedelta(seconds=round(value * 86_400))
        if abs(moment.date() - dt.date(start.year, start.month, start.day)) < _SERIAL_REACH:
            meant = moment.date() if value % 1 == 0 else moment
            cause = (
                f"{value} may be the date {meant} in a cell that lost its format; "
                f"format it as a date, or write '{value} {unit}'"
            )
            cells.fault(entry.record, entry.field, cause)
    return value
