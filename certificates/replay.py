"""Follows the steps of a proof. It searches for nothing: each step names what it uses.

A scope assumes some literals. If its steps lead to a contradiction, those literals are a *nogood*,
which holds in the scope around it. A step that shows nothing is no fault; a scope that closes
without a contradiction is.
"""

from typing import NamedTuple

import numpy as np

from dueshop.certificates import layout
from dueshop.certificates.compiled import compiled, inner
from dueshop.certificates.hours import LARGEST, Array
from dueshop.certificates.model import (
    DEPTH,
    FAILED_AT,
    HEIGHT,
    NOGOODS,
    POSITION,
    STEPS,
    Bounds,
    Model,
    is_true,
    raise_to,
    signed,
)
from dueshop.certificates.rules import (
    are_neighbours,
    costs_too_much,
    exceeds_makespan,
    is_cycle,
    is_short_of_people,
    misjudges_idle_time,
    overloads,
    reach,
)

DONE, AT_PRICES, UNPROVEN, MALFORMED = range(4)
_MOST_NOGOODS, _MOST_LITERALS, _DEEPEST = 2**22, 2**25, 2**20
"""What is kept at any one time, which bounds the memory at about 1 GB."""


class Store(NamedTuple):
    """The nogoods, as a stack. An open scope has its place in it already."""

    first: Array
    is_proven: Array
    literals: Array
    """A view and a value for each."""
    scopes: Array
    """For each open one: the height of the trail before it, and its nogood."""


def new_store(state: Bounds, clauses: list[list[int]]) -> Store:
    sizes = _MOST_NOGOODS, _MOST_NOGOODS, 2 * _MOST_LITERALS, (_DEEPEST, 2)
    store = Store(*(np.zeros(size, np.int64) for size in sizes))
    literals = [number for views in clauses for view in views for number in (view, 1 - view % 2)]
    store.first[1 : len(clauses) + 1] = np.cumsum([2 * len(views) for views in clauses])
    store.is_proven[: len(clauses)], store.literals[: len(literals)] = 1, literals
    state.counts[NOGOODS] = len(clauses)
    return store


@compiled
def unpack(data: Array, numbers: Array) -> int:
    """Seven bits in a byte, the lowest first. Returns the count; -1 if one is cut or too large."""
    count = number = shift = 0
    for index in range(len(data)):
        number |= (data[index] & 127) << shift
        shift += 7
        if number > 2 * LARGEST or (shift == 63 and data[index] > 127):
            return -1
        if data[index] < 128:
            numbers[count], count, number, shift = number, count + 1, 0, 0
    return -1 if shift else count


@compiled
def replay(model: Model, arcs: Array, state: Bounds, store: Store, numbers: Array) -> int:
    """Goes on from `POSITION`. It stops at a fault, and after prices, which the caller applies."""
    counts, bound, position = state.counts, state.bound, state.counts[POSITION]
    while position < len(numbers):
        kind, operand = numbers[position] & 15, numbers[position] >> layout.STEP_BITS
        counts[POSITION], counts[STEPS] = position, counts[STEPS] + 1
        begin, position = position + 1, position + 1 + (operand if kind > layout.CLOSE else 0)
        if position > len(numbers) or kind > layout.LOAD:
            return MALFORMED
        if kind == layout.ARC:
            arc = arcs[operand]
            least, latest = reach(model.calendars, bound, arc), -bound[2 * arc.head + 1]
            if least > latest:
                raise_to(state, arc.guard ^ 1, arc.guard & 1)
            elif is_true(bound, arc.guard):
                raise_to(state, 2 * arc.head, least)
                raise_to(state, 2 * arc.tail + 1, arc.length - latest)
        elif kind == layout.NOGOOD:
            if operand >= counts[NOGOODS] or not store.is_proven[operand]:
                return MALFORMED
            _propagate(
                model.always, state, store.literals[store.first[operand] : store.first[operand + 1]]
            )
        elif kind == layout.ASSUME:
            _open(state, store, numbers[begin:position])
        elif kind == layout.CLOSE:
            if counts[DEPTH] == 0 or counts[FAILED_AT] < 0:
                return UNPROVEN
            counts[NOGOODS] = store.scopes[counts[DEPTH], 1] + 1
            store.is_proven[counts[NOGOODS] - 1] = 1
            _undo(state, store.scopes[counts[DEPTH], 0])
        elif kind == layout.KEEP:
            if not _keep(state, store, numbers[begin:position]):
                return MALFORMED
        elif counts[FAILED_AT] >= 0:
            continue
        elif kind == layout.PRICES:
            return AT_PRICES
        else:
            operands, height = numbers[begin:position], counts[HEIGHT]
            view, value = operands[0], signed(operands[1])
            counts[DEPTH] += 1
            raise_to(state, view ^ 1, 1 - value)
            follows = counts[FAILED_AT] >= 0 or _rules_out(model, arcs, bound, kind, operands[2:])
            _undo(state, height)
            if follows:
                raise_to(state, view, value)
    return DONE


