"""What each machine is set up for at `now`, where its last step in the instance does not tell."""

from collections.abc import Mapping
from dataclasses import replace

from dueshop.graph.builder import Past
from dueshop.problem.instance import Instance
from dueshop.problem.schedule import Row, Schedule
from dueshop.problem.standing import Dated
from dueshop.resuming.begun import steps_of


def with_setups(
    instance: Instance, plan: Schedule, past: Past, remembered: Mapping[str, Dated]
) -> Past:
    """Adds the families that deleted steps have left, and the set-ups that `plan` had begun. One
    on a machine that is down does not count."""
    if not instance.setups:
        return past
    steps, machines, now = steps_of(instance), past.machines or {}, past.now
    last = {machines[step]: step for step in sorted(past.begun, key=past.begun.__getitem__)}
    lost = {machine: dated for machine, dated in remembered.items() if dated.time <= now}
    has_families = any(row.family for row in plan)
    coming: dict[str, Row] = {}
    for row in sorted(plan, key=lambda row: row.start):
        work = steps.get(step := (row.job, row.step))
        machine = row.machine or (next(iter(instance.choices(work.operation))) if work else "")
        if work is None and row.start < now and has_families:
            left = row.leave or row.end or now
            lost[machine] = Dated(row.family, min(left, now))
        elif row.start >= now and step not in past.begun:
            coming.setdefault(machine, replace(row, family=work.operation.family) if work else row)
    set_up_for, setting_up = {}, {}
    for machine in instance.machines:
        family = steps[last[machine]].operation.family if machine in last else None
        dated = lost.get(machine)
        if (
            dated
            and dated.value != family
            and past.begun.get(last.get(machine, ("", 0)), -1) < dated.time
        ):
            set_up_for[machine], family = dated, dated.value
        if (first := coming.get(machine)) and past.down_until.get(machine, 0) <= now:
            length = instance.setup(machine, family, first.family)
            since = instance.hours.of_names(machine).latest_start(first.start, length)
            if since < now:
                setting_up[machine] = Dated(first.family, max(since, dated.time if dated else 0))
    return replace(past, set_up_for=set_up_for, setting_up=setting_up)
