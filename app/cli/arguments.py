"""The arguments and flags that commands share.

A command takes a whole group of flags as one parameter: `def command(file: File, reading: Reading)`
gets every reading option, and calls `reading.read(file)`.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dueshop.problem.instance import Instance

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="The instance: JSON, a workbook, CSV, a benchmark file, or the name of an example.",
    ),
]
ResultFile = Annotated[
    Path | None, Argument(metavar="RESULT", help="A schedule: JSON, CSV or a workbook.")
]
TimeLimit = Annotated[float, Option("--time-limit", "-t", metavar="S", help="Seconds to search.")]
Workers = Annotated[
    int | None, Option(metavar="N", help="Threads. By default one for each core, up to eight.")
]
Seed = Annotated[int, Option(metavar="N", help="Seed of the random choices.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print less, and show no progress.")]


@dataclass(frozen=True)
class Reading:
    """The options of `dueshop.read`. One that is not given keeps that function's default."""

    due_factor: Annotated[
        float | None,
        Option(metavar="F", help="Give a benchmark's jobs due dates of F times their work."),
    ] = None

    def given(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def read(self, source: str | Path) -> Instance:
        from dueshop.data.reading import read

        return read(source, **self.given())
