"""Takes a node to another of its machines, in a shop with buffers.

Each ring stays in the order of the nodes' positions, so that a schedule can be timed again from
any position on.
"""

from math import log

from dueshop.graph.compiled import inner_kernel
from dueshop.heuristics.arcs import first_start, machine_ready, set_mode, set_up, work_end
from dueshop.heuristics.shop import FAR, Shop, below, link, signed, uniform, unlink, unsigned32

_MODES_TRIED = 3
"""The most modes that one move compares."""
_PLACES_TRIED = 12
"""The most places on each machine."""
_NOISE = 0.5
"""In mean durations: the mean of the random handicap of each place."""
_THRIFT = 1.0
"""What a tick more of work counts besides its effect on the node's end."""
_NEARBY = 40
"""How many earlier nodes are looked through for one of a machine, before its ring is."""


@inner_kernel
def best_place(shop: Shop, index: int) -> tuple[int, int, int]:
    """Another mode for a node, its turn there, and the node that is most in its way, if any.
    A place counts by how late the node would end and how far it would push the next one, which
    is Mastrolilli and Gambardella's estimate with present starts in the stead of tails."""
    nodes, state, node = shop.nodes, shop.state[0], shop.nodes[index]
    ready = max(nodes[node.job_before].end, node.head)
    due = nodes[node.job_after].start if node.job_after < state.size else node.end
    count = signed(node.mode_end - node.mode_first) - 1
    least, best, turn = float(FAR), (signed(node.mode), node.start, state.size), below(state, count)
    for tried in range(min(count, _MODES_TRIED)):
        number = node.mode_first + (turn + tried) % count
        number += number >= node.mode
        mode = shop.modes[number]
        before = last_before(shop, signed(mode.machine), signed(node.position))
        for _ in range(_PLACES_TRIED // 2):
            if before < state.size and nodes[before].start >= ready:
                before = nodes[before].machine_before
        for _ in range(_PLACES_TRIED):
            state.effort += 8
            after = nodes[before].machine_after
            free = machine_ready(shop, before, unsigned32(index), mode)
            start = first_start(shop.hours, mode, max(ready, free))
            end, overlap = work_end(shop.hours, mode, start), 0
            if after < state.size:
                overlap = (
                    set_up(shop, mode, shop.modes[nodes[after].mode], end) - nodes[after].start
                )
            score = max(end, (end + due) / 2) + max(overlap, 0) + _THRIFT * mode.work
            score -= _NOISE * state.mean_duration * log(uniform(state))
            if score < least and start <= mode.latest:
                rival = before if free - ready > overlap else after
                least, best = score, (number, min(start, nodes[after].start), signed(rival))
            if after >= state.size or nodes[after].start >= due:
                break
            before = after
    return best


@inner_kernel
def mode_on(shop: Shop, index: int, machine: int) -> int:
    """The node's mode on a machine, or -1."""
    for number in range(shop.nodes[index].mode_first, shop.nodes[index].mode_end):
        if shop.modes[number].machine == machine:
            return signed(number)
    return -1


@inner_kernel
def reroute(shop: Shop, index: int, mode: int) -> None:
    """Changes a node's trial mode and its ring, and none of its times."""
    node = shop.nodes[index]
    unlink(shop.nodes, shop.machines, index)
    before = last_before(shop, signed(shop.modes[mode].machine), signed(node.position))
    set_mode(shop.modes, node, unsigned32(mode))
    link(shop.nodes, index, before)


@inner_kernel
def last_before(shop: Shop, machine: int, position: int) -> int:
    """The last row of a machine's ring that comes before a position in `order`."""
    nodes, size = shop.nodes, len(shop.order)
    for earlier in range(position - 1, max(position - _NEARBY, 0) - 1, -1):
        if nodes[shop.order[earlier]].machine == machine:
            return unsigned32(shop.order[earlier])
    before: int = shop.machines[machine].cursor
    while before < size and nodes[before].position >= position:
        before = nodes[before].machine_before
    after = nodes[before].machine_after
    while after < size and nodes[after].position < position:
        before, after = after, nodes[after].machine_after
    shop.machines[machine].cursor = before
    return before
