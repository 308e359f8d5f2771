"""Follows critical paths back from the nodes that have a cost, to find where a move can help."""

from dueshop.graph.compiled import inline_kernel, inner_kernel
from dueshop.heuristics.arcs import first_start, machine_ready
from dueshop.heuristics.shop import Record, Shop, below, leave_time, signed, uniform, unsigned32

_NEW_PATH = 0.06
"""The chance of leaving a critical path before its beginning."""
_BY_JOB = 0.3
"""The chance that a path follows the job, where that binds a node as much as a resource does."""
_ANOTHER_MODE = 0.3
"""The chance of stopping at a node that waits only for its job, if it has a choice of machines."""
_FROM_SINK = 0.5
"""The least chance that a path begins at the makespan, and not at a missed date."""
_MOST_STEPS = 60
"""Along paths, before any node is taken."""
CREW_SIGHT = 100
"""How many earlier nodes are looked through for one of the same crew."""


@inline_kernel
def next_critical(shop: Shop) -> int:
    """A node on the critical path of a node with a cost, or any node if none turns up. It waits
    for the machine or the person of `state.rival`, or else has a choice of machines. Successive
    calls follow one path back, so each takes only a few steps."""
    nodes, state = shop.nodes, shop.state[0]
    index = state.cursor if uniform(state) > _NEW_PATH else state.size
    for _ in range(_MOST_STEPS):
        if index >= state.size:
            index = shop.priced[below(state, state.priced)]
            if state.has_sink and state.priced > 1 and uniform(state) < _FROM_SINK:
                index = state.size - 1
            if not state.priced or not nodes[index].cost:
                index = state.size
                continue
        node = nodes[index]
        if node.position < state.oldest:
            index = state.size
            continue
        state.rival = before = node.machine_before
        tied = _binds(shop, node, nodes[node.job_before].start + nodes[node.job_before].duration)
        if state.rich:
            free = machine_ready(shop, before, unsigned32(index), shop.modes[node.mode])
        else:
            free = leave_time(nodes, before)
        waited = before < state.size and _binds(shop, node, free)
        if waited and not ((tied or node.waits) and uniform(state) < _BY_JOB):
            state.cursor = nodes[before].leave_node
            if state.cursor != index:
                return int(index)
        if node.crew_first and not (tied and uniform(state) > _BY_JOB):
            state.cursor = state.rival = _crew_rival(shop, node)
            if state.rival < state.size:
                return int(index)
        state.cursor, state.rival = _job_cause(shop, signed(index)), state.size
        if node.mode_end - node.mode_first > 1 and uniform(state) < _ANOTHER_MODE:
            return int(index)
        index = state.cursor
    index = shop.order[state.oldest + below(state, state.placed - state.oldest)]
    state.cursor, state.rival = state.size, nodes[index].machine_before
    return int(index)


@inline_kernel
def _binds(shop: Shop, node: Record, time: int) -> bool:
    """Whether a node starts as soon after `time` as its calendar lets it."""
    if shop.state[0].rich and shop.modes[node.mode].hours and time < node.start:
        mode = shop.modes[node.mode]
        return bool(mode.head < node.start == first_start(shop.hours, mode, time))
    return bool(time == node.start)


@inline_kernel
def _job_cause(shop: Shop, index: int) -> int:
    """The node whose fixed arc binds this one, or nobody."""
    nodes, state = shop.nodes, shop.state[0]
    node = nodes[index]
    links = shop.link_first[2 * index]
    count = shop.link_first[2 * index + 1] - links
    turn = below(state, count) if count else 0
    state.effort += count // 2
    for link in range(max(count, 1)):
        before = shop.linked[links + (link + turn) % count] if count else node.job_before
        if _binds(shop, node, nodes[before].start + nodes[before].duration):
            return signed(before)
    return signed(state.size)


@inner_kernel
def _crew_rival(shop: Shop, node: Record) -> int:
    """A node of the same crew for whose end this one waits, or nobody."""
    position = signed(node.position)
    longest = shop.machines[node.crew_first].longest
    for earlier in range(position - 1, max(position - CREW_SIGHT, 0) - 1, -1):
        other = shop.nodes[shop.order[earlier]]
        if other.crew_first == node.crew_first and _binds(shop, node, other.start + other.span):
            return signed(shop.order[earlier])
        if other.start + longest < node.start and not shop.modes[node.mode].hours:
            break
    return signed(shop.state[0].size)
