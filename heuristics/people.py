"""The people of a crew, who are all alike.

A schedule that is built in the order of time needs only when each is `free`. One into which jobs
are inserted has a ring of nodes for each person, as for a machine.
"""

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.heuristics.arcs import first_start, work_end
from dueshop.heuristics.shop import FAR, Record, Records, Shop, signed


@inner_kernel
def dismiss(shop: Shop, first: int, end: int, floor: int) -> None:
    """Frees these people from `floor` on, or from when the work of a replan's past lets them go."""
    for person in range(first, end):
        ring = shop.nodes[len(shop.order) + 1 + person]
        shop.machines[person].free = max(ring.trial + ring.span, floor)


@inner_kernel
def first_free(machines: Records, node: Record) -> int:
    """Who of the node's crew is free first."""
    chosen = signed(node.crew_first)
    for person in range(chosen + 1, node.crew_end):
        chosen = person if machines[person].free < machines[chosen].free else chosen
    return chosen


@inner_kernel
def last_free(machines: Records, node: Record) -> int:
    """Who of the node's crew is free last by its trial start, and so wastes the least time."""
    chosen, latest = signed(node.crew_first), -FAR
    for person in range(chosen, node.crew_end):
        free = machines[person].free
        free = free if free <= node.trial else -FAR
        chosen, latest = person if free > latest else chosen, max(free, latest)
    return chosen


@bare_kernel
def assign_people(shop: Shop, packed: bool) -> None:
    """Makes the people's rings anew for the nodes in `order`. If `packed`, the gaps are few and
    long. If not, a delay is the least likely to reach a person's next node."""
    nodes, machines, state = shop.nodes, shop.machines, shop.state[0]
    state.staffed_at = state.effort
    if state.first_person == len(machines):
        return
    dismiss(shop, state.first_person, len(machines), signed(0))
    for person in range(state.first_person, len(machines)):
        ring = state.size + 1 + person
        nodes[ring].person_before = nodes[ring].person_after = machines[person].cursor = ring
    for position in range(state.placed):
        index = signed(shop.order[position])
        node = nodes[index]
        if node.crew_first:
            node.person = last_free(machines, node) if packed else first_free(machines, node)
            node.person_before = machines[node.person].cursor
            engage(nodes, index)
            machines[node.person].free, machines[node.person].cursor = node.trial + node.span, index
    state.effort += state.placed


@inner_kernel
def engage(nodes: Records, index: int) -> None:
    """Puts a node into its person's ring, right after its `person_before`."""
    node = nodes[index]
    node.person_after = nodes[node.person_before].person_after
    nodes[node.person_before].person_after = nodes[node.person_after].person_before = index


@inner_kernel
def release(shop: Shop, node: Record) -> None:
    """Takes a node out of its person's ring."""
    before, after = node.person_before, node.person_after
    shop.nodes[before].person_after, shop.nodes[after].person_before = after, before
    shop.machines[node.person].cursor = before
    node.person_before = node.person_after = len(shop.order)


@inner_kernel
def find_person(shop: Shop, node: Record, mode: Record, time: int, push: int) -> int:
    """The first start from `time` on for which someone has room, if their next node may be delayed
    by `push`. Gives the node that `person` and `person_before`."""
    nodes, size = shop.nodes, len(shop.order)
    chosen, least = time, 2 * FAR
    for person in range(node.crew_first, node.crew_end):
        before = shop.machines[person].cursor
        while before < size and nodes[before].trial + push >= time:
            before = nodes[before].person_before
        shop.machines[person].cursor, start = before, time
        while start < least:
            shop.state[0].effort += 2
            start = max(start, nodes[before].trial + nodes[before].span)
            start, after = first_start(shop.hours, mode, start), nodes[before].person_after
            overlap = max(work_end(shop.hours, mode, start) - nodes[after].trial, 0)
            if overlap <= push:
                if start + overlap < least:
                    chosen, least = start, start + overlap
                    node.person, node.person_before = person, before
                break
            before = after
    return chosen
