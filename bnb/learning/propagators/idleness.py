"""A crew's work and its idle time together must fit into the makespan.

Before any time, the crew can have done at most what its members do when each starts as early as
it can; the rest of its people's time until then is lost. The same holds backwards from the sink.
The resource after an `IDLENESS` has the members as seen from there. Each of the two begins with a
member that stands for the beginning of its time, and that has all the crew's work.
"""

from dueshop.bnb.learning.propagators.precedences import sort_members
from dueshop.bnb.learning.state import State, literal
from dueshop.bnb.learning.trail import conclude, note
from dueshop.graph.compiled import inner_kernel


@inner_kernel
def propagate_idleness(state: State, side: int) -> bool:
    """False, with the conflict in `scratch`, if more is lost than there is to spare."""
    makespan = -_begins(state, side + 1)
    slack = makespan * state.capacity[side] - state.member_work[state.member_first[side]]
    lost, until = _most_lost(state, side, makespan)
    lost_last, since = _most_lost(state, side + 1, -until)
    slack -= lost + lost_last
    if slack < 0:
        _explain_loss(state, side, until, since, -slack - 1, -1)
        return False
    for resource, time in ((side, until), (side + 1, since)):
        for member in range(state.member_first[resource] + 1, state.member_first[resource + 1]):
            view, shift = state.member_start[member] + 0, state.member_shift[member]
            done = min(time - state.bound[view] - shift, state.member_work[member])
            latest = time - done + slack - shift
            if done > slack and latest < -state.bound[view ^ 1] and state.tune[7] == 0:
                _explain_loss(state, side, until, since, 0, member)
                return conclude(state, literal(view ^ 1, -latest))
    return True


@inner_kernel
def _begins(state: State, resource: int) -> int:
    return state.bound[state.member_start[state.member_first[resource]]]


@inner_kernel
def _most_lost(state: State, resource: int, limit: int) -> tuple[int, int]:
    """The most idle time before any time up to `limit`, and that time."""
    sort_members(state, resource)
    opening, begins = state.member_first[resource], _begins(state, resource)
    most, when, finished, running = 0, begins, 0, 0
    for place in range(state.member_first[resource + 1] - 1, opening - 1, -1):
        now, done, kept = min(state.sorted_starts[place], limit), 0, 0
        for index in range(running):
            work = state.member_work[state.sorted_members[state.running[index]]]
            if now - state.sorted_starts[state.running[index]] >= work:
                finished += work
            else:
                done += now - state.sorted_starts[state.running[index]]
                state.running[kept], kept = state.running[index], kept + 1
        lost = (now - begins) * state.capacity[resource] - finished - done
        if lost > most:
            most, when = lost, now
        if now == limit:
            break
        state.running[kept], running = place, kept + (state.sorted_members[place] != opening)
    return most, when


@inner_kernel
def _explain_loss(
    state: State, side: int, until: int, since: int, excess: int, exempt: int
) -> None:
    """Why no member but the `exempt` one does more before `until`, or after minus `since`."""
    state.scratch_count = 0
    sink = state.member_start[state.member_first[side + 1]] + 0
    note(state, literal(sink, state.bound[sink]))
    for resource, time in ((side, until), (side + 1, since)):
        for member in range(state.member_first[resource] + 1, state.member_first[resource + 1]):
            view, work = state.member_start[member] + 0, state.member_work[member]
            edge = time - state.member_shift[member]
            start = min(state.bound[view], edge)
            more = min(edge - state.root_bound[view], work) - min(edge - start, work)
            if more <= 0 or member == exempt:
                continue
            if more <= excess:
                excess -= more
            else:
                note(state, literal(view, start))
