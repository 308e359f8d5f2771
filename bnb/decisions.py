"""Which arc the learning search tries next."""

from dueshop.bnb.state import State
from dueshop.problem.compiled import inner_kernel


@inner_kernel
def choose_arc(state: State) -> int:
    """An arc of an open pair, or -1 if the earliest starts are a schedule as they stand."""
    first_pair_view, best, best_activity, best_width = 2 * state.node_count, -1, -1.0, 1.0
    index, count = 0, state.open_count
    clash = False
    while index < count:
        pair = state.open_pairs[index]
        arc = 2 * pair
        if state.truth[first_pair_view + arc] != 0:
            count -= 1
            state.open_pairs[index], state.open_pairs[count] = state.open_pairs[count], pair
            continue
        index += 1
        second, first = state.arc_head[arc], state.arc_head[arc + 1]
        push = state.bound[2 * state.arc_tail[arc]] + state.arc_length[arc] - state.bound[2 * second]
        other = state.bound[2 * state.arc_tail[arc + 1]] + state.arc_length[arc + 1] - state.bound[2 * first]
        if min(push, other) + state.forbid_rings <= 0:
            continue
        clash = True
        activity = state.activity[state.node_count + pair] + state.knob[6] * (state.activity[first] + state.activity[second]) + 1e-9
        w1 = 1.0 - state.bound[2 * first] - state.bound[2 * first + 1]
        w2 = 1.0 - state.bound[2 * second] - state.bound[2 * second + 1]
        a, b = push + 1.0, other + 1.0
        mode = state.knob[9]
        if mode == 4:
            activity = (state.activity[first] + 1e-9) * (state.activity[second] + 1e-9)
        if mode == 5:
            a, b = a + 10, b + 10
        if mode == 6:
            w1, w2 = w1 + 30, w2 + 30
        if mode == 7:
            activity += state.bump * 10
        if mode == 8:
            activity *= (state.duration[first] + state.duration[second])
        score = (a * b) ** state.knob[17] / (w1 * w2) ** state.knob[18]
        if mode == 9:
            score = a * b / (max(1.0, w1 - b + 2) * max(1.0, w2 - a + 2))
        if state.knob[8] != 1:
            activity = activity ** state.knob[8]
        if activity * score > best_activity:
            best, best_activity = arc, activity * score
    state.open_count = count
    if not clash:
        return -1
    if state.knob[10] == 1 and state.phase[best >> 1] != 0:
        return best + state.phase[best >> 1] - 1
    if state.knob[10] == 4:
        push = state.bound[2 * state.arc_tail[best]] + state.arc_length[best] - state.bound[2 * state.arc_head[best]]
        other = state.bound[2 * state.arc_tail[best + 1]] + state.arc_length[best + 1] - state.bound[2 * state.arc_head[best + 1]]
        return best + (other > push)
    if state.knob[10] == 6:
        push = state.bound[2 * state.arc_tail[best]] + state.arc_length[best] - state.bound[2 * state.arc_head[best]]
        other = state.bound[2 * state.arc_tail[best + 1]] + state.arc_length[best + 1] - state.bound[2 * state.arc_head[best + 1]]
        one, two = 2 * state.arc_head[best], 2 * state.arc_head[best + 1]
        return best + (other / (1.0 - state.bound[two] - state.bound[two + 1]) > push / (1.0 - state.bound[one] - state.bound[one + 1]))
    if state.knob[10] == 5:
        return best + (state.guide[state.arc_head[best]] > state.guide[state.arc_head[best + 1]])
    if state.knob[10] >= 2:
        room = -state.bound[2 * state.arc_head[best] + 1] - state.bound[2 * state.arc_tail[best]] - state.arc_length[best]
        other = -state.bound[2 * state.arc_head[best + 1] + 1] - state.bound[2 * state.arc_tail[best + 1]] - state.arc_length[best + 1]
        return best + ((other > room) == (state.knob[10] == 2))
    return best + (state.guide[state.arc_head[best]] < state.guide[state.arc_head[best + 1]])
