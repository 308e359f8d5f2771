"""A weighted sum of machines' loads must fit into the makespan (see `makespan.loads`).

The first member has the sum's constant, and starts at the sink. The others are modes, by node and
then by rising amount, so each node adds at least the amount of its first mode that is not rejected.
"""

from dueshop.bnb.learning.state import State, chosen, literal
from dueshop.bnb.learning.trail import cite, conclude, note
from dueshop.certificates import layout
from dueshop.graph.compiled import inner_kernel


@inner_kernel
def propagate_load(state: State, load: int) -> bool:
    """Rejects a mode that adds too much. False, with the conflict in `scratch`, if all do."""
    first, count, node, cheapest = state.member_first[load], 0, -1, 0
    slack = -state.bound[state.member_start[first] + 1] * state.capacity[load]
    slack -= state.member_work[first]
    widest, widest_extra, least = -1, 0, 0
    for member in range(first + 1, state.member_first[load + 1]):
        if state.member_start[member] != node:
            node, cheapest, least = state.member_start[member] + 0, member, -1
        truth = state.truth[state.member_guard[member]]
        if truth >= 0 and least < 0:
            least = state.member_work[member]
            slack -= least
            if least > state.member_work[cheapest]:
                state.changes[count], state.changes[count + 1] = cheapest, member
                count += 2
        elif truth == 0 and state.member_work[member] - least > widest_extra:
            widest, widest_extra = member, state.member_work[member] - least
    if slack < 0:
        _explain_load(state, load, count, -slack - 1, -1)
        return False
    if widest_extra <= slack:
        return True
    _explain_load(state, load, count, widest_extra - slack - 1, state.member_start[widest] + 0)
    return conclude(state, chosen(state.member_guard[widest] ^ 1))


@inner_kernel
def _explain_load(state: State, load: int, count: int, excess: int, exempt: int) -> None:
    """Why the nodes add more than their cheapest modes, leaving out what the `excess` covers."""
    sink = state.member_start[state.member_first[load]] + 1
    state.scratch_count = 0
    cite(state, layout.LOAD, state.member_subject[state.member_first[load]])
    note(state, literal(sink, state.bound[sink]))
    for index in range(0, count, 2):
        cheapest, member = state.changes[index], state.changes[index + 1]
        extra = state.member_work[member] - state.member_work[cheapest]
        if state.member_start[member] == exempt:
            continue
        if extra <= excess:
            excess -= extra
        elif state.truth[state.member_guard[member]] > 0:
            note(state, chosen(state.member_guard[member] + 0))
        else:
            for cheaper in range(cheapest, member):
                note(state, chosen(state.member_guard[cheaper] ^ 1))
