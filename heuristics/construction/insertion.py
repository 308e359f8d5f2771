"""Puts a whole job into the machines' sequences, as early as it fits, and never into a deadlock.

The `trial` starts of all other nodes must be feasible, so that no path leads back in time.
In a rich shop, each node takes the mode and the person with which its work ends first.
"""

from math import log

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import Ints
from dueshop.heuristics.arcs import first_start, machine_ready, set_mode, set_up, start_at, work_end
from dueshop.heuristics.people import engage, find_person
from dueshop.heuristics.shop import (
    FAR,
    NO,
    Shop,
    leave_time,
    link,
    linked_ready,
    signed,
    uniform,
    unsigned32,
)

_LOOK_BACK = 50
"""How many jobs back `insert_all` still looks for gaps in a crowded shop."""
_MODE_NOISE = 0.7
"""In mean durations: the mean of the random handicap of each mode, when a job may push others."""


@bare_kernel
def insert_all(shop: Shop, jobs: Ints, floors: Ints) -> None:
    """Adds `jobs` to the machines, each after those that it waits for, and delays nothing that
    is there already. `floors` is scratch space, as long as `jobs`."""
    nodes = shop.nodes
    floor = 0
    for rank in range(len(jobs)):
        first, end = shop.job_first[jobs[rank]], shop.job_first[jobs[rank] + 1]
        for index in range(first, end):
            nodes[index].key = floor * (nodes[index].machine < shop.state[0].machine_count)
        passed = find_places(shop, first, end, signed(0))
        for index in range(end - 1, first - 1, -1):
            nodes[index].trial = nodes[index].key
            link(nodes, index, nodes[index].machine_before)
            nodes[index].kept_mode = nodes[index].mode
            if nodes[index].crew_first:
                engage(nodes, index)
        floors[rank] = nodes[first].trial
        if rank >= _LOOK_BACK and passed > 4 * _LOOK_BACK * (end - first):
            floor = max(floor, min(floors[rank - _LOOK_BACK], floors[rank]))


@inner_kernel
def find_places(shop: Shop, first: int, end: int, push: int) -> int:
    """Gives each node of a job that is on no machine its `machine_before`, looking from its `key`
    on, which becomes its likely start. Nothing in its way is delayed by more than `push`. Returns
    the effort spent."""
    nodes, state = shop.nodes, shop.state[0]
    released = linked_ready(nodes, shop.link_first, shop.linked, first)
    if state.rich:
        return _find_rich_places(shop, first, end, released, push)
    index, reached, effort = first, first, 0
    while index < end:
        node = nodes[index]
        ready = released
        if index > first:
            ready = nodes[index - 1].key + nodes[index - 1].duration
        ready = max(ready, node.head, node.key if index == reached else 0)
        before = node.machine_before
        if index == reached:
            reached += 1
            before = shop.machines[node.machine].cursor
            while before < state.size and nodes[before].trial + push >= ready:
                before = nodes[before].machine_before
        while True:
            effort += 1
            after = nodes[before].machine_after
            node.machine_before = before
            node.key = max(ready, leave_time(nodes, before))
            room = nodes[after].trial
            if (
                node.key + node.duration <= room + push
                and room >= released
                and not _closes_cycle(shop, first, index, after)
            ):
                break
            before = after
        shop.machines[node.machine].cursor = before
        if state.blocking and index > first:
            follower = nodes[nodes[index - 1].machine_before].machine_after
            if node.key > nodes[follower].trial + push or _holds_up(
                shop, follower, before, state.swaps
            ):
                index -= 1
                nodes[index].machine_before = follower
                continue
        index += 1
    return effort


@inner_kernel
def _find_rich_places(shop: Shop, first: int, end: int, released: int, push: int) -> int:
    """If a blocked job cannot leave a machine in time, it goes back to ask for a later gap."""
    nodes = shop.nodes
    for index in range(first, end):
        nodes[index].floor, nodes[index].hold = nodes[index].key, 0
    index, effort = first, 0
    while index < end:
        ready = nodes[index - 1].end if index > first else released
        effort += _choose_mode(shop, first, index, max(ready, nodes[index].floor), released, push)
        held = index - 1 - (index > first + 1 and nodes[index - 2].leave_node == index)
        node, holder = nodes[index], nodes[max(held, first)]
        follower = nodes[holder.machine_before].machine_after
        stays = holder.machine_before == node.machine_before
        index += 1
        if (
            holder.leave_node == index - 1 > held >= first
            and not stays
            and follower < len(shop.order)
        ):
            room, next_mode = nodes[follower].trial + push, shop.modes[nodes[follower].mode]
            late = set_up(shop, shop.modes[holder.mode], next_mode, node.key) > room
            if late or _holds_up(shop, follower, node.machine_before, shop.state[0].swaps):
                index, holder.hold = held, max(node.key, room + 1)
    return effort


