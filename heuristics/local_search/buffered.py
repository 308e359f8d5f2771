"""The Metropolis loop for a shop with buffers.

Nodes take their turns in the order of their starts. A move gives a few of them other turns, and
drags along what the fixed arcs demand, so every move is feasible. The schedule is then rebuilt
from the first changed turn until the change has died out, each node as early as it can go, which
may be in a gap that its machine has left.
"""

from math import log

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.heuristics.local_search.metropolis import (
    CAUTION,
    FORESIGHT,
    next_critical,
    save_best,
    save_best_if_cheap,
    settle,
)
from dueshop.heuristics.shop import FAR, NO, Shop, price, signed, uniform, unsigned

_MOVE_EFFORT = 50
"""For each move, besides the nodes that it times."""
_MOST_MOVED = 500
"""A move that drags more nodes along is dropped."""
_STRETCH = 16
"""How many nodes are timed between two looks at whether to go on."""
_NODE_MOVES = 0.75
"""The chance that a move is of single nodes, and not of their jobs."""
_PULL = 0.3
"""The chance that it only pulls the later node forward, and also that it only pushes the earlier
one back. Other moves of nodes swap the two."""
_PULL_JOB = 0.08
"""The same for their jobs."""
_FURTHER = 0.5
"""The chance of passing one more node."""
_SNUG = 0.4
"""The chance that the nodes which are dragged along leave time for the work between them."""
_LEAP = 0.2
"""The chance that a job goes up to 20 times as far."""


@bare_kernel
def run(shop: Shop, temperature: float, effort: int, moves: int) -> None:
    """Tries moves until the state's counts reach `effort` or `moves`, or nothing has a cost."""
    state = shop.state[0]
    while state.effort < effort and state.moves < moves and state.cost:
        state.moves += 1
        _propose(shop)
        if state.moved > _MOST_MOVED:
            for rank in range(state.moved):
                shop.nodes[shop.moved[rank]].moved = False
            state.effort += 10 * state.moved
            continue
        allowed = -temperature * log(uniform(state))
        _list_turns(shop)
        change, listed = _time_turns(shop), state.end
        change = _time_rest(shop, change, allowed + temperature) if state.until else FAR
        state.effort += _MOVE_EFFORT + state.end + listed - 2 * state.first
        if change <= allowed:
            if change > 0:
                save_best_if_cheap(shop)
            _accept(shop, listed)
            state.effort += 2 * (state.end - state.first)
        else:
            _undo(shop)
    save_best(shop)


@inner_kernel
def _propose(shop: Shop) -> None:
    """Lets a node on a critical path, or its job, overtake one that is before it on its machine."""
    nodes, state = shop.nodes, shop.state[0]
    state.moved = 0
    early = late = next_critical(shop)
    while nodes[early].machine_before < state.size:
        early = nodes[early].machine_before
        if uniform(state) > _FURTHER:
            break
    kind, snug = uniform(state), uniform(state) < _SNUG
    sooner, later = nodes[early].start, nodes[late].start + 1
    if kind < _NODE_MOVES:
        if not _PULL <= kind < 2 * _PULL:
            _give_turn(shop, late, sooner, snug)
        if kind >= _PULL:
            _give_turn(shop, early, later, snug)
        return
    shift = int((later - sooner) * (20 ** uniform(state) if uniform(state) < _LEAP else 1.0))
    if not _PULL_JOB <= kind - _NODE_MOVES < 2 * _PULL_JOB:
        _shift_job(shop, late, -shift, snug)
    if kind - _NODE_MOVES >= _PULL_JOB:
        _shift_job(shop, early, shift, snug)


@inner_kernel
def _shift_job(shop: Shop, index: int, shift: int, whole: bool) -> None:
    """Shifts the turns of a node's job, or only those from the node on."""
    nodes = shop.nodes
    job = nodes[index].job
    first, end = shop.job_first[job] if whole else index, shop.job_first[job + 1]
    for step in range(end - first):
        index = first + step if shift < 0 else end - 1 - step
        key = nodes[index].start + shift
        if index > first and shift < 0:
            key = max(key, nodes[index - 1].key + nodes[index - 1].duration)
        _give_turn(shop, index, key, NO)


@inner_kernel
def _give_turn(shop: Shop, index: int, key: int, snug: bool) -> None:
    """Moves a node's turn to `key`, and the turns of its ancestors or descendants as far as keeps
    them in order. If `snug`, they also leave time for the work between them."""
    nodes, state, stack = shop.nodes, shop.state[0], shop.stack
    key = max(key, nodes[index].head)
    forward = key > (nodes[index].key if nodes[index].moved else nodes[index].start)
    _mark(shop, index, key)
    state.visit += 2
    stack[0], count = index, 1
    while count:
        count -= 1
        index = stack[count]
        node = nodes[index]
        node.visit = 0
        links = shop.link_first[2 * index + forward]
        for arc in range(-1, shop.link_first[2 * index + forward + 1] - links):
            if arc >= 0:
                neighbour = shop.linked[links + arc]
            else:
                neighbour = node.job_after if forward else node.job_before
            other = nodes[neighbour]
            turn = other.key if other.moved else other.start
            if forward:
                key = max(turn, node.key + (node.duration if snug else 1))
            else:
                key = min(turn, node.key - (other.duration if snug else 1))
            if key != turn and neighbour < state.size:
                _mark(shop, signed(neighbour), key)
                if other.visit != state.visit:
                    other.visit, stack[count] = state.visit, neighbour
                    count += 1


@inner_kernel
def _mark(shop: Shop, index: int, key: int) -> None:
    node, state = shop.nodes[index], shop.state[0]
    node.key = key
    if not node.moved:
        node.moved, shop.moved[state.moved] = True, index
        state.moved += 1


