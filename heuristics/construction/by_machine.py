"""Builds a schedule with buffers in the order of time, one choice for each free machine.

A machine also sees the work that is about to arrive, and may stand idle for it, though never for
so long that it could have finished something else. Dispatch rules and ants differ only in `Rule`.
A node with a choice joins, as it comes into sight, the queue in which it is likely to end first.
"""

from math import log
from typing import NamedTuple

import numpy as np

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import Floats, Ints
from dueshop.heuristics.arcs import first_start, machine_ready, set_mode, set_up, start_at, work_end
from dueshop.heuristics.construction.heap import push, remove
from dueshop.heuristics.people import dismiss, occupy
from dueshop.heuristics.shop import FAR, Record, Shop, signed, uniform, unsigned32

_SIGHT = 64
"""A machine with a longer queue looks only at about this many of its most urgent nodes."""
_DEADLINE_BONUS = 3.0
"""Added to the score of a node with less slack to its deadline than its job has work left."""


class Rule(NamedTuple):
    """At time `t` a node scores its `priority`, less `slack_weight * max(date - t, least_slack)`,
    less `idle_weight` for each tick that the machine would wait for it."""

    priority: Floats
    date: Ints
    slack_weight: float
    least_slack: int
    idle_weight: float


class Trails(NamedTuple):
    """As the `r`-th on its machine, a node scores `level[node, r - origin[node]]` more, and a
    random amount that makes its chance proportional to `exp(score / noise)`."""

    level: Floats
    origin: Ints
    noise: float


NO_TRAILS = Trails(np.zeros((0, 0)), np.zeros(0, np.int64), 0.0)


@bare_kernel
def construct(
    shop: Shop, rule: Rule, trails: Trails, deadline: Ints, space: Ints, heaps: Ints
) -> None:
    """Leaves the plan in `trial` and `mode`. `space` and `heaps` come from `scratch_space`."""
    nodes, state, size = shop.nodes, shop.state[0], shop.state[0].size
    waiting, base, queued, free, served = space[0], space[1], space[2], space[3], space[4]
    backlog, alarm = space[5], space[6]
    events, notice, top = signed(0), 0, len(shop.modes)
    for mode in shop.modes:
        notice = max(notice, mode.work)
        shop.machines[mode.machine].last = size + 1 + mode.machine
    dismiss(shop, state.first_person, len(shop.machines), signed(0))
    for index in range(size):
        node = nodes[index]
        node.trial = node.head
        waiting[index] = shop.link_first[2 * index + 1] - shop.link_first[2 * index]
        waiting[index] += node.job_before < size
        if not waiting[index]:
            events = push(heaps, top, events, node.head - notice, index)
    while events:
        now, event = heaps[top, 0], heaps[top, 1]
        events = remove(heaps, top, events, signed(0))
        if event < size:  # a node comes into sight; any other event wakes a machine
            if state.rich:
                _route(shop, nodes[event], now, backlog, free)
            machine = nodes[event].machine
            queued[machine] = push(heaps, base[machine], queued[machine], rule.date[event], event)
            events = push(heaps, top, events, nodes[event].trial, size + machine)
            continue
        machine = event - size
        if free[machine] > now:
            continue
        queue = heaps[base[machine] : base[machine] + min(queued[machine], _SIGHT)]
        soonest = _estimate(shop, queue, now)
        if soonest > now:
            if state.rich and soonest < FAR and not now < alarm[machine] <= soonest:
                alarm[machine], events = soonest, push(heaps, top, events, soonest, event)
            continue
        slot = _choose(shop, rule, trails, deadline, queue, now, served[machine])
        index = queue[slot, 1]
        queued[machine] = remove(heaps, base[machine], queued[machine], slot)
        node = nodes[index]
        if state.rich:
            start_at(shop, unsigned32(index), node.key)
            shop.machines[machine].last = index
            backlog[machine] -= shop.modes[node.mode].work
            if node.crew_first:
                occupy(shop.machines, node, node.trial, node.trial + node.span)
        else:
            node.trial, node.span = max(node.trial, free[machine]), node.duration
        free[machine], end = node.trial + node.span, node.trial + node.duration
        served[machine] += 1
        events = push(heaps, top, events, free[machine], event)
        links = shop.link_first[2 * index + 1]
        for arc in range(-1, shop.link_first[2 * index + 2] - links):
            other = signed(node.job_after if arc < 0 else shop.linked[links + arc])
            if other < size:
                nodes[other].trial = max(nodes[other].trial, end)
                waiting[other] -= 1
                if not waiting[other]:
                    events = push(heaps, top, events, nodes[other].trial - notice, other)


