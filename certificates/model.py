"""All that the steps of a proof read, as arrays, and the bounds that they change."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dueshop.certificates.axioms import Arc, Axioms
from dueshop.certificates.compiled import inner
from dueshop.certificates.costs import Measure
from dueshop.certificates.hours import LARGEST, LONGEST, Array, Calendars
from dueshop.certificates.layout import Header, require
from dueshop.certificates.shop import NONE, Shop

UNBOUNDED = -2 * LARGEST
"""The bound of a view of which nothing is known. Any length added, it is still no bound."""
_MOST_CHANGES = 2**24
"""Bounds raised within the open scopes."""
_MOST_WEIGHT = 2**17
"""Of all machines in a load. Times `LONGEST`, it fits 64 bits."""
_NODE_FIELDS = ("job", "first", "stop", "work", "wait", "crew", "begun", "blocks", "end", "curve")
HEIGHT, DEPTH, FAILED_AT, NOGOODS, STEPS, POSITION = range(6)
"""Places in `Bounds.counts`. `FAILED_AT` is the depth of the scope with a contradiction, or -1."""


class Model(NamedTuple):
    nodes: Array
    modes: Array
    curves: Array
    booleans: Array
    orders: Array
    """Rising rows (first mode times the count of modes plus second mode, view)."""
    sizes: Array
    """Of the crews."""
    idle: Array
    loads: Array
    """Rows of a weight for each machine, a 0, and the weighted time in which they cannot work."""
    calendars: Calendars
    wall_clock: int
    machines: int
    always: int
    unknown: int
    """The measure's view is this plus 2, and that of the weights paid this plus 4."""
    step: int
    worst: int


class Bounds(NamedTuple):
    """Every schedule that meets the open assumptions has each view at or above its `bound`."""

    bound: Array
    trail: Array
    counts: Array


@inner
def raise_to(state: Bounds, view: int, value: int) -> None:
    if value < -LARGEST or value <= state.bound[view] or state.counts[FAILED_AT] >= 0:
        return
    if value > -state.bound[view ^ 1]:
        state.counts[FAILED_AT] = state.counts[DEPTH]
        return
    height = state.counts[HEIGHT]
    state.trail[height], state.trail[height + 1] = view, state.bound[view]
    state.counts[HEIGHT], state.bound[view] = height + 2, min(value, LARGEST)


@inner
def is_true(bound: Array, view: int) -> bool:
    return bool(bound[view] >= 1 - (view & 1))


@inner
def signed(number: int) -> int:
    """0, 1, 2, 3, ... stand for 0, -1, 1, -2, ..."""
    return (number >> 1) ^ -(number & 1)


def records(names: Sequence[str], rows: Sequence[Sequence[int]]) -> Array:
    table = np.array(rows, np.int64).reshape(-1, len(names))
    return table.view([(name, "i8") for name in names])[:, 0].copy()


def arc_records(arcs: Sequence[Arc]) -> Array:
    return records([*Arc._fields, "length"], [(*arc, arc.length) for arc in arcs])


def model_of(axioms: Axioms, measure: Measure, header: Header) -> Model:
    shop, curves = axioms.shop, {node: k for k, node in enumerate(measure.curves["node"].tolist())}
    sizes = [min(size, len(shop.nodes)) for size in shop.instance.crews.values()]
    for crew, middle in header.idle:
        require(0 <= crew < len(sizes) and 0 <= middle <= header.until, "it has no such idle time")
    require(max(sizes, default=0) * header.until <= LARGEST, "its ticks are too short")
    nodes = [
        (
            *(n.job, n.modes.start, n.modes.stop, n.work, n.wait, n.crew, n.begun, n.leave != NONE),
            *(axioms.ends.get(index, index), curves.get(index, NONE)),
        )
        for index, n in enumerate(shop.nodes)
    ]
    fields = ["node", "machine", "work", "hours", "unbroken", "beyond", "head", "lead"]
    modes = [
        [*(getattr(mode, name) for name in fields), guard]
        for mode, guard in zip(shop.modes, axioms.guards, strict=True)
    ]
    orders = sorted((a * len(modes) + b, view) for (a, b), view in axioms.orders.items())
    return Model(
        records(_NODE_FIELDS, nodes),
        records([*fields, "guard"], modes),
        measure.curves,
        records(["kind", "a", "b"], axioms.booleans),
        np.array([(-1, axioms.unknown), *orders], np.int64),
        np.array(sizes, np.int64),
        records(["crew", "middle"], header.idle),
        _loads(shop, header.loads),
        shop.calendars,
        shop.wall_clock,
        len(shop.instance.machines),
        axioms.always,
        axioms.unknown,
        measure.step,
        min(measure.worst, LARGEST),
    )


def first_bounds(axioms: Axioms, model: Model) -> Bounds:
    """No time has an upper bound, but time 0 and the start of work that has begun."""
    bound, zero = np.zeros(model.unknown + 6, np.int64), 2 * axioms.zero
    bound[1:zero:2], bound[model.always + 1 :: 2], bound[model.always] = UNBOUNDED, -1, 1
    for index, node in enumerate(axioms.shop.nodes):
        bound[2 * index] = bound[2 * axioms.ends.get(index, index)] = node.head
        if node.begun:
            bound[2 * index + 1] = -node.head
    bound[zero + 3 : model.always : 2] = -model.sizes[model.idle["crew"]] * model.idle["middle"]
    bound[-3], bound[-1] = UNBOUNDED, -(model.curves["weight"].sum() // model.step)
    counts = np.zeros(6, np.int64)
    counts[FAILED_AT] = -1
    return Bounds(bound, np.zeros(2 * _MOST_CHANGES, np.int64), counts)


def _loads(shop: Shop, loads: list[list[int]]) -> Array:
    """A machine's work comes after the least head of its modes, and before their least tail. It
    may get no work, so those two count for no more than the makespan's own head."""
    count, tails = len(shop.instance.machines), [0] * len(shop.nodes)
    require(not loads or shop.instance.objective != "penalty", "it has loads, but no makespan")
    for index, node in reversed(list(enumerate(shop.nodes))):
        for other in node.awaits:
            onward = shop.plain_wait(shop.nodes[other]) + node.work + tails[index]
            tails[other] = max(tails[other], onward)
    margins = []
    for machine in range(count if loads else 0):
        modes = [mode for mode in shop.on_machine.get(machine, ()) if mode.machine != NONE]
        head = min((mode.head for mode in modes), default=LONGEST)
        tail = min((tails[mode.node] for mode in modes), default=0)
        margins.append(min(head + tail, shop.nodes[-1].head))
    for weights in loads:
        fits = len(weights) == count and min(weights) >= 0 and sum(weights) <= _MOST_WEIGHT
        require(fits, "the weights of a load are out of range")
    rows = [[*weights, 0, int(np.dot(weights, margins))] for weights in loads]
    return np.array(rows, np.int64).reshape(-1, count + 2)
