"""Time-tabling for crews (Schutt, Feydy, Stuckey and Wallace, 2011).

From its latest start to its earliest end, a member holds a person whatever happens. Where these
compulsory parts take the whole crew, no other member may run.
"""

from dueshop.bnb.learning.state import State, literal
from dueshop.bnb.learning.trail import cite, cite_more, conclude, note
from dueshop.certificates import layout
from dueshop.graph.compiled import inner_kernel


@inner_kernel
def earliest_end(state: State, member: int) -> int:
    return state.bound[state.member_end[member]] + state.member_work[member]


@inner_kernel
def latest_start(state: State, member: int) -> int:
    return -state.bound[state.member_start[member] + 1]


@inner_kernel
def ends_from(state: State, member: int, time: int) -> int:
    """The literal that the member ends at `time` or later."""
    return literal(state.member_end[member] + 0, time - state.member_work[member])


@inner_kernel
def starts_by(state: State, member: int, time: int) -> int:
    return literal(state.member_start[member] + 1, -time)


@inner_kernel
def propagate_crew(state: State, crew: int) -> bool:
    """False, with the conflict in `scratch`, if the compulsory parts need too many people."""
    changes, size, load, full = _profile(state, crew), state.capacity[crew], 0, 0
    for index in range(changes):
        time = state.changes[index] >> 1
        load += 2 * (state.changes[index] & 1) - 1
        if load > size:
            _explain_full(state, crew, -1, time, time + 1, size + 1)
            return False
        if load == size and state.changes[index + 1] >> 1 > time:
            state.full_from[full], state.full_until[full] = time, state.changes[index + 1] >> 1
            full += 1
    for member in range(state.member_first[crew], state.member_first[crew + 1]):
        if full and not _avoid(state, crew, member, full):
            return False
    return True


@inner_kernel
def _profile(state: State, crew: int) -> int:
    """Sorts the compulsory parts' ends, as twice the time, and their beginnings, as that plus 1."""
    count = 0
    for member in range(state.member_first[crew], state.member_first[crew + 1]):
        begins, ends = latest_start(state, member), earliest_end(state, member)
        for change in (2 * begins + 1, 2 * ends):
            if begins < ends:
                place, count = count, count + 1
                while place and state.changes[place - 1] > change:
                    state.changes[place] = state.changes[place - 1]
                    place -= 1
                state.changes[place] = change
    return count


@inner_kernel
def _avoid(state: State, crew: int, member: int, full: int) -> bool:
    """Moves the member's window off the first full stretch that each of its ends runs into."""
    start, size = state.member_start[member] + 0, state.capacity[crew]
    begins, ends = latest_start(state, member), earliest_end(state, member)
    for index in range(full):
        first, until = state.full_from[index], state.full_until[index]
        if first >= ends:
            break
        if until > state.bound[start] and not begins <= first < until <= ends:
            time = min(until, ends) - 1
            if _explain_full(state, crew, member, time, until, size):
                note(state, ends_from(state, member, time + 1))
                return conclude(state, literal(start, until))
    end, work = state.member_end[member] + 1, state.member_work[member]
    for index in range(full - 1, -1, -1):
        first, until = state.full_from[index], state.full_until[index]
        if until <= begins:
            break
        if first < work - state.bound[end] and not begins <= first < until <= ends:
            time = max(first, begins)
            if _explain_full(state, crew, member, first, time + 1, size):
                note(state, starts_by(state, member, time))
                return conclude(state, literal(end, work - first))
    return True


@inner_kernel
def _explain_full(state: State, crew: int, spared: int, first: int, until: int, count: int) -> bool:
    """Puts in `scratch` that `count` members but the `spared` run from `first` to `until`."""
    state.scratch_count = 0
    cite(state, layout.CREW, state.member_subject[state.member_first[crew]])
    cite_more(state, first)
    cite_more(state, until)
    for member in range(state.member_first[crew], state.member_first[crew + 1]):
        runs = latest_start(state, member) <= first and earliest_end(state, member) >= until
        if runs and member != spared and state.scratch_count < 2 * count:
            note(state, starts_by(state, member, first))
            note(state, ends_from(state, member, until))
    return state.scratch_count == 2 * count
