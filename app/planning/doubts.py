"""What a replan assumes where its input leaves the state of the shop open."""

from collections.abc import Iterator

from dueshop.graph.builder import Past
from dueshop.planning.begun import named, steps_of
from dueshop.presentation import wording
from dueshop.presentation.stays import Stay
from dueshop.problem.instance import Instance
from dueshop.problem.schedule import Row, Schedule


def doubts_of_the_past(
    instance: Instance, plan: Schedule, past: Past, begun: list[Stay]
) -> Iterator[str]:
    steps = steps_of(instance)
    gone = [row for row in plan if (row.job, row.step) not in steps]
    if plan and steps and len(gone) == len(plan):
        yield "the plan has none of this instance's jobs, so all of them count as new"
    for stay in begun:
        if min(stay.end, past.down_until.get(stay.machine, 0)) > past.now:
            yield (
                f"{stay.machine!r} is down, but {stay.job!r} step {stay.step} is running there and "
                f"is taken to end at {wording.time(instance, stay.end, end=True)}; if it pauses, "
                "give the machine closed time, and if it must be done again, name the job in "
                "--restart"
            )
    for row in gone:
        if row.start < past.now < (row.leave or row.end or 0):
            yield (
                f"{row.job!r} step {row.step} is running but is no longer in the instance, so its "
                "machine counts as free; if it is not, name the machine in --down-until"
            )
    yield from _lost_families(instance, [row for row in gone if row.start < past.now], begun)


def _lost_families(instance: Instance, gone: list[Row], begun: list[Stay]) -> Iterator[str]:
    """A plan does not record families, so a deleted job takes its machine's with it."""
    last = {stay.machine: stay for stay in sorted(begun, key=lambda stay: stay.start)}
    ruled = {
        machine
        for name in {setup.machine for setup in instance.setups}
        for machine in (instance.machines if name is None else instance.groups.get(name, [name]))
    }
    for machine, row in {row.machine: row for row in sorted(gone, key=lambda r: r.start)}.items():
        if machine in ruled and (machine not in last or last[machine].start < row.start):
            family = last[machine].operation.family if machine in last else None
            state = f"set up for {family!r}" if family else "bare"
            yield (
                f"{named((row.job, row.step))} was the last on {machine!r} but is no longer in the "
                f"instance, so the machine counts as {state}; if that is wrong, keep the job "
                "with the steps that it has begun"
            )


def doubts_of_setups(
    instance: Instance, plan: Schedule, past: Past, schedule: Schedule
) -> Iterator[str]:
    """`now` and a machine's time down hold back steps, but not the set-ups before them."""
    as_planned = {(row.job, row.step, row.machine, row.start) for row in plan}
    for row in schedule:
        if row.setup_start is None or (row.job, row.step) in past.begun:
            continue
        down_until = past.down_until.get(row.machine or "", 0)
        if down_until > max(past.now, row.setup_start):
            when = "before that machine is back"
        elif (
            row.setup_start < past.now
            and (row.job, row.step, row.machine, row.start) not in as_planned
        ):
            when = "which is past"
        else:
            continue
        yield (
            f"the new plan counts on {row.machine!r} being set up for {row.job!r} step {row.step} "
            f"from {wording.time(instance, row.setup_start)}, {when}; if that cannot be, give the "
            "machine closed time or a later --down-until"
        )
