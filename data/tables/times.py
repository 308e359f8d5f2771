"""Settles what the times in a set of tables mean: their unit, and the date of time 0."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from dueshop.data.tables.cells import Cells, compact_date
from dueshop.data.tables.columns import RUN_TIMES
from dueshop.data.tables.sheets import Record
from dueshop.data.values.quantities import Span
from dueshop.problem.errors import warn
from dueshop.problem.fields import in_units
from dueshop.problem.numbers import PLACES, Number

_SERIAL_EPOCH = dt.datetime(1899, 12, 30)
"""Day 0 of a spreadsheet's dates."""
_SERIALS = (40_000, 60_000)
"""Days since then, from 2009 to 2064: the numbers that may be dates."""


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

    @property
    def by_wall_clock(self) -> bool:
        return self.field == "wait" or (self.record.sheet.kind == "downtime" and not self.is_moment)


def infer_unit(entries: list[Entry], dated: bool, cells: Cells) -> str | None:
    """The unit of a file that states none. Plain numbers beside dates or units are ambiguous."""
    if unit := _unit_of_the_work(entries):
        return "days" if unit == "weeks" else unit
    spans = {e.value for e in entries if isinstance(e.value, Span) and e.field != "period"}
    units = {"hours" if span.unit == "clock" else span.unit for span in spans}
    plain = next((e for e in entries if isinstance(e.value, Number | Decimal) and e.value), None)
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


def _unit_of_the_work(entries: list[Entry]) -> str | None:
    """The unit that heads the durations, unless the parts of a duration are headed by several.
    Seconds for a piece say nothing of the due dates."""
    sheets = dict.fromkeys(entry.record.sheet for entry in entries if entry.field in RUN_TIMES)
    for sheet in (sheet for sheet in sheets if sheet.kind not in ("setups", "downtime")):
        units = {
            sheet.units.get(field) for field in (*RUN_TIMES, "setup") if field in sheet.columns
        }
        if len(units) > 1 or (units == {"seconds"} and "per_piece" in sheet.columns):
            return None
        if unit := next(iter(units), None):
            return unit
    return None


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


def has_large_numbers(moments: Iterable[object]) -> bool:
    """Whether plain numbers run so high that one which looks like a date is likely chance."""
    return any(10_000 < number < _SERIALS[0] for number in _plain(moments))


def warn_of_serials(entries: list[Entry]) -> None:
    """In a file with no dates, moments that all lie far past the work may once have been dates."""
    moments = [entry for entry in entries if entry.is_moment and any(_plain([entry.value]))]
    work = sum(_plain(entry.value for entry in entries if entry.field in RUN_TIMES))
    if moments and work < 10_000 and all(_SERIALS[0] < e.value < _SERIALS[1] for e in moments):
        place, value = moments[0].record.place(moments[0].field), moments[0].value
        warn(
            f"{place}: {value} is read as a number; if it is {_serial(value)}, format it as a date"
        )


@dataclass(frozen=True)
class Converter:
    cells: Cells
    unit: str
    start: dt.date | None
    _: KW_ONLY
    has_shifts: bool = False
    is_long: bool = False

    def convert(self, entry: Entry) -> Any:
        """A number of units, a date, or for a period by the wall clock a timedelta."""
        value, start = entry.value, self.start
        if start and entry.is_moment and not self.is_long and any(_plain([value])):
            return self._number_or_date(entry, start)
        if not isinstance(value, Span):
            return value
        if start and entry.field == "period":
            return value.length
        if start and entry.is_moment and value.unit == "clock":
            self._fault(entry, f"{value.length} is a time of day; add its date")
        elif self.has_shifts and value.unit in ("days", "weeks") and not entry.by_wall_clock:
            self._fault(entry, f"{value.unit} are unclear with shifts; give hours")
        return in_units(value.length, self.unit)

    def _number_or_date(self, entry: Entry, start: dt.date) -> Any:
        """A date in disguise: 20270301, or 46447 from a cell that lost its format. As hours,
        either would lie years ahead."""
        value = entry.value
        if isinstance(value, int) and self.unit != "seconds" and (day := compact_date(value)):
            return day
        if not _SERIALS[0] < value < _SERIALS[1] or abs(_serial(value).year - start.year) > 2:
            return value
        if self.unit in ("hours", "days"):
            return _serial(value)
        self._fault(
            entry,
            f"{value} may be the date {_serial(value)} in a cell that lost its format; "
            f"format it as a date, or write '{value} {self.unit}'",
        )
        return value

    def _fault(self, entry: Entry, cause: str) -> None:
        self.cells.fault(entry.record, entry.field, cause)


def _plain(values: Iterable[object]) -> Iterator[int | Decimal]:
    return (v for v in values if isinstance(v, int) or (isinstance(v, Decimal) and v.is_finite()))


def _serial(days: int | Decimal) -> dt.date:
    moment = _SERIAL_EPOCH + dt.timedelta(seconds=round(days * 86_400))
    return moment if days % 1 else moment.date()
