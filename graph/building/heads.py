"""Narrows the modes' windows, in place, to what holds in every ordering."""

from itertools import pairwise

import numpy as np

from dueshop.graph.building.layout import Layout
from dueshop.graph.costs import NEVER, Ints
from dueshop.graph.disjunctive import NO_MACHINE, NO_MODE
from dueshop.graph.hours import advance, after_wait, last_start, next_start, retreat
from dueshop.graph.setups import between


def begin_machines(layout: Layout) -> Ints:
    """Raises the heads to what each machine needs after time 0, or after its last begun work.
    Returns the holders, after which the set-up cannot be timed yet."""
    modes, tables = layout.modes, layout.setups
    prior, holder, free = _left_by_the_past(layout)
    open_ = np.flatnonzero(modes.machine != NO_MACHINE)
    machines = modes.machine[open_]
    bare, hours, free = prior[machines] == NO_MODE, layout.machine_hours[machines], free[machines]
    for heads, setups in [(modes.head, tables.least), (modes.head_if_first, tables.direct)]:
        lengths = between(setups, np.where(bare, open_, prior[machines]), open_)
        lengths[bare] = setups.table[tables.bare_row[open_] + setups.column[open_]][bare]
        lengths[holder[machines] != NO_MODE] = 0
        ready = free + lengths
        for index in np.flatnonzero(hours * lengths).tolist():
            ready[index] = advance(layout.clock.hours, hours[index], free[index], lengths[index])
        heads[open_] = np.maximum(heads[open_], ready)
    return holder


def _left_by_the_past(layout: Layout) -> tuple[Ints, Ints, Ints]:
    """By machine: its last begun mode, the same if its job still sits there, and when it is
    free."""
    modes, clock, count = layout.modes, layout.clock, len(layout.machine_hours)
    prior, holder, free = (
        np.full(count, NO_MODE),
        np.full(count, NO_MODE),
        np.zeros(count, np.int64),
    )
    for mode in layout.begun[np.argsort(modes.head[layout.begun], kind="stable")].tolist():
        machine, node, end = (
            modes.station[mode],
            modes.node[mode],
            modes.head[mode] + modes.work[mode],
        )
        onward = layout.nodes[leave := layout.leave_node[node]]
        if not onward.operation:
            end = after_wait(clock.hours, clock.wall_clock, end, layout.wait[node:leave].sum())
        elif onward.begun:
            end = max(end, modes.head[layout.mode_first[leave]])
        prior[machine], free[machine] = mode, max(free[machine], end)
        holder[machine] = mode if onward.operation and not onward.begun else NO_MODE
    return prior, holder, free


def push_heads(layout: Layout) -> list[int]:
    """Along the fixed arcs and out of closed time. Returns the nodes' heads."""
    modes, clock, job, wait = layout.modes, layout.clock, layout.job.tolist(), layout.wait.tolist()
    heads, work, hours = modes.head.tolist(), modes.work.tolist(), modes.hours.tolist()
    awaited: dict[int, list[int]] = {}
    for tail, node in layout.links.tolist():
        awaited.setdefault(node, []).append(tail)
    ready: list[int] = []
    for node, (first, stop) in enumerate(pairwise(layout.mode_first.tolist())):
        earliest, end = ready[-1] if node and job[node - 1] == job[node] else 0, NEVER
        for tail in awaited.get(node, ()):
            earliest = max(earliest, ready[tail])
        for mode in range(first, stop):
            heads[mode] = max(heads[mode], earliest)
            if hours[mode]:
                heads[mode] = _fit_into_hours(layout, mode, heads[mode])
            end = min(end, advance(clock.hours, hours[mode], heads[mode], work[mode]))
        ready.append(after_wait(clock.hours, clock.wall_clock, end, wait[node]))
    modes.head[:] = heads
    np.maximum(modes.head_if_first, modes.head, out=modes.head_if_first)
    return list(np.minimum.reduceat(modes.head, layout.mode_first[:-1]).tolist())


def _fit_into_hours(layout: Layout, mode: int, head: int) -> int:
    """Sets the mode's last start, and returns its first from `head` on."""
    modes, table = layout.modes, layout.clock.hours
    hours, unbroken = int(modes.hours[mode]), int(modes.unbroken[mode])
    latest = retreat(table, hours, layout.clock.horizon, modes.work[mode])
    modes.latest[mode] = last_start(table, hours, latest, unbroken)
    if_first = max(head, modes.head_if_first[mode])
    modes.head_if_first[mode] = next_start(table, hours, if_first, unbroken)
    return next_start(table, hours, head, unbroken)
