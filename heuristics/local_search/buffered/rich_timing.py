"""List scheduling for a rich shop with buffers: with modes, set-ups, closed time, waits and crews.

People are not tied to nodes. Each turn takes whoever of its crew wastes the least time, so in the
order of a schedule's starts no node is later than it was there.
"""

from dueshop.graph.compiled import inline_kernel, inner_kernel
from dueshop.heuristics.arcs import first_start, machine_ready, set_up, start_at, work_end
from dueshop.heuristics.local_search.buffered.routing import last_before, reroute
from dueshop.heuristics.local_search.buffered.timing import STRETCH, job_ready
from dueshop.heuristics.local_search.buffered.turns import mark
from dueshop.heuristics.local_search.metropolis import CAUTION, FORESIGHT
from dueshop.heuristics.people import dismiss, occupy
from dueshop.heuristics.shop import FAR, Record, Shop, price, signed, uniform

_FILL_GAPS = 0.8
"""The chance that a move lets nodes fill gaps. With set-ups, an earlier place may be worse."""
_ADAPT = 0.7
"""The chance that a move lets the nodes that it displaces change their machines."""


@inner_kernel
def time_rich(shop: Shop, allowed: float) -> int:
    """Times the listed turns, and then later nodes until the change has died out. Returns the
    change in cost, or `FAR` if nothing changes, the horizon is passed or the delay looks too dear.
    The stack lists the machines that have been met."""
    nodes, state = shop.nodes, shop.state[0]
    state.visit += 2
    state.until, listed, met = -1, state.end, _meet_losers(shop)
    fills = not state.has_setups or uniform(state) < _FILL_GAPS
    adapts = len(shop.modes) > state.size and uniform(state) < _ADAPT
    position, change, drift, checked = state.first, 0, 0, listed
    while position < state.placed:
        index = shop.turns[position] if position < listed else shop.order[position]
        node = nodes[index]
        if position >= listed and node.start > state.until:
            _check_followers(shop, met, position)
            if node.start > state.until:
                break
        position += 1
        if shop.machines[node.machine].visit != state.visit:
            before = node.machine_before
            while before < state.size and nodes[before].position >= state.first:
                before = nodes[before].machine_before
            met = _meet(shop, signed(node.machine), before, met)
        if adapts and shop.modes[node.mode].kind and node.mode == node.kept_mode:
            met = _adapt(shop, index, met)
        start = _take_turn(shop, index, fills and position <= listed)
        if start > shop.modes[node.mode].latest:
            change = state.until = FAR
            break
        drift += start - node.start
        if node.curve >= 0:
            change += price(shop.guide, node.curve, start) - node.cost
        if position == checked + STRETCH:
            ahead = min(state.placed - position, FORESIGHT) * state.delay_cost * CAUTION
            if change + ahead * drift / STRETCH > allowed:
                change = FAR
                break
            checked = position
        if position == checked:
            drift = 0
    state.end = max(position, listed)
    return change if state.until >= 0 else FAR


@inner_kernel
def _meet(shop: Shop, number: int, last: int, met: int) -> int:
    machine = shop.machines[number]
    machine.visit, machine.last, machine.lost = shop.state[0].visit, last, False
    machine.gap_start = machine.gap_end = -1
    shop.stack[met] = number
    return met + 1


@inner_kernel
def _meet_losers(shop: Shop) -> int:
    """Meets the machines that a node has left, where two others are now neighbours."""
    state, met = shop.state[0], signed(0)
    for rank in range(state.moved):
        node = shop.nodes[shop.moved[rank]]
        source = signed(shop.modes[node.kept_mode].machine)
        if node.mode != node.kept_mode and shop.machines[source].visit != state.visit:
            met = _meet(shop, source, last_before(shop, source, state.first), met)
            shop.machines[source].lost = True
    return met


@inline_kernel
def _adapt(shop: Shop, index: int, met: int) -> int:
    """A node that has been moved, or would be delayed, takes the mode of its kind in which it ends
    first. The work counts once more, since other jobs could use that time."""
    node, state = shop.nodes[index], shop.state[0]
    ready, own = job_ready(shop, index), signed(node.mode)
    chosen, least, count = own, FAR, signed(node.mode_end - node.mode_first)
    for turn in range(count):
        number = own + turn - (count if own + turn >= node.mode_end else 0)
        mode = shop.modes[number]
        if mode.kind != shop.modes[own].kind or ready + 2 * mode.work >= least:
            continue
        machine = signed(mode.machine)
        if shop.machines[machine].visit != state.visit:
            met = _meet(shop, machine, last_before(shop, machine, state.first), met)
        free = machine_ready(shop, shop.machines[machine].last, index, mode)
        start = first_start(shop.hours, mode, max(ready, free))
        if not turn and start <= node.start and not node.moved:
            break
        state.effort += 3
        score = work_end(shop.hours, mode, start) + mode.work
        if score < least:
            chosen, least = number, score
    if chosen != own:
        shop.machines[node.machine].lost = True
        mark(shop, signed(index), node.start)
        reroute(shop, signed(index), chosen)
        state.effort += 20
    return met


