"""A rectangle of cells from any source, and how names are kept intact in cells."""

import datetime as dt
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from dueshop.problem.errors import InputError

MAX_CELLS = 20_000_000
"""Cells in one table."""
MAX_ROWS = 1_048_576
"""Rows in one table: as many as a spreadsheet holds."""

FORMULA_STARTS = ("=", "+", "-", "@")

_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_EDGE = re.compile(f"^[\\s{_INVISIBLE}]|[\\s{_INVISIBLE}]\\Z")
_UNSAFE = re.compile(r"[\x00-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})|^'(?=[=+@-])")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


@dataclass(frozen=True)
class Broken:
    """A cell that holds an error in place of a value."""

    cause: str


@dataclass(frozen=True)
class Grid:
    """A cell is None, trimmed text, an int, a `Decimal`, a flag, a date, a timedelta, or broken."""

    name: str
    """Of the sheet, or of the file without its suffix."""
    place: str
    rows: list[list[Any]]
    mark: str | None = "."
    """The decimal mark that is usual in this kind of file."""
    delimited: bool = False
    first_row: int = 1
    """The number by which the user knows the top row."""


def require_size(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(f"the table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")


def trimmed(text: str) -> str | None:
    return text.strip().strip(_INVISIBLE).strip() or None


def from_float(value: float) -> int | Decimal:
    """The number that a spreadsheet shows for `value`, which has 15 digits at most."""
    return int(value) if value.is_integer() else Decimal(f"{value:.15g}")


def to_the_second(moment: dt.datetime) -> dt.datetime:
    if moment.microsecond >= 500_000 and moment.year < dt.MAXYEAR:
        moment += dt.timedelta(seconds=1)
    return moment.replace(microsecond=0)


def escaped(name: str) -> str:
    """What a cell cannot hold, or would lose to trimming, in Excel's own `_x000A_` notation."""
    for pattern in (_UNSAFE, _EDGE):
        name = pattern.sub(lambda found: f"_x{ord(found[0]):04X}_", name)
    return name


def unescaped(text: str) -> str:
    if text[0] == "'" and text[1:].startswith(FORMULA_STARTS):
        text = text[1:]
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
