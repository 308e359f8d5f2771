"""What the Metropolis loops for buffered and blocking shops have in common."""

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import Ints
from dueshop.heuristics.shop import Shop, below, leave_time, price, uniform

FORESIGHT = 300
"""How many nodes a delay is expected to reach before it dies out."""
CAUTION = 0.5
"""The share of that expected cost which counts towards giving a move up early."""
_NEW_PATH = 0.06
"""The chance of leaving a critical path before its beginning."""
_ALWAYS_SAVE = 1000
"""Larger shops save their best schedule only as often as the copying stays cheap."""


@inner_kernel
def next_critical(shop: Shop) -> int:
    """A node that waits for its machine on the critical path of a node with a cost, or any node
    if none turns up. Successive calls follow one path back, so each takes only a few steps."""
    nodes, state = shop.nodes, shop.state[0]
    index = state.cursor if uniform(state) > _NEW_PATH else state.size
    for _ in range(60):
        if index >= state.size:
            index = shop.priced[below(state, state.priced)]
            if not state.priced or not nodes[index].cost:
                index = state.size
                continue
        node = nodes[index]
        if node.position < state.oldest:
            index = state.size
            continue
        before = node.machine_before
        tied = nodes[node.job_before].start + nodes[node.job_before].duration == node.start
        waited = before < state.size and leave_time(nodes, before) == node.start
        if waited and not ((tied or node.waits) and uniform(state) < 0.3):
            state.cursor = nodes[before].leave_node
            if state.cursor != index:
                return int(index)
        before = node.job_before
        if node.waits:
            links = shop.link_first[2 * index]
            count = shop.link_first[2 * index + 1] - links
            turn = below(state, count)
            state.effort += count // 2
            for link in range(count):
                before = shop.linked[links + (link + turn) % count]
                if nodes[before].start + nodes[before].duration == node.start:
                    break
        tight = nodes[before].start + nodes[before].duration == node.start
        index = before if tight else state.size
    state.cursor = state.size
    return int(shop.order[state.oldest + below(state, state.placed - state.oldest)])


@inner_kernel
def save_best_if_cheap(shop: Shop) -> None:
    state = shop.state[0]
    if state.size <= _ALWAYS_SAVE or state.effort - state.saved_at > 8 * state.size:
        save_best(shop)


@inner_kernel
def save_best(shop: Shop) -> None:
    state = shop.state[0]
    if state.cost < state.best_cost:
        state.best_cost, state.saved_at = state.cost, state.effort
        for index in range(state.size):
            shop.best[index] = shop.nodes[index].start


@inner_kernel
def settle(shop: Shop, index: int, position: int) -> None:
    """Starts a node at its trial time, and sorts it into `order[: position + 1]`."""
    nodes, order = shop.nodes, shop.order
    node = nodes[index]
    if node.curve >= 0 and node.trial != node.start:
        node.cost = price(shop.guide, node.curve, node.trial)
        shop.state[0].cost += price(shop.curves, node.curve, node.trial) - price(
            shop.curves, node.curve, node.start
        )
    node.start = node.trial
    while position and nodes[order[position - 1]].start > node.start:
        order[position] = order[position - 1]
        nodes[order[position]].position = position
        position -= 1
    order[position], node.position = index, position


@bare_kernel
def admit(shop: Shop, jobs: Ints) -> None:
    """Takes jobs into the chain that have just been inserted."""
    nodes, state = shop.nodes, shop.state[0]
    for job in jobs:
        for index in range(shop.job_first[job], shop.job_first[job + 1]):
            node = nodes[index]
            node.start, node.end, node.cost = node.head, node.trial + node.duration, 0
            node.machine_ready = nodes[node.machine_before].end
            nodes[node.machine_after].machine_ready = node.end
            settle(shop, index, state.placed)
            state.placed += 1
    state.cursor = state.size


@bare_kernel
def reprice(shop: Shop, indices: Ints) -> None:
    """For nodes that have been given another curve."""
    for index in indices:
        node = shop.nodes[index]
        node.cost = price(shop.guide, node.curve, node.start)
