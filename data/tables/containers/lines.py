"""A row of a table that says how it is to be printed. Formats with no styles see a plain list."""

from collections.abc import Iterable
from typing import Any, Literal

Opens = Literal["list", "day"] | None


class Line(list[Any]):
    def __init__(
        self, cells: Iterable[Any], *, late: bool = False, aside: bool = False, opens: Opens = None
    ) -> None:
        super().__init__(cells)
        self.late, self.aside = late, aside
        self.opens = opens
        """What it is the first line of. A list is kept on one page, if it fits."""
