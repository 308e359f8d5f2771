"""`dueshop replan`."""

from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import dueshop
from dueshop.cli import terminal
from dueshop.cli.arguments import File, Method, Quiet, Reading, Seed, TimeLimit, Workers
from dueshop.cli.moments import DownUntil, machines_down, moment
from dueshop.cli.outputs import Outputs
from dueshop.cli.plan_view import MOST_ROWS, heading, show_plan, show_summary, show_table
from dueshop.cli.progress import live_progress
from dueshop.presentation import wording
from dueshop.problem.numbers import Number
from dueshop.solving.interrupts import deferred_interrupt

if TYPE_CHECKING:
    from dueshop.planning.replans import Move, Replan


def command(
    file: File,
    previous: Annotated[
        Path, Argument(metavar="RESULT", help="The plan that the shop has followed.")
    ],
    *,
    now: Annotated[str, Option(metavar="TIME", help="A number, a date and time, or 'now'.")],
    down_until: DownUntil = None,
    restart: Annotated[
        list[str] | None,
        Option(metavar="JOB", help="A job whose running step must be done again. May be repeated."),
    ] = None,
    method: Method = "auto",
    time_limit: TimeLimit = 60,
    workers: Workers = None,
    seed: Seed = 0,
    outputs: Outputs,
    quiet: Quiet = False,
    reading: Reading,
) -> None:
    """Plan again from now, and keep the work that has begun."""
    from dueshop.data.documents.plan_reader import durations_may_differ

    outputs.require_writable(file, previous)
    instance = reading.read(file)
    with durations_may_differ():
        plan = reading.read_plan(previous, instance)
    with deferred_interrupt():
        with live_progress(instance, time_limit, quiet=quiet) as progress:
            result = dueshop.replan(
                instance,
                plan,
                moment("--now", now, instance, reading),
                down_until=machines_down(down_until, instance, reading),
                restart=restart or (),
                method=method,
                time_limit=time_limit,
                workers=workers,
                seed=seed,
                progress=progress,
                checkpoint=outputs.checkpoint(),
            )

        def show() -> None:
            show_summary(result)
            _show_moves(result, {row.job for row in plan.schedule}, in_full=not quiet)
            if not quiet:
                show_plan(result, since=result.past.now)

        outputs.deliver(result, show)


def _show_moves(result: "Replan", known: set[str], *, in_full: bool) -> None:
    by_job = groupby(sorted(result.moves, key=lambda move: move.job), key=lambda move: move.job)
    ends = {outcome.name: outcome.end for outcome in result.outcomes}
    changes = [_change(result, list(moves), known, ends) for _, moves in by_job]
    kinds = Counter(kind for _, kind, _ in changes)
    kept = len(ends) - len(changes) + kinds["cancelled"] + kinds["finished"]
    counts = [f"{amount:,} {kind}" for kind, amount in [*kinds.items(), ("unchanged", kept)]]
    terminal.say(f"{'Changes':<13}{', '.join(counts)}")
    rows = [row for _, kind, row in sorted(changes, reverse=True) if kind != "finished"]
    if rows and in_full:
        heading("What moved", min(len(rows), MOST_ROWS), len(rows), "the furthest")
        show_table(["job", "change", "step", "was at", "is at"], rows[:MOST_ROWS])


def _change(
    result: "Replan", moves: list["Move"], known: set[str], ends: dict[str, Number]
) -> tuple[float, str, list[str]]:
    """How far one job has moved, in which way, and its row of the table."""
    instance, job = result.instance, moves[0].job
    first = min(moves, key=lambda move: move.step)
    times = [
        wording.time(instance, row.start) if row else "" for row in (first.before, first.after)
    ]
    shifts = [move.after.start - move.before.start for move in moves if move.before and move.after]
    distance = float("inf")
    if job not in ends:
        now, rows = result.past.now, [move.before for move in moves if move.before]
        done = all(row.start < now and (row.end or now) <= now for row in rows)
        kind = words = "finished" if done else "cancelled"
    elif job not in known:
        kind = words = "new"
    elif len(shifts) < len(moves) or not all(shifts):
        kind = words = "rerouted"
    else:
        furthest = max(max(shifts), -min(shifts))
        distance, kind = float(furthest), "moved"
        upto = "up to " if len(set(shifts)) > 1 else ""
        way = "later" if furthest in shifts else "earlier"
        words = f"{upto}{wording.span(instance, furthest)} {way}"
    return distance, kind, [job, words, str(first.step), *times]
