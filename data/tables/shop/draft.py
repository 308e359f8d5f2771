"""The plain data of an instance while it is gathered from cells, and where each part came from."""

import datetime as dt
from typing import Any

from dueshop.data.tables.cells import Cells, is_nothing
from dueshop.data.tables.columns import MOMENTS
from dueshop.data.tables.sheets import Record
from dueshop.data.tables.times import Entry
from dueshop.problem.errors import Fault, FieldPath

_TIMES = (*MOMENTS, "duration")


class Draft:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.document: dict[str, Any] = {}
        self.times: list[Entry] = []
        self.origins: dict[FieldPath, tuple[Record, str | None]] = {}
        """The row, and perhaps the column, of the part of the document at each path."""

    def read_time(self, owner: dict[str, Any], key: str, record: Record, field: str) -> None:
        is_moment = field in MOMENTS
        value = (self.cells.moment if is_moment else self.cells.length)(record, field)
        if value is not None:
            owner[key] = value
            self.times.append(Entry(owner, key, record, field, is_moment))

    def require(self, record: Record, *fields: str) -> None:
        for field in fields:
            cell = record.get(field)
            if cell is None or (field in _TIMES and is_nothing(cell)):
                self.cells.fault(record, field, f"the {field} is missing")

    @property
    def has_dates(self) -> bool:
        return any(isinstance(entry.value, dt.date) for entry in self.times)

    def place(self, fault: Fault) -> Fault | None:
        """Records a fault of the document against its cell, or returns it if it has none."""
        for length in range(len(fault.path), 0, -1):
            if origin := self.origins.get(fault.path[:length]):
                record, field = origin
                field = field or "".join(map(str, fault.path[length : length + 1]))
                if field == "name" and "name" not in record.sheet.columns:
                    field = "job"
                self.cells.fault(record, field, fault.cause.replace("the key ", ""))
                return None
        return fault