@inline_kernel
def _take_turn(shop: Shop, index: int, fills: bool) -> int:
    """Starts a node as early as it can go, which if it `fills` may be in its machine's one gap."""
    nodes, machines, state = shop.nodes, shop.machines, shop.state[0]
    node = nodes[index]
    mode, machine, ready = shop.modes[node.mode], machines[node.machine], job_ready(shop, index)
    if node.crew_first:
        if machines[node.crew_first].visit != state.visit:
            _recall_crew(shop, node)
        ready = max(ready, machines[node.crew_first].free)
    start = FAR
    if fills and max(ready, machine.gap_start) + mode.work <= machine.gap_end:
        free = machine_ready(shop, machine.gap_before, index, mode)
        start = first_start(shop.hours, mode, max(ready, free))
        end, after = work_end(shop.hours, mode, start), nodes[machine.gap_after]
        if set_up(shop, mode, shop.modes[after.mode], end) <= machine.gap_end:
            machine.gap_start, machine.gap_before = end, index
        else:
            start = FAR
    if start == FAR:
        free = machine_ready(shop, machine.last, index, mode)
        start = first_start(shop.hours, mode, max(ready, free))
        if fills and start - free > machine.gap_end - max(machine.gap_start, node.start):
            machine.gap_before, machine.gap_after = machine.last, index
            machine.gap_start, machine.gap_end = free, start
        machine.last = index
    if start != node.start or node.mode != node.kept_mode:
        was_ready, node.kept_span, node.kept_duration = node.end, node.span, node.duration
        start_at(shop, index, start)
        state.until = max(state.until, was_ready, node.end)
        if node.end < was_ready and len(shop.hours) > 1:
            _reach_successors(shop, index, was_ready)
    if node.crew_first:
        occupy(machines, node, start, start + node.span)
    return start


@inner_kernel
def _reach_successors(shop: Shop, index: int, was_ready: int) -> None:
    """Those that closed time has kept from starting when the node `was_ready` may now start."""
    state, links = shop.state[0], shop.link_first[2 * index + 1]
    for arc in range(-1, shop.link_first[2 * index + 2] - links):
        other = shop.nodes[shop.nodes[index].job_after if arc < 0 else shop.linked[links + arc]]
        if state.until < other.start < FAR and shop.modes[other.mode].hours:
            bound = first_start(shop.hours, shop.modes[other.mode], was_ready) == other.start
            state.until = other.start if bound else state.until


@inner_kernel
def _recall_crew(shop: Shop, node: Record) -> None:
    """Frees the people of a node's crew at the latest ends before `state.first`. So that the look
    back is short, nobody is free much earlier than that position starts."""
    state, crew = shop.state[0], shop.machines[node.crew_first]
    floor = shop.nodes[shop.order[state.first]].start - 2 * crew.longest
    dismiss(shop, signed(node.crew_first), signed(node.crew_end), floor)
    crew.visit = state.visit
    for position in range(state.first - 1, -1, -1):
        other = shop.nodes[shop.order[position]]
        if other.start + crew.longest <= crew.free:
            break
        state.effort += 1
        if other.crew_first == node.crew_first and other.start + other.span > crew.free:
            occupy(shop.machines, node, signed(-FAR), other.start + other.span)


@inner_kernel
def _check_followers(shop: Shop, met: int, position: int) -> None:
    """Set-ups and closed time carry a change past the end of its node. This extends `state.until`
    to each machine's next node from `position` on, if that would now start at another time."""
    nodes, state = shop.nodes, shop.state[0]
    for rank in range(met):
        machine = shop.machines[shop.stack[rank]]
        last = nodes[machine.last]
        index = last.machine_after
        while index < state.size and nodes[index].position < position:
            index = nodes[index].machine_after
        node = nodes[index]
        same = node.machine_before == machine.last and last.trial == last.start
        if index < state.size and (machine.lost or last.moved or not same):
            mode = shop.modes[node.mode]
            ready = max(job_ready(shop, index), machine_ready(shop, machine.last, index, mode))
            if first_start(shop.hours, mode, ready) != node.start:
                state.until = max(state.until, node.start)
        machine.lost = False
