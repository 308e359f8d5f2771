"""What the learning search tries next.

First come the hard dates that may or may not be met. After that, only a pair whose nodes clash at
their earliest starts needs a decision. The best is one that has been in recent conflicts, and that
takes a large part of a window whichever way it goes.
"""

from dueshop.bnb.learning.state import State, chosen, literal
from dueshop.graph.compiled import inner_kernel

NO_DECISION = -1


@inner_kernel
def decide(state: State) -> int:
    """A literal to assume, or `NO_DECISION` if the earliest starts are a schedule as they stand."""
    curve = _undecided_date(state)
    if curve >= 0:
        node, missed_from = state.curve_node[curve], state.step_time[curve]
        if state.guided and state.guide[node] >= missed_from:
            return literal(2 * node, missed_from)
        return literal(2 * node + 1, 1 - missed_from)
    arc = _worst_clash(state)
    if arc < 0:
        return NO_DECISION
    second, first = state.arc_head[arc], state.arc_head[arc + 1]
    if state.guided:
        reverse = state.guide[second] < state.guide[first]
    else:  # the way that leaves less room, since a proof must refute both
        room = _width(state, second) - _push(state, arc)
        reverse = _width(state, first) - _push(state, arc + 1) < room
    return chosen(2 * state.node_count + arc + reverse)


@inner_kernel
def _undecided_date(state: State) -> int:
    best, most_active = -1, -1.0
    for curve in range(state.curve_count):
        node = state.curve_node[curve]
        is_open = state.bound[2 * node] < state.step_time[curve] <= -state.bound[2 * node + 1]
        if is_open and state.activity[node] > most_active:
            best, most_active = curve, state.activity[node]
    return best


@inner_kernel
def _worst_clash(state: State) -> int:
    """The first arc of the pair to decide, or -1. On the way, drops decided pairs from the list."""
    best, best_gain, best_room = -1, -1.0, 1.0
    index, count = 0, state.open_count
    while index < count:
        pair = state.open_pairs[index]
        arc = 2 * pair
        if state.truth[2 * state.node_count + arc] != 0:
            count -= 1
            state.open_pairs[index], state.open_pairs[count] = state.open_pairs[count], pair
            continue
        index += 1
        push, other_push = _push(state, arc), _push(state, arc + 1)
        if min(push, other_push) + state.forbid_rings <= 0:  # an exact fit may be part of a swap
            continue
        second, first = state.arc_head[arc], state.arc_head[arc + 1]
        activity = 2 * state.activity[state.node_count + pair]
        activity += state.activity[first] + state.activity[second]
        gain = activity * (push + 1.0) * (other_push + 1.0)
        room = float(_width(state, first)) * _width(state, second)
        if gain * best_room > best_gain * room:
            best, best_gain, best_room = arc, gain, room
    state.open_count = count
    return best


@inner_kernel
def _push(state: State, arc: int) -> int:
    """How far the arc would move its head's earliest start."""
    reach = state.bound[2 * state.arc_tail[arc]] + state.arc_length[arc]
    return reach - state.bound[2 * state.arc_head[arc]]


@inner_kernel
def _width(state: State, node: int) -> int:
    return 1 - state.bound[2 * node] - state.bound[2 * node + 1]
