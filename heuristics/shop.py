"""The graph as the heuristic kernels read it, together with one schedule of it.

Row `size` of `nodes` is nobody: it starts at 0, takes no time, and stands in for any missing
neighbour. After it comes a row for each machine, which closes the ring of that machine's nodes.
A node with no machine gets one of its own. Indices are unsigned, which spares Numba a test.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import PIECES, Ints
from dueshop.graph.disjunctive import NO_MACHINE, Graph

Records: TypeAlias = Any
"""An array of records, whose fields kernels read as attributes."""
Record: TypeAlias = Any
Indices = NDArray[np.uint32]

# Numba compiles a kernel once for each literal or integer type that it is called with.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)
NO = cast(bool, np.False_)

FAR = 2**60
"""Later than any time."""

_NODE = np.dtype(
    [
        ("head", "i8"),
        ("duration", "i8"),
        ("start", "i8"),
        ("end", "i8"),  # as the move under way has it
        ("machine_ready", "i8"),  # the end of `machine_before`
        ("machine", "u4"),
        ("job_before", "u4"),
        ("job_after", "u4"),
        ("machine_before", "u4"),
        ("machine_after", "u4"),
        ("position", "u4"),  # in `Shop.order`
        ("curve", "i4"),  # or -1
        ("waits", "?"),  # for the end of other jobs
        ("awaited", "?"),
        ("moved", "?"),
        ("trial", "i8"),  # the start that the move under way gives it; otherwise `start`
        ("leave_node", "u4"),
        ("job", "u4"),
        ("leave_delay", "i8"),
        ("key", "i8"),  # the time at which a moved node is to take its turn
        ("visit", "i8"),  # `state.visit` when a pass last saw it
        ("home", "u4"),  # its `machine_before` until it was taken out
        ("cost", "i8"),  # at `start`, by `Shop.guide`
        ("work_left", "i8"),
    ],
    align=True,
)
_MACHINE = np.dtype(
    [
        ("free", "i8"),  # with the gap, -1 unless the move under way has timed it
        ("gap_start", "i8"),
        ("gap_end", "i8"),
        ("cursor", "u4"),  # a node of its ring, near the last change
        ("follower", "u4"),  # its first node after those that a move has listed
    ],
    align=True,
)
_STATE = np.dtype(
    [
        ("size", "i8"),
        ("placed", "i8"),  # how many nodes `Shop.order` holds; the others start at `FAR`
        ("oldest", "i8"),  # the first position at which moves are looked for
        ("priced", "i8"),  # how much of `Shop.priced` is in use
        ("horizon", "i8"),
        ("blocking", "?"),
        ("swaps", "?"),
        ("random", "u8"),
        ("visit", "i8"),  # marks what the current pass has seen
        ("cursor", "i8"),  # a node on a critical path
        ("moved", "i8"),  # how many nodes the move under way has moved
        ("first", "i8"),  # it has timed the positions from here
        ("end", "i8"),  # up to here
        ("until", "i8"),  # and changed nothing that ends later than this
        ("cost", "i8"),
        ("best_cost", "i8"),
        ("saved_at", "i8"),  # the effort at which `Shop.best` was last written
        ("effort", "i8"),  # about one for each node timed
        ("moves", "i8"),
        ("delay_cost", "f8"),  # the cost of delaying everything by a tick, per node
        ("mean_duration", "f8"),  # the mean duration
    ],
    align=True,
)


class Shop(NamedTuple):
    nodes: Records
    machines: Records
    state: Records
    """One record."""
    order: Indices
    """The nodes by rising start."""
    job_first: Ints
    link_first: Ints
    """Node `n` waits for `linked[link_first[2n]:link_first[2n + 1]]`, and is awaited by
    `linked[link_first[2n + 1]:link_first[2n + 2]]`."""
    linked: Indices
    curves: Ints
    """The knots, values and slopes of `Costs`."""
    guide: Ints
    """The curves that a chain follows: the same, or with ramps for steps."""
    priced: Ints
    """The nodes with a curve, from `state.oldest` on."""
    best: Ints
    """The starts that cost `state.best_cost`."""
    moved: Indices
    """The nodes that the move under way has moved."""
    turns: Indices
    """The order that it gives, from `state.first` on."""
    stack: Ints


def build_shop(graph: Graph, seed: int = 0) -> Shop:
    """A shop with nothing on its machines. Each search needs its own."""
    size, index = graph.size, np.arange(graph.size)
    lone = graph.machine == NO_MACHINE
    machine_count = graph.machine_count + int(lone.sum())
    nodes = np.zeros(size + 1 + machine_count, _NODE)
    for field in ("job_before", "job_after", "machine_before", "machine_after", "leave_node"):
        nodes[field] = size
    nodes["curve"] = -1
    real, rings = nodes[:size], nodes[size + 1 :]
    for field in ("head", "duration", "job", "leave_node", "leave_delay", "work_left"):
        real[field] = getattr(graph, field)
    real["machine"] = np.where(lone, graph.machine_count + np.cumsum(lone) - 1, graph.machine)
    inner = np.flatnonzero(graph.job[:-1] == graph.job[1:])
    real["job_after"][inner], real["job_before"][inner + 1] = inner + 1, inner
    real["curve"][graph.costs.node] = np.arange(len(graph.costs.node))
    tails, heads = graph.links.T
    real["awaited"][tails] = real["waits"][heads] = True
    nodes["visit"][size:] = FAR
    rings["start"] = rings["trial"] = FAR
    slots = np.concatenate([2 * heads, 2 * tails + 1])
    by_slot = np.argsort(slots, kind="stable")
    state = np.zeros(1, _STATE)
    state["size"], state["blocking"], state["swaps"] = size, graph.blocking, graph.swaps
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    curves = np.stack([graph.costs.knot, graph.costs.value, graph.costs.slope])
    state["horizon"] = graph.horizon
    state["mean_duration"] = max(graph.duration.sum() / max(size, 1), 1)
    shop = Shop(
        nodes,
        np.zeros(machine_count, _MACHINE),
        state,
        order=index.astype(np.uint32),
        job_first=graph.job_first,
        link_first=np.searchsorted(slots[by_slot], np.arange(2 * size + 1)),
        linked=np.concatenate([tails, heads])[by_slot].astype(np.uint32),
        curves=curves,
        guide=curves.copy(),
        priced=np.zeros(len(graph.costs.node) + 1, np.int64),
        best=np.zeros(size, np.int64),
        moved=np.zeros(size + 1, np.uint32),
        turns=np.zeros(size + 1, np.uint32),
        stack=np.zeros(2 * size + 2, np.int64),
    )
    clear(shop)
    return shop


def clear(shop: Shop) -> None:
    """Takes every node off its machine."""
    size = len(shop.order)
    real, rings = shop.nodes[:size], shop.nodes[size + 1 :]
    real["start"] = real["trial"] = FAR
    real["machine_before"] = real["machine_after"] = size
    for field in ("free", "gap_start", "gap_end"):
        shop.machines[field] = -1
    own = np.arange(size + 1, len(shop.nodes))
    rings["machine_before"] = rings["machine_after"] = shop.machines["cursor"] = own


def starts_of(shop: Shop) -> Ints:
    starts: Ints = shop.nodes["trial"][: len(shop.order)].copy()
    return starts


def load(shop: Shop, starts: Ints) -> None:
    """Makes a feasible schedule the shop's current and best one."""
    clear(shop)
    shop.best[:] = starts
    shop.order[:] = np.argsort(starts, kind="stable")
    _load(shop)


