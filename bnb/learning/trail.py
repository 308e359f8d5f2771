"""The trail of bound changes: making them, finding them again, and undoing them."""

from dueshop.bnb.learning.state import MAX_EVENTS, OUT_OF_ROOM, QUEUE, ROOT, State
from dueshop.graph.compiled import inner_kernel


@inner_kernel
def raise_bound(state: State, view: int, value: int, reason: int, cause: int) -> None:
    """Records `view >= value`, which is new and leaves the variable a value."""
    event = state.event_count
    if event == MAX_EVENTS:
        state.outcome = OUT_OF_ROOM
        return
    state.event_count = event + 1
    state.event_view[event] = view
    state.event_old[event] = state.bound[view]
    state.event_previous[event] = state.latest_event[view]
    state.event_level[event] = state.level
    state.event_reason[event] = reason
    state.event_cause[event] = cause
    state.latest_event[view] = event
    state.bound[view] = value
    if view >= 2 * state.node_count:
        state.truth[view] = 1
        state.truth[view ^ 1] = -1
        _flip_order(state, view - 2 * state.node_count)


@inner_kernel
def _flip_order(state: State, arc: int) -> None:
    """Notes that the arc's first node is ahead of its second, or that it no longer is."""
    state.ahead[state.arc_head[arc]] ^= 1 << state.bit[state.arc_head[arc ^ 1]]


@inner_kernel
def mark_queue(state: State, node: int) -> None:
    """Has the node's machine looked at again."""
    queue = state.queue_of[node]
    if queue >= 0 and not state.is_stale[queue]:
        state.is_stale[queue], state.stale_queues[state.stale_count] = True, queue
        state.stale_count += 1


@inner_kernel
def event_of(state: State, view: int, value: int) -> int:
    """The event that first made `view >= value` hold."""
    event = state.latest_event[view] + 0
    while event != ROOT and state.event_old[event] >= value:
        event = state.event_previous[event] + 0
    return event


@inner_kernel
def open_level(state: State) -> None:
    state.level += 1
    state.level_start[state.level] = state.event_count
    state.level_open_count[state.level] = state.open_count


@inner_kernel
def backtrack(state: State, level: int) -> None:
    """Undoes all above `level`."""
    if state.level <= level:
        return
    keep = state.level_start[level + 1]
    first_pair_view = 2 * state.node_count
    for event in range(state.event_count - 1, keep - 1, -1):
        view = state.event_view[event]
        state.bound[view] = state.event_old[event]
        state.latest_event[view] = state.event_previous[event]
        if view >= first_pair_view:
            state.truth[view] = 0
            state.truth[view ^ 1] = 0
            _flip_order(state, view - first_pair_view)
        elif state.event_reason[event] == QUEUE:
            state.reason_count = state.event_cause[event]
    state.event_count = state.arcs_done = state.watches_done = keep
    state.open_count = state.level_open_count[level + 1]
    state.level = level


@inner_kernel
def settle_root(state: State) -> None:
    """What has been propagated before any decision needs no explanation, so leaves the trail."""
    for event in range(1, state.event_count):
        view = state.event_view[event]
        state.latest_event[view] = ROOT
        if view < 2 * state.node_count:
            state.root_bound[view] = state.bound[view]
    state.root_changes += state.event_count - 1
    state.reason_count = 0
    state.event_count = state.arcs_done = state.watches_done = 1
