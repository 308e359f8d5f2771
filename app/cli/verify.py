"""`dueshop verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import dueshop
from dueshop.cli import INTERRUPTED, WRONG_RESULT, terminal
from dueshop.cli.arguments import File, Quiet, Reading, ResultFile, Seed, Workers
from dueshop.cli.plan_view import MOST_ROWS, show_plan
from dueshop.cli.progress import live_progress
from dueshop.cli.tables import TableOutput, print_table, require_table_output, write_table
from dueshop.data.atomic import require_writable
from dueshop.interrupts import deferred_interrupt
from dueshop.presentation import wording
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import exact
from dueshop.problem.schedule import Result

if TYPE_CHECKING:
    from dueshop.verifying import Verdict


def command(
    file: File,
    result: ResultFile = None,
    *,
    solver: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="cpsat (the default), highs, gurobi or any solver of Pyomo's. May be repeated.",
        ),
    ] = None,
    time_limit: Annotated[
        float, Option("--time-limit", "-t", metavar="S", help="Seconds for each solver.")
    ] = 60,
    workers: Workers = None,
    seed: Seed = 0,
    output: TableOutput = None,
    better: Annotated[
        Path | None, Option(metavar="RESULT", help="Write the cheaper plan, if one is found.")
    ] = None,
    quiet: Quiet = False,
    reading: Reading,
) -> None:
    """Have independent solvers confirm or refute that a plan is optimal."""
    _require_outputs(output, better, [file, result])
    instance = reading.read(file)
    plan = None if result is None else reading.read_plan(result, instance)
    with deferred_interrupt():
        with live_progress(instance, time_limit, quiet=quiet) as progress:
            verdict = dueshop.verify(
                instance,
                plan,
                solvers=",".join(solver or ["cpsat"]).replace(" ", "").split(","),
                time_limit=time_limit,
                workers=workers,
                seed=seed,
                progress=progress,
            )
        try:
            if verdict.better and better:
                dueshop.write(verdict.better, better)
            write_table(verdict.table, output)
        finally:
            _show(instance, verdict, replanned=bool(plan and plan.replanned), quiet=quiet)
        if verdict.better and better:
            terminal.say(f"Wrote the cheaper plan to {better}.")
        elif verdict.better and not quiet:
            terminal.say()
            terminal.say("The cheaper plan, which --better would write to a file:")
            show_plan(verdict.better)
    if verdict.interrupted:
        raise Exit(INTERRUPTED)
    if verdict.status in ("refuted", "invalid"):
        raise Exit(WRONG_RESULT)


def _require_outputs(
    table: Path | None, better: Path | None, inputs: list[str | Path | None]
) -> None:
    from dueshop.data.writing import require_format

    require_table_output(table, inputs)
    if better:
        require_writable(better, inputs)
        require_format(better, Result)
        if table and table.resolve() == better.resolve():
            raise InputError(f"cannot write both the table and the cheaper plan to {better}")


def _show(instance: Instance, verdict: "Verdict", *, replanned: bool, quiet: bool) -> None:
    wrong = verdict.status in ("refuted", "invalid")
    terminal.say(_headline(instance, verdict), "bold red" if wrong else "bold")
    if replanned and verdict.better:
        terminal.say("  That is for a fresh start. A replan is only optimal given its past.")
    for violation in verdict.violations[:MOST_ROWS]:
        terminal.say(f"  {violation}")
    if verdict.violations[MOST_ROWS:]:
        terminal.say(f"  and {len(verdict.violations) - MOST_ROWS:,} more")
    for row in verdict.table.rows[1:]:
        if row["note"]:
            terminal.note(f"warning: {row['solver']} was left out: {row['note']}", "yellow")
    if verdict.objective is not None and not quiet:
        terminal.say()
        print_table(verdict.table, [column for column in verdict.table.columns if column != "note"])


def _headline(instance: Instance, verdict: "Verdict") -> str:
    if verdict.objective is None:
        return "Verdict: invalid. The plan breaks these rules:"
    cost = wording.cost(instance, verdict.objective)
    if verdict.status == "invalid":
        return f"Verdict: invalid. The plan costs {cost}, and what its file says of it is wrong:"
    if verdict.better:
        cheaper = wording.cost(instance, verdict.better.objective, verdict.better.outcomes)
        proven = ", which is optimal" if verdict.better.status == "optimal" else ""
        return f"Verdict: refuted. The plan costs {cost}, and another costs {cheaper}{proven}."
    if verdict.status == "confirmed":
        return f"Verdict: confirmed. The plan costs {cost}, and none is cheaper."
    saving = wording.cost(instance, exact(verdict.objective - (verdict.lower_bound or 0)))
    return (
        f"Verdict: undecided. The plan costs {cost}. No cheaper one was found, but one could save "
        f"up to {saving} (a gap of {wording.percent(verdict.gap or 0)})."
    )