@inner_kernel
def _choose_mode(shop: Shop, first: int, index: int, ready: int, released: int, push: int) -> int:
    """Times a node in its best mode and gap. Returns the effort spent."""
    node, state = shop.nodes[index], shop.state[0]
    least, effort = 2 * FAR, 0
    best = node.mode, node.key, node.machine_before, node.person, node.person_before
    for number in range(node.mode_first, node.mode_end):
        mode = shop.modes[number]
        handicap = mode.handicap
        if push and node.mode_end - node.mode_first > 1:
            handicap -= int(_MODE_NOISE * state.mean_duration * log(uniform(state)))
        if ready + mode.work + handicap >= least:
            continue
        node.mode = number
        effort += _find_gap(shop, first, index, ready, released, push)
        score = (
            work_end(shop.hours, mode, node.key) + handicap + FAR // 2 * (node.key > mode.latest)
        )
        if score < least:
            least = score
            best = node.mode, node.key, node.machine_before, node.person, node.person_before
    chosen, node.key, node.machine_before, node.person, node.person_before = best
    set_mode(shop.modes, node, chosen)
    start_at(shop, unsigned32(index), node.key)
    return effort


@inner_kernel
def _find_gap(shop: Shop, first: int, index: int, ready: int, released: int, push: int) -> int:
    """Gives a node the first `machine_before` that has room for its mode and for the set-ups on
    both sides, and as `key` its start there. Returns the effort spent."""
    nodes, size, node = shop.nodes, len(shop.order), shop.nodes[index]
    mode = shop.modes[node.mode]
    before, effort = shop.machines[mode.machine].cursor, 2
    while before < size and nodes[before].trial + push >= max(ready, node.hold):
        before = nodes[before].machine_before
    while True:
        effort += 1
        node.machine_before, after = before, nodes[before].machine_after
        room = nodes[after].trial + push
        if room >= max(ready + mode.work, node.hold, released + push):
            free = machine_ready(shop, _neighbour(shop, first, index), unsigned32(index), mode)
            node.key = first_start(shop.hours, mode, max(ready, free))
            if node.crew_first and node.key + mode.work <= room:
                node.key = ready = find_person(shop, node, mode, node.key, push)
            if after >= size:
                break
            end = work_end(shop.hours, mode, node.key)
            fits = set_up(shop, mode, shop.modes[nodes[after].mode], end) <= room
            if fits and not _closes_cycle(shop, first, index, after):
                break
        before = after
    shop.machines[mode.machine].cursor = before
    return effort


@inner_kernel
def _neighbour(shop: Shop, first: int, index: int) -> int:
    """What comes right before a node on its machine: it may be an earlier node of its own job."""
    before: int = shop.nodes[index].machine_before
    for earlier in range(index - 1, first - 1 if shop.state[0].has_setups else index, -1):
        if shop.nodes[earlier].machine_before == before:
            return unsigned32(earlier)
    return before


@inner_kernel
def _closes_cycle(shop: Shop, first: int, index: int, after: int) -> bool:
    """Whether `after`, if it waits for node `index`, holds up that node or one before it."""
    nodes = shop.nodes
    while index >= first and nodes[index].key >= nodes[after].trial:
        if _holds_up(shop, after, nodes[index].machine_before, NO):
            return True
        index -= 1
    return False


@inner_kernel
def _holds_up(shop: Shop, source: int, holder: int, may_swap: bool) -> bool:
    """Whether `holder` leaves its machine only once `source` has started. With `may_swap`, a path
    of length 0 does not count. The stack holds twice a node, plus 1 if the path to it counts."""
    nodes, state, stack = shop.nodes, shop.state[0], shop.stack
    target = nodes[holder].leave_node
    limit = nodes[target].trial
    if holder >= state.size or nodes[source].trial > limit:
        return False
    state.visit += 2
    stack[0] = 2 * source + (not may_swap or nodes[holder].leave_delay > 0)
    count = 1
    while count:
        count -= 1
        index, counts = stack[count] >> 1, stack[count] & 1
        if index == target and counts:
            return True
        node = nodes[index]
        links = shop.link_first[2 * index + 1]
        for arc in range(-3, shop.link_first[2 * index + 2] - links):
            mark = 1
            if arc == -3:
                other = node.job_after
            elif arc == -2:
                other = node.machine_after
            elif arc == -1:
                other, mark = nodes[node.job_before].machine_after, counts
            else:
                other = shop.linked[links + arc]
            reached = nodes[other]
            if other < state.size and reached.trial <= limit and reached.visit < state.visit + mark:
                reached.visit = state.visit + mark
                stack[count] = 2 * other + mark
                count += 1
    return False
