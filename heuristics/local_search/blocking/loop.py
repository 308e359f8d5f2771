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
    start_at,
)
from dueshop.heuristics.construction.insertion import find_places
from dueshop.heuristics.local_search.blocking.timing import retime
from dueshop.heuristics.local_search.critical import next_critical
from dueshop.heuristics.local_search.metropolis import (
    save_best,
    save_best_if_cheap,
    settle,
)
from dueshop.heuristics.people import assign_people, engage, release
from dueshop.heuristics.shop import (
    FAR,
    Shop,
    below,
    link,
    signed,
    uniform,
    unlink,
    unsigned32,
)

_MOVE_EFFORT = 180
"""For each move, besides the nodes that it times."""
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
            change = retime(shop, allowed + temperature if rank == state.moved else np.inf)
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