@inner_kernel
def _list_turns(shop: Shop) -> None:
    """Lists the nodes from `state.first` to `state.end` in that part of `turns`, as moved."""
    nodes, order, moved, state = shop.nodes, shop.order, shop.moved, shop.state[0]
    first, last = state.size, 0
    for rank in range(state.moved):
        index = moved[rank]
        first, last = min(first, nodes[index].position), max(last, nodes[index].position)
        while rank and nodes[moved[rank - 1]].key > nodes[index].key:
            moved[rank] = moved[rank - 1]
            rank -= 1
        moved[rank] = index
    while first and nodes[order[first - 1]].start >= nodes[moved[0]].key:
        first -= 1
    position = end = unsigned(first)
    size, placed, one = unsigned(state.size), unsigned(state.placed), unsigned(1)
    for rank in range(state.moved):
        node = nodes[moved[rank]]
        before = node.machine_before
        while before < size and nodes[before].position >= first:
            before = nodes[before].machine_before
        shop.machines[node.machine].free = nodes[before].end
        key = node.key
        while position < placed and nodes[order[position]].start < key:
            shop.turns[end] = order[position]
            end += unsigned(not nodes[order[position]].moved)
            position += one
        shop.turns[end] = moved[rank]
        end += one
    while position <= unsigned(last):
        shop.turns[end] = order[position]
        end += unsigned(not nodes[order[position]].moved)
        position += one
    state.first, state.end = first, end


@inner_kernel
def _time_turns(shop: Shop) -> int:
    """Gives the listed nodes their ends. Each machine remembers one gap that later turns may
    fill. Returns the change in cost. Masks stand in for branches, which could not be predicted."""
    nodes, state = shop.nodes, shop.state[0]
    until = change = 0
    for position in range(unsigned(state.first), unsigned(state.end)):
        index = shop.turns[position]
        node = nodes[index]
        machine = shop.machines[node.machine]
        duration, gap_start, gap_end = node.duration, machine.gap_start, machine.gap_end
        ready = _ready(shop, index)
        free = max(machine.free, node.machine_ready & (machine.free >> 63))
        in_gap, at_end = max(ready, gap_start), max(ready, free)
        misfit = (gap_end - in_gap - duration) >> 63
        wider = ((gap_end - max(gap_start, node.start) - at_end + free) >> 63) & misfit
        start = in_gap ^ ((in_gap ^ at_end) & misfit)
        machine.gap_end = gap_end ^ ((gap_end ^ at_end) & wider)
        gap_start ^= (gap_start ^ free) & wider
        machine.gap_start = max(gap_start, (start + duration) & ~misfit)
        machine.free = max(free, start + duration)
        until = max(until, max(node.end, start + duration) & -signed(start != node.start))
        node.end = start + duration
        if node.curve >= 0:
            change += price(shop.guide, node.curve, start) - node.cost
    state.until = until
    return change


@inner_kernel
def _time_rest(shop: Shop, change: int, allowed: float) -> int:
    """Times later nodes, in their old order, until the change has died out. Returns the change in
    cost, or `FAR` as soon as the delay that is still spreading looks too dear."""
    nodes, order, state = shop.nodes, shop.order, shop.state[0]
    until, stretch = state.until, 6
    while state.end < state.placed and nodes[order[state.end]].start <= until:
        first, drift = state.end, 0
        state.end = min(first + stretch, state.placed)
        for position in range(unsigned(first), unsigned(state.end)):
            index = order[position]
            node = nodes[index]
            machine = shop.machines[node.machine]
            start = max(_ready(shop, index), machine.free)
            start = max(start, node.machine_ready & (machine.free >> 63))
            end = start + node.duration
            drift += end - node.end
            until = max(until, max(node.end, end) & -signed(end != node.end))
            node.end = machine.free = end
            if node.curve >= 0:
                change += price(shop.guide, node.curve, start) - node.cost
        ahead = min(state.placed - state.end, FORESIGHT) * state.delay_cost * CAUTION
        if stretch == _STRETCH and change + ahead * drift / _STRETCH > allowed:
            return FAR
        stretch = _STRETCH
    return change


@inner_kernel
def _ready(shop: Shop, index: int) -> int:
    node = shop.nodes[index]
    ready: int = max(node.head, shop.nodes[node.job_before].end)
    if node.waits:
        link = shop.link_first[2 * index]
        shop.state[0].effort += (shop.link_first[2 * index + 1] - link) // 2
        while link < shop.link_first[2 * index + 1] and ready < FAR:  # no vector code here
            ready = max(ready, shop.nodes[shop.linked[link]].end)
            link += 1
    return ready


@inner_kernel
def _undo(shop: Shop) -> None:
    state = shop.state[0]
    for position in range(unsigned(state.first), unsigned(state.end)):
        node = shop.nodes[shop.order[position]]
        node.end, node.moved = node.start + node.duration, False
        machine = shop.machines[node.machine]
        machine.free = machine.gap_end = machine.gap_start = -1


@inner_kernel
def _accept(shop: Shop, listed: int) -> None:
    """Relinks the nodes before position `listed` on their machines, and settles all that moved."""
    nodes, order, state = shop.nodes, shop.order, shop.state[0]
    first, end = unsigned(state.first), unsigned(listed)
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
        while nodes[before].end > node.end:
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
def retime(shop: Shop) -> None:
    """Makes a schedule of loaded starts that only keep the order of the fixed arcs."""
    state = shop.state[0]
    state.moved = 0
    for position in (0, state.size - 1):
        index = signed(shop.order[position])
        _mark(shop, index, shop.nodes[index].start + (position > 0))
    _list_turns(shop)
    _time_turns(shop)
    _accept(shop, state.end)
    state.best_cost = state.cost + 1
    save_best(shop)
