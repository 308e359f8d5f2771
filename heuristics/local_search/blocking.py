"""The Metropolis loop for a shop with no buffers.

Nearly every exchange of two nodes is a deadlock there. So a move takes up to four jobs out, and
puts each back at a place that is free of deadlock, where it may push other work aside. In a rich
shop it may come back on other machines, and each node with a crew is tied to one of its people.
"""

from math import log

import numpy as np

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.heuristics.arcs import (
    first_start,
    machine_ready,
    set_mode,
    set_up,
    setup_time,
    start_at,
)
from dueshop.heuristics.construction.insertion import find_places
from dueshop.heuristics.local_search.critical import next_critical
from dueshop.heuristics.local_search.metropolis import (
    CAUTION,
    FORESIGHT,
    save_best,
    save_best_if_cheap,
    settle,
)
from dueshop.heuristics.people import assign_people, engage, release
from dueshop.heuristics.shop import (
    FAR,
    Record,
    Shop,
    below,
    link,
    price,
    signed,
    uniform,
    unlink,
    unsigned32,
)

_MOVE_EFFORT = 180
"""For each move, besides the nodes that it times."""
_STRETCH = 32
"""How many nodes are timed between two looks at whether to go on."""
_ANOTHER_JOB = 0.45
"""The chance of taking out one more job."""
_HOLD_BACK = 0.3
"""The chance of making one node of a job start later."""
_EARLIER = 0.5
"""How much earlier a job looks for its place on average, as a share of its flow time."""
_LATER = 0.2
"""How much later, likewise. Both shifts are drawn, and added."""
_PUSH = 2.5
"""How far a job may push other work aside on average, in mean durations."""
_RESTAFF = 100
"""The effort, for each node, after which people are assigned anew."""


@bare_kernel
def run(shop: Shop, temperature: float, effort: int, moves: int) -> None:
    """Tries moves until the state's counts reach `effort` or `moves`, or nothing has a cost."""
    nodes, state = shop.nodes, shop.state[0]
    while state.effort < effort and state.moves < moves and state.cost:
        if state.rich and state.effort - state.staffed_at > _RESTAFF * state.size:
            assign_people(shop, uniform(state) < 0.5)
        state.moves += 1
        state.effort += _MOVE_EFFORT
        allowed = -temperature * log(uniform(state))
        _take_out(shop)
        rank = change = 0
        while rank < state.moved and change < FAR:
            rank += _put_back(shop, signed(shop.moved[rank]))
            change = _retime(shop, allowed + temperature if rank == state.moved else np.inf)
        if change <= allowed and change < FAR:
            if change > 0:
                save_best_if_cheap(shop)
            for position in range(state.first, state.end):
                settle(shop, shop.turns[position], position)
        else:
            _undo(shop)
        for rank in range(state.moved):
            node = nodes[shop.moved[rank]]
            node.moved, node.kept_mode = False, node.mode
    save_best(shop)


@inner_kernel
def _take_out(shop: Shop) -> None:
    """Takes jobs that meet on a critical path off their machines, and lists their nodes."""
    nodes, state = shop.nodes, shop.state[0]
    state.moved, state.first, state.end = 0, state.size, 0
    index = signed(next_critical(shop))
    if uniform(state) < 0.5 and state.rival < state.size:
        index = state.rival
    for _ in range(4):
        node = nodes[index]
        first, end = shop.job_first[node.job], shop.job_first[node.job + 1]
        for step in range(first, first if node.moved else end):
            nodes[step].moved, nodes[step].home = True, nodes[step].machine_before
            shop.moved[state.moved] = step
            state.moved += 1
            state.first = min(state.first, nodes[step].position)
            state.end = max(state.end, nodes[step].position + 1)
            if state.rich:
                _note_departure(shop, unsigned32(step))
            _unlink(shop, step)
        if uniform(state) > _ANOTHER_JOB:
            break
        reach = end - first + 4
        index = shop.order[
            min(max(node.position + below(state, 2 * reach) - reach, 0), state.placed - 1)
        ]


@inner_kernel
def _put_back(shop: Shop, first: int) -> int:
    """Inserts the job that begins with node `first` near its old time. Returns its node count."""
    nodes, state = shop.nodes, shop.state[0]
    end = shop.job_first[nodes[first].job + 1]
    flow_time = nodes[end - 1].start + nodes[end - 1].duration - nodes[first].start
    span = flow_time + 2 * state.mean_duration
    shift = span * (_EARLIER * log(uniform(state)) - _LATER * log(uniform(state)))
    held = first + below(state, end - first) if uniform(state) < _HOLD_BACK else first
    for index in range(first, end):
        nodes[index].key = 0
    nodes[first].key = nodes[first].start + int(shift)
    if held > first:
        nodes[held].key = nodes[held].start + int(2 * state.mean_duration * uniform(state))
    push = -_PUSH * state.mean_duration * log(uniform(state))
    state.effort += 4 * find_places(shop, first, end, int(push))
    for index in range(end - 1, first - 1, -1):
        link(nodes, index, nodes[index].machine_before)
        if nodes[index].crew_first:
            engage(nodes, index)
        for after in (nodes[index].machine_after, nodes[index].person_after):
            if after < state.size:
                state.first = min(state.first, nodes[after].position)
    return int(end - first)


@inner_kernel
def _note_departure(shop: Shop, index: int) -> None:
    """Before a node is taken out. The next on its machine must be timed again if it has waited for
    it, or if the set-up after the one before is too long."""
    node, state = shop.nodes[index], shop.state[0]
    node.home_person, node.home_person_before = node.person, node.person_before
    after = shop.nodes[node.machine_after]
    if node.machine_after < state.size:
        mode = shop.modes[after.mode]
        was = machine_ready(shop, index, node.machine_after, mode)
        free = max(was, machine_ready(shop, node.machine_before, node.machine_after, mode))
        if first_start(shop.hours, mode, free) >= after.start:
            state.end = max(state.end, after.position + 1)


@inner_kernel
def _unlink(shop: Shop, index: int) -> None:
    node = shop.nodes[index]
    if node.machine_before != len(shop.order):
        unlink(shop.nodes, shop.machines, index)
        node.machine_before = node.machine_after = len(shop.order)
        if node.crew_first:
            release(shop, node)


@inner_kernel
def _undo(shop: Shop) -> None:
    nodes, state = shop.nodes, shop.state[0]
    for rank in range(state.moved):
        _unlink(shop, signed(shop.moved[rank]))
    for rank in range(state.moved - 1, -1, -1):
        index = shop.moved[rank]
        node = nodes[index]
        if state.rich:
            set_mode(shop.modes, node, node.kept_mode)
        link(nodes, index, node.home)
        shop.machines[node.machine].cursor = index
        if node.crew_first:
            node.person, node.person_before = node.home_person, node.home_person_before
            engage(nodes, signed(index))
    for position in range(state.first, state.end):
        node = nodes[shop.order[position]]
        node.trial = node.start
        if state.rich:
            start_at(shop, shop.order[position], node.start)


@inner_kernel
def _retime(shop: Shop, allowed: float) -> int:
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
