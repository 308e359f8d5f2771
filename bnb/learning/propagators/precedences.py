"""Energy precedence: a node waits for all the work that is known to go before it.

If some nodes all precede another on their machine, it starts no sooner than the first of them can,
plus all their durations, in whatever order they run. The mirror rule, for latest starts, costs
more time than it saves.
"""

from dueshop.bnb.learning.state import MAX_QUEUE, MAX_REASONS, QUEUE, State, chosen, literal
from dueshop.bnb.learning.trail import raise_bound
from dueshop.graph.compiled import inner_kernel


@inner_kernel
def propagate_queue(state: State, queue: int) -> bool:
    """Pushes the earliest starts of one machine. False, with the conflict in `scratch`, if a
    window closes."""
    first, stop = state.queue_first[queue], state.queue_first[queue + 1]
    for place in range(first, stop):  # the latest first; they are nearly in order already
        node = state.queue_nodes[place]
        while place > first and state.queue_starts[place - 1] < state.bound[2 * node]:
            state.queue_nodes[place] = state.queue_nodes[place - 1]
            state.queue_starts[place] = state.queue_starts[place - 1]
            place -= 1
        state.queue_nodes[place], state.queue_starts[place] = node, state.bound[2 * node]
    for place in range(first, stop):
        ahead = state.ahead[state.queue_nodes[place]]
        if ahead & (ahead - 1) == 0:
            continue
        work, start, last = 0, state.queue_starts[place], -1
        for other in range(place + 1, stop):
            node = state.queue_nodes[other]
            is_ahead = (ahead >> state.bit[node]) & 1
            work += is_ahead * state.duration[node]
            if is_ahead * (state.queue_starts[other] + work - start) > 0:
                start, last = state.queue_starts[other] + work, other
        if last >= 0 and not _wait(state, place, last, start):
            return False
    return True


@inner_kernel
def _wait(state: State, place: int, last: int, start: int) -> bool:
    """Has the node at `place` wait for those up to `last` that are ahead of it."""
    node, cause, count = state.queue_nodes[place], state.reason_count, 0
    if cause + MAX_QUEUE >= MAX_REASONS:
        return True
    for other in range(place + 1, last + 1):
        if (state.ahead[node] >> state.bit[state.queue_nodes[other]]) & 1:
            count += 1
            state.reasons[cause + count] = state.queue_nodes[other]
    state.reasons[cause] = count
    latest = -state.bound[2 * node + 1]
    if start <= latest:
        state.reason_count += count + 1
        raise_bound(state, 2 * node, start, QUEUE, cause)
        return True
    state.scratch[0], state.scratch_count = literal(2 * node + 1, -latest), 1
    explain_queue(state, node, latest + 1, cause)
    return False


@inner_kernel
def explain_queue(state: State, node: int, needed: int, cause: int) -> None:
    """Pushes the arcs that put the work ahead, and how late it must begin to imply `needed`."""
    stop = cause + 1 + state.reasons[cause]
    for index in range(cause + 1, stop):
        needed -= state.duration[state.reasons[index]]
    for index in range(cause + 1, stop):
        other, top = state.reasons[index], state.scratch_count
        state.scratch[top] = chosen(state.guard_ahead[node * MAX_QUEUE + state.bit[other]])
        state.scratch[top + 1] = literal(2 * other, needed)
        state.scratch_count += 2
