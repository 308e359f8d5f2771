"""Times the turns of a move in a shop with buffers, each node as early as it can go, and then the
later nodes until the change has died out. Here every arc is a constant."""

from dueshop.graph.compiled import inner_kernel
from dueshop.heuristics.local_search.metropolis import CAUTION, FORESIGHT
from dueshop.heuristics.shop import FAR, Shop, price, signed, unsigned

STRETCH = 16
"""How many nodes are timed between two looks at whether to go on."""


@inner_kernel
def time_turns(shop: Shop) -> int:
    """Gives the listed nodes their ends. Each machine remembers one gap that later turns may
    fill. Returns the change in cost. Masks stand in for branches, which could not be predicted."""
    nodes, state = shop.nodes, shop.state[0]
    until = change = 0
    for position in range(unsigned(state.first), unsigned(state.end)):
        index = shop.turns[position]
        node = nodes[index]
        machine = shop.machines[node.machine]
        duration, gap_start, gap_end = node.duration, machine.gap_start, machine.gap_end
        ready = job_ready(shop, index)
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
def time_rest(shop: Shop, change: int, allowed: float) -> int:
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
            start = max(job_ready(shop, index), machine.free)
            start = max(start, node.machine_ready & (machine.free >> 63))
            end = start + node.duration
            drift += end - node.end
            until = max(until, max(node.end, end) & -signed(end != node.end))
            node.end = machine.free = end
            if node.curve >= 0:
                change += price(shop.guide, node.curve, start) - node.cost
        ahead = min(state.placed - state.end, FORESIGHT) * state.delay_cost * CAUTION
        if stretch == STRETCH and change + ahead * drift / STRETCH > allowed:
            return FAR
        stretch = STRETCH
    return change


@inner_kernel
def job_ready(shop: Shop, index: int) -> int:
    node = shop.nodes[index]
    ready: int = max(node.head, shop.nodes[node.job_before].end)
    if node.waits:
        link = shop.link_first[2 * index]
        shop.state[0].effort += (shop.link_first[2 * index + 1] - link) // 2
        while link < shop.link_first[2 * index + 1] and ready < FAR:  # no vector code here
            ready = max(ready, shop.nodes[shop.linked[link]].end)
            link += 1
    return ready
