"""Puts a whole job into the machines' sequences, as early as it fits, and never into a deadlock.

The `trial` starts of all other nodes must be feasible, so that no path leads back in time.
"""

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import Ints
from dueshop.heuristics.shop import NO, Shop, leave_time, link, linked_ready, signed

_LOOK_BACK = 50
"""How many jobs back `insert_all` still looks for gaps in a crowded shop."""


@bare_kernel
def insert_all(shop: Shop, jobs: Ints, floors: Ints) -> None:
    """Adds `jobs` to the machines, each after those that it waits for, and delays nothing that
    is there already. `floors` is scratch space, as long as `jobs`."""
    nodes = shop.nodes
    floor = 0
    for rank in range(len(jobs)):
        first, end = shop.job_first[jobs[rank]], shop.job_first[jobs[rank] + 1]
        for index in range(first, end):
            nodes[index].key = floor
        passed = find_places(shop, first, end, signed(0))
        for index in range(end - 1, first - 1, -1):
            nodes[index].trial = nodes[index].key
            link(nodes, index, nodes[index].machine_before)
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
