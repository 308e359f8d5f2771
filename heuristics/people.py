"""The people of a crew, who are all alike.

A schedule that is built in the order of time needs only when they are `free`, in rising order.
One into which jobs are inserted has a ring of nodes for each person, as for a machine.
"""

from dueshop.graph.compiled import bare_kernel, inline_kernel, inner_kernel
from dueshop.heuristics.arcs import first_start, work_end
from dueshop.heuristics.shop import FAR, Record, Records, Shop, signed, unsigned


@inner_kernel
def dismiss(shop: Shop, first: int, end: int, floor: int) -> None:
    """Frees these people from `floor` on, or from when the work of a replan's past lets them go."""
    for person in range(first, end):
        ring = shop.nodes[len(shop.order) + 1 + person]
        shop.machines[person].free = max(ring.trial + ring.span, floor)


@inline_kernel
def occupy(machines: Records, node: Record, start: int, end: int) -> None:
    """Whoever of the node's crew is free last by `start`, or else the first, is busy until `end`.
    That wastes the least time, and keeps the crew's `free` times sorted."""
    person, last, one = unsigned(node.crew_first), unsigned(node.crew_end - 1), unsigned(1)
    own, lower = machines[person].free, -FAR
    while person < last:
        following = machines[person + one].free
        other = own if following <= start else following
        machines[person].free = max(lower, min(other, end))
        person, own, lower = person + one, following, other
    machines[last].free = max(lower, end)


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
            least = 2 * FAR
            for person in range(node.crew_first, node.crew_end):
                idle = node.trial - machines[person].free
                score = FAR if idle < 0 else idle if packed else -idle
                if score < least:
                    least, node.person = score, person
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
