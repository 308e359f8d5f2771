"""A crew's work and its idle time together must fit into the makespan.

Before any time, the crew can have done at most what its members do when each starts as early as
it can; the rest of its people's time until then is lost. A variable counts what is lost in the
first half of the schedule, and is at least that. Seen backwards from the sink, the same rule limits
what is left for the first half. Nogoods about either half then hold whatever the other does.

The first member stands for the beginning of time, seen either way. It has the variable's view as
its end, all the work if it is the sink, and the middle of the schedule as its shift.
"""

from dueshop.bnb.learning.propagators.precedences import sort_members
from dueshop.bnb.learning.state import State, literal
from dueshop.bnb.learning.trail import cite, cite_more, conclude, note
from dueshop.certificates import layout
from dueshop.graph.compiled import inner_kernel


@inner_kernel
def propagate_idleness(state: State, resource: int) -> bool:
    """False, with the conflict in `scratch`, if more is lost than there is to spare."""
    opening = state.member_first[resource]
    idle, (lost, until) = state.member_end[opening] + 0, _most_lost(state, resource)
    slack = -state.bound[idle ^ 1] - lost
    if lost > state.bound[idle]:
        _explain_loss(state, resource, until, max(0, -slack - 1), -1)
        if not conclude(state, literal(idle, lost - max(0, -slack - 1))):
            return False
    for member in range(opening + 1, state.member_first[resource + 1]):
        view, shift = state.member_start[member] + 0, state.member_shift[member]
        done = min(until - state.bound[view] - shift, state.member_work[member])
        latest = until - done + slack - shift
        if done > slack and latest < -state.bound[view ^ 1]:
            _explain_loss(state, resource, until, 0, member)
            note(state, literal(idle ^ 1, state.bound[idle ^ 1]))
            return conclude(state, literal(view ^ 1, -latest))
    return True


@inner_kernel
def _most_lost(state: State, resource: int) -> tuple[int, int]:
    """The highest bound on the variable's view from any time up to the middle, and that time."""
    sort_members(state, resource)
    opening, size = state.member_first[resource], state.capacity[resource]
    when, middle = state.bound[state.member_start[opening]], state.member_shift[opening]
    finished, running = -state.member_work[opening], 0
    most = when * size - finished
    for place in range(state.member_first[resource + 1] - 1, opening - 1, -1):
        if state.sorted_members[place] == opening:
            continue
        now, done, kept = min(state.sorted_starts[place], middle), 0, 0
        for index in range(running):
            work = state.member_work[state.sorted_members[state.running[index]]]
            if now - state.sorted_starts[state.running[index]] >= work:
                finished += work
            else:
                done += now - state.sorted_starts[state.running[index]]
                state.running[kept], kept = state.running[index], kept + 1
        if now * size - finished - done > most:
            most, when = now * size - finished - done, now
        if now == middle:
            break
        state.running[kept], running = place, kept + 1
    return most, when


@inner_kernel
def _explain_loss(state: State, resource: int, until: int, excess: int, exempt: int) -> None:
    """Why no member but the `exempt` one does more before `until`, give or take the `excess`."""
    state.scratch_count = 0
    cite(state, layout.IDLE, state.member_subject[state.member_first[resource]])
    cite_more(state, abs(until))
    for member in range(state.member_first[resource] + 1, state.member_first[resource + 1]):
        view, work = state.member_start[member] + 0, state.member_work[member]
        edge = until - state.member_shift[member]
        start = min(state.bound[view], edge)
        more = min(edge - state.root_bound[view], work) - min(edge - start, work)
        if more <= 0 or member == exempt:
            continue
        if more <= excess:
            excess -= more
        else:
            note(state, literal(view, start))
