"""The Metropolis loop for a shop with buffers.

Nodes take their turns in the order of their starts. A move gives a few of them other turns or
other machines. The schedule is then rebuilt from the first changed turn until the change has died
out, each node as early as it can go, which may be in a gap that its machine has left.
"""

from math import log

import numpy as np

from dueshop.graph.compiled import bare_kernel, inline_kernel, inner_kernel
from dueshop.heuristics.arcs import start_at
from dueshop.heuristics.local_search.buffered.rich_timing import time_rich
from dueshop.heuristics.local_search.buffered.routing import reroute
from dueshop.heuristics.local_search.buffered.timing import time_rest, time_turns
from dueshop.heuristics.local_search.buffered.turns import list_turns, mark, propose
from dueshop.heuristics.local_search.metropolis import save_best, save_best_if_cheap, settle
from dueshop.heuristics.shop import FAR, Shop, signed, uniform, unsigned

_MOVE_EFFORT = 50
"""For each move, besides the nodes that it times."""
_MOST_MOVED = 500
"""A move that drags more nodes along is dropped."""
_RICH_EFFORT = 2
"""How much more effort it is to time a node of a rich shop."""


@bare_kernel
def run(shop: Shop, temperature: float, effort: int, moves: int) -> None:
    """Tries moves until the state's counts reach `effort` or `moves`, or nothing has a cost."""
    state = shop.state[0]
    while state.effort < effort and state.moves < moves and state.cost:
        state.moves += 1
        propose(shop)
        if state.moved > _MOST_MOVED:
            _restore_modes(shop)
            for rank in range(state.moved):
                shop.nodes[shop.moved[rank]].moved = False
            state.effort += 10 * state.moved
            continue
        allowed = -temperature * log(uniform(state))
        list_turns(shop)
        listed = state.end
        if state.rich:
            change = time_rich(shop, allowed + temperature)
            allowed -= temperature * _added_handicap(shop) / state.mean_duration
            state.effort += _MOVE_EFFORT + _RICH_EFFORT * (state.end - state.first)
        else:
            change = time_turns(shop)
            change = time_rest(shop, change, allowed + temperature) if state.until else FAR
        state.effort += _MOVE_EFFORT + state.end + listed - 2 * state.first
        if change <= allowed and change < FAR:
            if change > 0:
                save_best_if_cheap(shop)
            _accept(shop, listed)
            state.effort += 2 * (state.end - state.first)
        else:
            _undo(shop)
    save_best(shop)


@inner_kernel
def _added_handicap(shop: Shop) -> int:
    """Slow modes outnumber quick ones, so a hot chain drifts into them, and cannot get out once it
    has cooled. Their handicaps count against a move, in proportion to the temperature."""
    added = 0
    for rank in range(shop.state[0].moved):
        node = shop.nodes[shop.moved[rank]]
        added += shop.modes[node.mode].handicap - shop.modes[node.kept_mode].handicap
    return added


@inner_kernel
def _restore_modes(shop: Shop) -> None:
    state = shop.state[0]
    for rank in range(state.moved):
        index = shop.moved[rank]
        node = shop.nodes[index]
        if node.mode != node.kept_mode:
            reroute(shop, signed(index), signed(node.kept_mode))
            start_at(shop, index, node.start)


@inline_kernel
def _undo(shop: Shop) -> None:
    state = shop.state[0]
    if state.rich:
        _restore_modes(shop)
        for position in range(unsigned(state.first), unsigned(state.end)):
            node = shop.nodes[shop.order[position]]
            if node.trial != node.start:
                node.trial, node.duration = node.start, node.kept_duration
                node.leave_delay = node.span = node.kept_span
    for position in range(unsigned(state.first), unsigned(state.end)):
        node = shop.nodes[shop.order[position]]
        node.end, node.moved = node.start + node.duration, False
        machine = shop.machines[node.machine]
        machine.free = machine.gap_end = machine.gap_start = -1


@inline_kernel
def _accept(shop: Shop, listed: int) -> None:
    """Relinks the nodes before position `listed` on their machines, and settles all that moved."""
    nodes, order, state = shop.nodes, shop.order, shop.state[0]
    first, end = unsigned(state.first), unsigned(listed)
    for rank in range(state.moved if state.rich else 0):
        node = nodes[shop.moved[rank]]
        node.kept_mode, node.moved = node.mode, False
    for position in range(first, end):
        node = nodes[order[position]]
        shop.machines[node.machine].follower = node.machine_after
        before = node.machine_before
        nodes[before].machine_after = node.machine_after
        nodes[node.machine_after].machine_before = before
    for position in range(first, end):
        index = shop.turns[position]
        node = nodes[index]
        machine = shop.machines[node.machine]
        machine.free = machine.gap_end = machine.gap_start = -1
        node.trial, node.moved = node.end - node.duration, False
        after = machine.follower
        before = nodes[after].machine_before
        while FAR > nodes[before].trial > node.trial:
            before, after = nodes[before].machine_before, before
        node.machine_before, node.machine_after = before, after
        nodes[before].machine_after = nodes[after].machine_before = index
        node.machine_ready, nodes[after].machine_ready = nodes[before].end, node.end
        settle(shop, index, signed(position))
    for position in range(end, unsigned(state.end)):
        node = nodes[order[position]]
        machine = shop.machines[node.machine]
        machine.free = -1
        node.trial, nodes[node.machine_after].machine_ready = node.end - node.duration, node.end
        settle(shop, order[position], signed(position))


@bare_kernel
def retime(shop: Shop) -> bool:
    """Makes a schedule of loaded starts that only keep the order of the fixed arcs. False if that
    passes the horizon, and then another must be loaded."""
    state = shop.state[0]
    state.moved = 0
    for position in (0, state.size - 1):
        index = signed(shop.order[position])
        mark(shop, index, shop.nodes[index].start + (position > 0))
    list_turns(shop)
    fits = True
    if state.rich:
        fits = time_rich(shop, np.inf) < FAR or state.until < 0
    else:
        time_turns(shop)
    _accept(shop, state.end)
    state.best_cost = state.cost + 1
    save_best(shop)
    return fits
