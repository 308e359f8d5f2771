"""The sheets of an .xlsx workbook as grids, with each cell as the planner sees it."""

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import to_excel

from dueshop.data.tables.grids import (
    Broken,
    Grid,
    from_float,
    require_size,
    to_the_second,
    trimmed,
)
from dueshop.problem.errors import InputError

MAX_UNPACKED = 300 * 2**20
"""Bytes in all the parts of a workbook."""

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_UNCALCULATED = Broken("the formula has no saved value; open the workbook and save it again")


def read_grids(content: bytes, name: str) -> list[Grid]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"the workbook unpacks to over the limit of {MAX_UNPACKED >> 20} MB")
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this is not an .xlsx workbook; save it as .xlsx or as CSV")
        # openpyxl warns of styles and extensions that it drops, which change no value.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        return [
            Grid(sheet.title, f"{name}, sheet {sheet.title!r}", _rows(sheet, archive, content))
            for sheet in book.worksheets
        ]
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, expat or openpyxl
        cause = f"the workbook is damaged ({str(error).partition(chr(10))[0]:.100})"
        raise InputError(cause) from error


def _rows(sheet: Any, archive: zipfile.ZipFile, content: bytes) -> list[list[Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: list[list[Any]] = []
    cells = 0
    blanks: set[tuple[int, int]] = set()
    for row in sheet.iter_rows():
        cells += len(row)
        require_size(len(rows) + 1, cells)
        blanks.update(
            (len(rows), k) for k, c in enumerate(row) if c.value is None and _is_stored_number(c)
        )
        rows.append([_value(cell, sheet.parent.epoch) for cell in row])
    xml = archive.read(sheet._worksheet_path)
    if blanks and _FORMULA.search(xml):
        formulas = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)[sheet.title]
        formulas.reset_dimensions()
        for index, row in enumerate(formulas.iter_rows()):
            for column, cell in enumerate(row):
                if cell.data_type == "f" and (index, column) in blanks:
                    rows[index][column] = _UNCALCULATED
    _fill_merged(rows, [range_boundaries(found.decode()) for found in _MERGED.findall(xml)])
    return rows


def _is_stored_number(cell: Any) -> bool:
    return hasattr(cell, "row") and cell.data_type == "n"


def _fill_merged(rows: list[list[Any]], ranges: list[tuple[int, int, int, int]]) -> None:
    """A cell merged downwards holds its value for every row that it covers."""
    filled = 0
    for column, top, _, bottom in ranges:
        if top <= len(rows) and column <= len(rows[top - 1]):
            filled += column * (min(bottom, len(rows)) - top)
            require_size(0, filled)
            for row in rows[top:bottom]:
                row += [None] * (column - len(row))
                row[column - 1] = rows[top - 1][column - 1]


def _value(cell: Any, epoch: dt.datetime) -> Any:
    value = cell.value
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return Broken(f"the cell shows {value}") if cell.data_type == "e" else trimmed(value)
    if isinstance(value, int | float):
        number = from_float(value) if isinstance(value, float) else value
        padded = isinstance(number, int) and re.fullmatch("00+", cell.number_format)
        return f"{number:0{len(cell.number_format)}}" if padded else number
    if isinstance(value, dt.datetime) and value.year > 1904:
        has_clock = "h" in _LITERALS.sub("", cell.number_format).lower()
        moment = to_the_second(value)
        return moment if has_clock or moment.time() != dt.time() else moment.date()
    if isinstance(value, dt.time | dt.datetime):  # a length of time, in a clock's format
        return dt.timedelta(seconds=round(to_excel(value, epoch) * 86_400, 3))
    return value
