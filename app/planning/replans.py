"""A replan is a result whose claims hold only given its past. This makes one, and recovers the
past behind a plan for `explain` and `verify`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from dueshop.graph.builder import Past
from dueshop.notebook import ShownResult
from dueshop.planning.past import Moment, past_of
from dueshop.presentation import wording
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance
from dueshop.problem.schedule import Result, Row, Schedule


@dataclass(frozen=True)
class Move:
    """A step that starts at another time or on another machine. A new one has no `before`, and one
    that is no longer in the instance has no `after`."""

    job: str
    step: int
    before: Row | None
    after: Row | None


@dataclass(frozen=True, repr=False)
class Replan(ShownResult):
    """A result whose bound and status hold among the schedules that share its past."""

    past: Past = field(default_factory=Past)
    moves: tuple[Move, ...] = ()


def as_replan(result: Result, past: Past, previous: Schedule) -> Replan:
    _require_past_kept(result, past)
    fields = vars(replace(result, method=f"replan with {result.method}"))
    return Replan(**fields, past=past, moves=_moves(previous, result.schedule))


def past_behind(
    instance: Instance,
    source: object,
    checked: Schedule,
    now: Moment | None,
    down_until: Mapping[str, Moment] | None,
) -> Past:
    """What the `checked` rows have done by `now`. If their `source` is a `Replan`, it supplies
    what is not given."""
    if isinstance(source, Replan):
        now = source.past.now if now is None else now
        down_until = source.past.down_until if down_until is None else down_until
    past = past_of(instance, checked, 0 if now is None else now, down_until)
    for row in checked:
        if past.now <= row.start < past.down_until.get(row.machine or "", 0):
            raise InputError(
                f"the plan starts {row.job!r} step {row.step} on {row.machine!r} at "
                f"{wording.time(instance, row.start)}, while that machine is down; replan first"
            )
    return past


def require_no_past(now: Moment | None, down_until: Mapping[str, Moment] | None) -> None:
    """For a caller that has no plan, and is about to solve from a fresh start."""
    if now is not None or down_until:
        raise InputError("--now and --down-until need the plan that the shop has followed")


def lacks_its_past(source: object, replanned: bool, now: Moment | None) -> bool:
    """A file says that it is a replan, but not from when."""
    return replanned and now is None and not isinstance(source, Replan)


def premise(instance: Instance, past: Past) -> str:
    """The words that limit a claim to the plans with this past, with a space before them."""
    if past.now:
        return f" given the state of the shop at {wording.time(instance, past.now)}"
    return " given the machines that are down" if past.down_until else ""


def _require_past_kept(result: Result, past: Past) -> None:
    """The checker knows nothing of the past, so this is the rest of its work."""
    for row in result.schedule:
        step, free = (row.job, row.step), max(past.now, past.down_until.get(row.machine or "", 0))
        moved = row.machine != (past.machines or {}).get(step, row.machine)
        if moved or row.start != past.begun.get(step, max(row.start, free)):
            raise AssertionError(f"{result.method} changed the past: {row}")


def _moves(plan: Schedule, schedule: Schedule) -> tuple[Move, ...]:
    old = {(row.job, row.step): row for row in plan}
    moves = []
    for after in schedule:
        before = old.pop((after.job, after.step), None)
        if not before or before.start != after.start or before.machine not in (None, after.machine):
            moves.append(Move(after.job, after.step, before, after))
    return (*moves, *(Move(job, step, before, None) for (job, step), before in old.items()))
