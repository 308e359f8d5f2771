"""How a source was read, so that a planner can spot a misreading."""

from collections.abc import Sequence
from typing import NamedTuple

from dueshop.problem.instance import Instance


class ColumnUse(NamedTuple):
    heading: str
    """In the user's own words."""
    field: str
    unit: str | None
    example: str | None
    """Its first value, or None if it is empty."""


class TableUse(NamedTuple):
    place: str
    kind: str
    shape: str
    """What it looked like, if it was not a plain table."""
    rows: int
    columns: Sequence[ColumnUse]
    unread: Sequence[str]
    """The headings of its other columns."""
    details: Sequence[str] = ()
    """Those among them that are carried into plans as text."""


class Understanding(NamedTuple):
    instance: Instance
    form: str
    """Such as `tables` or `a benchmark file`."""
    tables: Sequence[TableUse] = ()
    unit: str | None = None
    """What the plain numbers of time count, if the source says."""
    left_out: Sequence[str] = ()
    """The places of the tables that are not read, and of what the user said to ignore."""
