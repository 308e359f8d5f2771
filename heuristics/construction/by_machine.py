"""Builds a schedule with buffers in the order of time, one choice for each free machine.

A machine also sees the work that is about to arrive, and may stand idle for it, though never for
so long that it could have finished something else. Dispatch rules and ants differ only in `Rule`.
"""

from math import log
from typing import NamedTuple

import numpy as np

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import Floats, Ints
from dueshop.heuristics.shop import FAR, Record, Shop, signed, uniform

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
    """Leaves the starts in `trial`. `space` and `heaps` come from `scratch_space`."""
    nodes, size = shop.nodes, shop.state[0].size
    waiting, base, queued, free, served = space[0], space[1], space[2], space[3], space[4]
    events, notice = signed(0), 0
    for index in range(size):
        notice = max(notice, nodes[index].duration)
    for index in range(size):
        node = nodes[index]
        node.trial = node.head
        waiting[index] = shop.link_first[2 * index + 1] - shop.link_first[2 * index]
        waiting[index] += node.job_before < size
        if not waiting[index]:
            events = _push(heaps, size, events, node.head - notice, index)
    while events:
        now, event = heaps[size, 0], heaps[size, 1]
        events = _remove(heaps, size, events, signed(0))
        if event < size:  # a node comes into sight; any other event wakes a machine
            machine = nodes[event].machine
            queued[machine] = _push(heaps, base[machine], queued[machine], rule.date[event], event)
            events = _push(heaps, size, events, nodes[event].trial, size + machine)
            continue
        machine = event - size
        if free[machine] > now:
            continue
        queue = heaps[base[machine] : base[machine] + min(queued[machine], _SIGHT)]
        slot = _choose(shop, rule, trails, deadline, queue, now, served[machine])
        if slot < 0:
            continue
        index = queue[slot, 1]
        queued[machine] = _remove(heaps, base[machine], queued[machine], slot)
        node = nodes[index]
        node.trial = max(node.trial, free[machine])
        free[machine] = end = node.trial + node.duration
        served[machine] += 1
        events = _push(heaps, size, events, end, event)
        links = shop.link_first[2 * index + 1]
        for arc in range(-1, shop.link_first[2 * index + 2] - links):
            other = signed(node.job_after if arc < 0 else shop.linked[links + arc])
            if other < size:
                nodes[other].trial = max(nodes[other].trial, end)
                waiting[other] -= 1
                if not waiting[other]:
                    events = _push(heaps, size, events, nodes[other].trial - notice, other)


def scratch_space(shop: Shop) -> tuple[Ints, Ints]:
    """Five rows of counts, and room for each machine's queue followed by the events."""
    size = len(shop.order)
    loads = np.bincount(shop.nodes["machine"][:size], minlength=len(shop.machines))
    space = np.zeros((5, max(size, len(loads))), np.int64)
    space[1, : len(loads)] = np.cumsum(loads) - loads
    return space, np.empty((3 * size + 1, 2), np.int64)


@inner_kernel
def _choose(
    shop: Shop, rule: Rule, trails: Trails, deadline: Ints, queue: Ints, now: int, rank: int
) -> int:
    """The slot in `queue` of the node to run next, or -1 if none has arrived."""
    nodes, state = shop.nodes, shop.state[0]
    first_ready = first_end = FAR
    for slot in range(len(queue)):
        node = nodes[queue[slot, 1]]
        first_ready = min(first_ready, node.trial)
        first_end = min(first_end, max(now, node.trial) + node.duration)
    if first_ready > now:
        return -1
    chosen, best = 0, -np.inf
    for slot in range(len(queue)):
        index = queue[slot, 1]
        idle = max(nodes[index].trial - now, 0)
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
        harm = max(now, nodes[rival].trial) + nodes[rival].duration
        if _is_lone(nodes[rival]):
            harm = min(harm, deadline[rival])
        if _is_lone(nodes[index]) and max(now, nodes[index].trial) <= deadline[index] < harm:
            chosen = slot
    return chosen


@inner_kernel
def _is_lone(node: Record) -> bool:
    return bool(node.job_before == node.job_after)


@inner_kernel
def _push(heaps: Ints, base: int, count: int, key: int, item: int) -> int:
    """Adds a row to the binary heap of `count` rows at `base`. Returns the new count."""
    slot = count
    while slot and heaps[base + (slot - 1) // 2, 0] > key:
        parent = base + (slot - 1) // 2
        heaps[base + slot, 0], heaps[base + slot, 1] = heaps[parent, 0], heaps[parent, 1]
        slot = parent - base
    heaps[base + slot, 0], heaps[base + slot, 1] = key, item
    return count + 1


@inner_kernel
def _remove(heaps: Ints, base: int, count: int, slot: int) -> int:
    """Sinks the hole at `slot` to a leaf, and fills it with the last row. Returns the new count."""
    count -= 1
    while 2 * slot + 1 < count:
        child = 2 * slot + 1
        child += child + 1 < count and heaps[base + child + 1, 0] < heaps[base + child, 0]
        below = base + child
        heaps[base + slot, 0], heaps[base + slot, 1] = heaps[below, 0], heaps[below, 1]
        slot = child
    if slot < count:
        _push(heaps, base, slot, heaps[base + count, 0], heaps[base + count, 1])
    return count
