"""Times the machines' sequences of a shop with no buffers, depth first, and finds deadlocks."""

import numpy as np

from dueshop.graph.compiled import inner_kernel
from dueshop.heuristics.arcs import first_start, machine_ready, set_up, setup_time, start_at
from dueshop.heuristics.local_search.metropolis import CAUTION, FORESIGHT
from dueshop.heuristics.shop import FAR, Record, Shop, price, signed, unsigned32

_STRETCH = 32
"""How many nodes are timed between two looks at whether to go on."""


@inner_kernel
def retime(shop: Shop, allowed: float) -> int:
    """Gives trial starts to the nodes from `state.first` on until the change has died out, and
    lists them in that part of `turns`. If any change is `allowed`, only delays are followed.
    Returns the change in cost, or `FAR` for a deadlock or a delay that looks too dear.

    A node waits on the stack, as `entered`, while what it needs is timed first."""
    nodes, order, stack, state = shop.nodes, shop.order, shop.stack, shop.state[0]
    first, final = state.first, allowed < np.inf
    while first and nodes[order[first - 1]].start == nodes[order[first]].start:
        first -= 1
    state.first = first
    state.visit += 2
    entered, timed = state.visit, state.visit + 1
    position = end = first
    until, change, drift = nodes[order[state.end - 1]].start, 0, 0
    checked, window = first, state.end + _STRETCH // 2
    while position < state.placed and nodes[order[position]].start <= until:
        index, depth = order[position], 0
        position += 1
        while nodes[index].visit != timed:
            node = nodes[index]
            node.visit = entered
            needed = node.job_before
            start = max(node.head, nodes[needed].trial + nodes[needed].duration)
            link = shop.link_first[2 * index] if node.waits else FAR
            while link < shop.link_first[2 * index + 1] and not _open(nodes[needed], first, timed):
                needed = shop.linked[link]
                start = max(start, nodes[needed].trial + nodes[needed].duration)
                link += 1
            holder = nodes[node.machine_before]
            if state.rich:
                start, needed = _rich_start(shop, unsigned32(index), start, needed, timed)
            elif not _open(nodes[needed], first, timed) and holder.leave_node != index:
                needed = holder.leave_node
                if not _open(nodes[needed], first, timed):
                    start = max(start, nodes[needed].trial + holder.leave_delay)
            node.trial = start
            if _open(nodes[needed], first, timed):
                if nodes[needed].visit != entered:
                    stack[depth], index = index, needed
                    depth += 1
                    state.end = max(state.end, nodes[index].position + 1)
                    continue
                stack[depth] = index
                start = _ring_start(shop, signed(depth), signed(needed))
            if start == FAR:
                state.end = max(state.end, position)
                return FAR
            node.trial, node.visit = start, timed
            if state.rich:
                start_at(shop, unsigned32(index), start)
            shop.turns[end] = index
            end += 1
            drift += start - node.start
            if node.moved or start > node.start or (final and start != node.start):
                until = max(until, max(start, node.start) + node.duration)
                if state.rich:
                    until = max(until, _reach(shop, unsigned32(index)))
            until = max(until, node.start)
            if node.curve >= 0:
                change += price(shop.guide, node.curve, start) - node.cost
            if depth:
                depth -= 1
                index = stack[depth]
        if position == checked + _STRETCH and position < state.placed:
            ahead = min(state.placed - position, FORESIGHT) * state.delay_cost * CAUTION
            dear = change + ahead * drift / _STRETCH > allowed
            endless = drift > 0 and position > window + FORESIGHT and not final
            if position > window and (dear or endless):
                change = FAR
                break
            checked, drift = position, 0
    state.end = max(state.end, position)
    state.effort += (8 if state.rich else 4) * (position - first)
    return change


@inner_kernel
def _rich_start(shop: Shop, index: int, ready: int, needed: int, timed: int) -> tuple[int, int]:
    """Goes on from the fixed arcs to a node's person, its machine and its calendar. Returns its
    start as far as that is known, or `FAR` past the horizon, and the last node that it needed."""
    nodes, node, first = shop.nodes, shop.nodes[index], shop.state[0].first
    mode, holder = shop.modes[node.mode], nodes[node.machine_before]
    if not _open(nodes[needed], first, timed):
        needed = node.person_before
    if not _open(nodes[needed], first, timed):
        ready = max(ready, nodes[needed].trial + nodes[needed].span)
        needed = node.machine_before if holder.leave_node == index else holder.leave_node
    if _open(nodes[needed], first, timed):
        return ready, needed
    ready = max(ready, machine_ready(shop, node.machine_before, index, mode))
    start = first_start(shop.hours, mode, ready)
    return FAR if start > mode.latest else start, needed


@inner_kernel
def _reach(shop: Shop, index: int) -> int:
    """The latest start that a node which has changed can affect, through set-ups and closed time:
    of the next in its job, and of the next on a machine that it leaves."""
    nodes, node, size = shop.nodes, shop.nodes[index], len(shop.order)
    reach: int = nodes[node.job_after].start
    for holder in range(max(index - 2, 0), index + 1):
        after = nodes[holder].machine_after
        if after < size and (nodes[holder].leave_node == index or holder == index):
            left = max(node.trial, node.start) + (node.span if holder == index else 0)
            mode = shop.modes[nodes[after].mode]
            ready = set_up(shop, shop.modes[nodes[holder].mode], mode, left)
            reach = max(reach, min(first_start(shop.hours, mode, ready), nodes[after].start))
    return reach


@inner_kernel
def _open(node: Record, first: int, timed: int) -> bool:
    """Whether a node has yet to be timed in this pass."""
    return bool((node.position >= first) & (node.visit < timed))


@inner_kernel
def _ring_start(shop: Shop, depth: int, closing: int) -> int:
    """When the nodes on the stack from `closing` up can swap machines, or `FAR` if never."""
    nodes, rich = shop.nodes, shop.state[0].rich
    start, awaited, top = 0, closing, depth
    while shop.state[0].swaps:
        index = shop.stack[depth]
        node = nodes[index]
        holder = nodes[node.machine_before]
        if holder.leave_node != awaited or holder.leave_delay or awaited == node.job_before:
            break
        if rich and (
            awaited == node.person_before
            or setup_time(shop.setups, shop.modes[holder.mode], shop.modes[node.mode])
        ):
            break
        start = max(start, node.trial)
        if index == closing:
            return _open_together(shop, depth, top, start) if rich else start
        awaited, depth = index, depth - 1
    return FAR


@inner_kernel
def _open_together(shop: Shop, bottom: int, top: int, start: int) -> int:
    """The first time from `start` on at which all these nodes on the stack can start, or `FAR`."""
    tried = -1
    while tried < start:
        tried = start
        for depth in range(bottom, top + 1):
            mode = shop.modes[shop.nodes[shop.stack[depth]].mode]
            start = first_start(shop.hours, mode, start)
            if start > mode.latest:
                return FAR
    return start