@inner
def _rules_out(model: Model, arcs: Array, bound: Array, kind: int, operands: Array) -> bool:
    if kind == layout.REACH:
        arc = arcs[operands[0]]
        too_late = reach(model.calendars, bound, arc) > -bound[2 * arc.head + 1]
        return bool(too_late and is_true(bound, arc.guard))
    if kind == layout.COST:
        return costs_too_much(model, bound)
    if kind == layout.CYCLE:
        return is_cycle(arcs, bound, operands)
    if kind == layout.MACHINE:
        return overloads(model, bound, operands)
    if kind == layout.NEIGHBOURS:
        return are_neighbours(model, bound, operands[0])
    if kind == layout.CREW:
        return is_short_of_people(model, bound, operands[0], operands[1], operands[2])
    if kind == layout.IDLE:
        return misjudges_idle_time(model, bound, operands[0], operands[1])
    return exceeds_makespan(model, bound, operands[0])


@inner
def _propagate(always: int, state: Bounds, literals: Array) -> None:
    """If all of a nogood's literals hold but one, that one fails."""
    view, value, unsure = always, 1, 0
    for index in range(0, len(literals), 2):
        if state.bound[literals[index]] < literals[index + 1]:
            if unsure and literals[index] != view:
                return
            value = max(value, literals[index + 1]) if unsure else literals[index + 1]
            view, unsure = literals[index], 1
    raise_to(state, view ^ 1, 1 - value)


@inner
def _open(state: Bounds, store: Store, literals: Array) -> None:
    depth, nogood = state.counts[DEPTH] + 1, state.counts[NOGOODS]
    store.scopes[depth, 0], store.scopes[depth, 1] = state.counts[HEIGHT], nogood
    state.counts[DEPTH], state.counts[NOGOODS], store.is_proven[nogood] = depth, nogood + 1, 0
    first = store.first[nogood]
    store.first[nogood + 1] = first + len(literals)
    for index in range(0, len(literals), 2):
        view, value = literals[index], signed(literals[index + 1])
        store.literals[first + index], store.literals[first + index + 1] = view, value
        raise_to(state, view, value)


@inner
def _undo(state: Bounds, height: int) -> None:
    """Leaves the innermost scope."""
    for index in range(state.counts[HEIGHT] - 2, height - 1, -2):
        state.bound[state.trail[index]] = state.trail[index + 1]
    if state.counts[FAILED_AT] == state.counts[DEPTH]:
        state.counts[FAILED_AT] = -1
    state.counts[HEIGHT], state.counts[DEPTH] = height, state.counts[DEPTH] - 1


@inner
def _keep(state: Bounds, store: Store, kept: Array) -> bool:
    """Forgets the innermost scope's nogoods, but for these, which rise and are numbered afresh."""
    count = store.scopes[state.counts[DEPTH], 1] + 1
    least = count
    for place in range(len(kept)):
        if not least <= kept[place] < state.counts[NOGOODS]:
            return False
        begin, stop, least = store.first[kept[place]], store.first[kept[place] + 1], kept[place] + 1
        for offset in range(stop - begin):
            store.literals[store.first[count] + offset] = store.literals[begin + offset]
        store.first[count + 1], count = store.first[count] + stop - begin, count + 1
    state.counts[NOGOODS] = min(count, state.counts[NOGOODS])
    return True
