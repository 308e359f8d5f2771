"""`dueshop generate`."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

import dueshop
from dueshop.cli import terminal
from dueshop.cli.arguments import Seed
from dueshop.presentation import wording


def command(
    *,
    jobs: Annotated[int, Option(metavar="N", help="How many jobs.")] = 12,
    seed: Seed = 0,
    blocking: Annotated[bool, Option("--blocking", help="A facility with no buffers.")] = False,
    workstations: Annotated[int, Option(metavar="N", help="How many workstations.")] = 6,
    load: Annotated[
        float, Option(metavar="SHARE", help="How busy the arriving jobs keep the bottleneck.")
    ] = 0.9,
    slack: Annotated[
        float, Option(metavar="SHARE", help="The time a job has to spare, as a share of its work.")
    ] = 0.4,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="JSON, CSV, a workbook or a folder."),
    ] = None,
) -> None:
    """Make a facility instance from a seed, and print it as JSON or write it."""
    from dueshop.data.writing import json_text

    instance = dueshop.generate(
        jobs, seed=seed, blocking=blocking, workstations=workstations, load=load, slack=slack
    )
    if output is None:
        echo(json_text(instance), nl=False)
    else:
        dueshop.write(instance, output)
        terminal.note(f"Wrote {wording.count(jobs, 'job')} to {output}.")
