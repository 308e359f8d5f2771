"""Tables as an .xlsx workbook. Text is always stored as text, and no number loses a digit."""

import datetime as dt
import io
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from dueshop.data.tables.grids import FORMULA_STARTS, escaped
from dueshop.problem.errors import InputError
from dueshop.problem.numbers import digits

_NAME_COLUMNS = ("job", "name", "machine", "after", "group", "crew", "family", "from", "to")
_EXACT_DIGITS = 15
"""Digits that a spreadsheet keeps of a number. A longer one is written as text."""
_LONGEST_TEXT = 32_767
"""Characters that a cell holds."""
_WIDEST = 110
"""Characters across a column."""
_MEASURED_ROWS = 200
"""Rows from the top that decide the width of a column."""


def workbook_bytes(tables: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """One sheet for each table, whose first row is its header."""
    texts = (c for rows in tables.values() for row in rows for c in row if isinstance(c, str))
    if any(len(escaped(text)) > _LONGEST_TEXT for text in texts if len(text) > 1000):
        raise InputError("a list of names is too long for a workbook's cell; write JSON instead")
    book = Workbook(write_only=True)
    for title, (header, *rows) in tables.items():
        sheet = book.create_sheet(title.capitalize())
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(header, *rows[:_MEASURED_ROWS], strict=True)):
            style = sheet.column_dimensions[get_column_letter(index + 1)]
            style.width = min(max(10, *(len(str(cell)) + 3 for cell in column)), _WIDEST)
            if column[0] in _NAME_COLUMNS:
                style.number_format = "@"  # so that a newly typed 007 stays 007
        sheet.append([_heading(sheet, heading) for heading in header])
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _heading(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE5F0")
    return cell


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        text = digits(value)
        if len(text.lstrip("-0.").replace(".", "")) <= _EXACT_DIGITS:
            return value if isinstance(value, int) else float(value)
        value = text
    if isinstance(value, dt.date) and (getattr(value, "tzinfo", None) or value.year <= 1904):
        value = str(value)
    if isinstance(value, dt.date):
        cell = WriteOnlyCell(sheet, value)
        clock = " hh:mm" + ":ss" * bool(value.second) if isinstance(value, dt.datetime) else ""
        cell.number_format = "ddd yyyy-mm-dd" + clock
        return cell
    if not isinstance(value, str):
        return value
    if value[:1].isalpha():
        return escaped(value)
    cell = WriteOnlyCell(sheet, escaped(value))
    cell.data_type, cell.number_format = "s", "@"
    cell.quotePrefix = value.startswith(FORMULA_STARTS)
    return cell