@bare_kernel
def _load(shop: Shop) -> None:
    nodes, state = shop.nodes, shop.state[0]
    state.cost = state.oldest = state.priced = 0
    state.placed = state.size
    for position in range(state.size):
        index = shop.order[position]
        node = nodes[index]
        node.start = node.trial = shop.best[index]
        node.position = position
        link(nodes, index, nodes[state.size + 1 + node.machine].machine_before)
        node.end, node.machine_ready = node.start + node.duration, nodes[node.machine_before].end
        if node.curve >= 0:
            shop.priced[state.priced] = index
            state.priced += 1
            node.cost = price(shop.guide, node.curve, node.start)
            state.cost += price(shop.curves, node.curve, node.start)
    state.best_cost, state.cursor = state.cost, state.size


@inner_kernel
def link(nodes: Records, index: int, before: int) -> None:
    """Puts a node on its machine, right after `before`."""
    after = nodes[before].machine_after
    nodes[index].machine_before, nodes[index].machine_after = before, after
    nodes[before].machine_after = nodes[after].machine_before = index


@inner_kernel
def leave_time(nodes: Records, index: int) -> int:
    time: int = nodes[nodes[index].leave_node].trial + nodes[index].leave_delay
    return time


@inner_kernel
def linked_ready(nodes: Records, link_first: Ints, linked: Indices, index: int) -> int:
    """When the last of the jobs that a node waits for ends."""
    ready = 0
    for link in range(link_first[2 * index], link_first[2 * index + 1]):
        other = nodes[linked[link]]
        ready = max(ready, other.trial + other.duration)
    return ready


@inner_kernel
def price(curves: Ints, curve: int, start: int) -> int:
    """`curve_cost` without a branch."""
    row, piece = np.uint64(curve), np.uint64(0)
    for later in range(1, PIECES):
        piece += np.uint64(curves[0, row, later] <= start)
    cost: int = curves[1, row, piece] + curves[2, row, piece] * (start - curves[0, row, piece])
    return cost


@inner_kernel
def uniform(state: Record) -> float:
    """The next number in (0, 1) from a 64-bit linear congruential generator."""
    state.random = state.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(np.int64(state.random >> np.uint64(12))) + 0.5) * 2.0**-52


@inner_kernel
def below(state: Record, count: int) -> int:
    return int(uniform(state) * count)