def scratch_space(shop: Shop) -> tuple[Ints, Ints]:
    """Seven rows of counts, and room for each machine's queue followed by the events."""
    size = len(shop.order)
    loads = np.bincount(shop.modes["machine"], minlength=len(shop.machines))
    space = np.zeros((7, max(size, len(loads))), np.int64)
    space[1, : len(loads)] = np.cumsum(loads) - loads
    return space, np.empty((len(shop.modes) + 2 * size + 1, 2), np.int64)


@inner_kernel
def _route(shop: Shop, node: Record, now: int, backlog: Ints, free: Ints) -> None:
    """Chooses a node's mode, as if it came after all the work that each machine has queued."""
    least = 2 * FAR
    for number in range(node.mode_first, node.mode_end):
        mode = shop.modes[number]
        time, last = max(free[mode.machine], now), shop.machines[mode.machine].last
        time += backlog[mode.machine]
        if last < len(shop.order):
            time = set_up(shop, shop.modes[shop.nodes[last].mode], mode, time)
        start = first_start(shop.hours, mode, max(time, node.trial))
        score = work_end(shop.hours, mode, start) + mode.handicap + FAR // 2 * (start > mode.latest)
        if score < least:
            least = score
            set_mode(shop.modes, node, unsigned32(number))
    backlog[node.machine] += shop.modes[node.mode].work


@inner_kernel
def _estimate(shop: Shop, queue: Ints, now: int) -> int:
    """Gives each node of a queue, as `key` and `end`, the times of its work if it were next.
    Returns when the first could start if it had no crew to wait for: people serve in turn."""
    soonest = FAR
    for slot in range(len(queue)):
        index = unsigned32(queue[slot, 1])
        node = shop.nodes[index]
        node.key, node.end = node.trial, max(now, node.trial) + node.duration
        if not shop.state[0].rich:
            soonest = min(soonest, node.key)
            continue
        mode = shop.modes[node.mode]
        free = machine_ready(shop, shop.machines[node.machine].last, index, mode)
        node.key = first_start(shop.hours, mode, max(node.trial, free))
        soonest = min(soonest, node.key)
        if node.crew_first:
            free = shop.machines[node.crew_first].free
            node.key = first_start(shop.hours, mode, max(node.key, free))
        node.end = work_end(shop.hours, mode, node.key)
    return soonest


@inner_kernel
def _choose(
    shop: Shop, rule: Rule, trails: Trails, deadline: Ints, queue: Ints, now: int, rank: int
) -> int:
    """The slot in `queue` of the node to run next."""
    nodes, state = shop.nodes, shop.state[0]
    first_ready = first_end = FAR
    for slot in range(len(queue)):
        node = nodes[queue[slot, 1]]
        first_ready, first_end = min(first_ready, node.key), min(first_end, node.end)
    now = max(now, first_ready)
    chosen, best = 0, -np.inf
    for slot in range(len(queue)):
        index = queue[slot, 1]
        idle = max(nodes[index].key - now, 0)
        score = rule.priority[index] - rule.idle_weight * idle
        score -= rule.slack_weight * max(rule.date[index] - now, rule.least_slack)
        if 0 <= deadline[index] - now < nodes[index].work_left + 2 * state.mean_duration:
            score += _DEADLINE_BONUS
        if trails.noise:
            place = min(max(rank - trails.origin[index], 0), trails.level.shape[1] - 1)
            score += trails.level[index, place] - trails.noise * log(-log(uniform(state)))
        if score > best and (not idle or now + idle < first_end):
            chosen, best = slot, score
    for slot in range(len(queue)):  # the choice must not make maintenance miss its window
        index, rival = queue[slot, 1], queue[chosen, 1]
        harm = nodes[rival].end
        if _is_lone(nodes[rival]):
            harm = min(harm, deadline[rival])
        if _is_lone(nodes[index]) and max(now, nodes[index].key) <= deadline[index] < harm:
            chosen = slot
    return chosen


@inner_kernel
def _is_lone(node: Record) -> bool:
    return bool(node.job_before == node.job_after)
