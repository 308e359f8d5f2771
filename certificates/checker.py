"""What a certificate proves of an instance."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from dueshop.certificates import replay
from dueshop.certificates.axioms import Axioms
from dueshop.certificates.compiled import require_checked_indices
from dueshop.certificates.costs import Measure
from dueshop.certificates.hours import Array
from dueshop.certificates.layout import STEP_BITS, Header, UnsoundError, require
from dueshop.certificates.model import (
    DEPTH,
    FAILED_AT,
    POSITION,
    STEPS,
    Bounds,
    Model,
    arc_records,
    first_bounds,
    model_of,
)
from dueshop.certificates.prices import apply_prices
from dueshop.certificates.reading import opened
from dueshop.certificates.shop import Shop
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number

_MOST_ROWS = 700_000
"""Of booleans, of arcs and of clauses."""


class Finding(NamedTuple):
    bound: Number | None
    """No valid schedule with the past in the `header` costs less. None if there is a `fault`."""
    fault: str | None
    header: Header


def check_certificate(instance: Instance, path: str | os.PathLike[str]) -> Finding:
    """Raises `InputError` if the file is no certificate, or is damaged."""
    require_checked_indices()
    with opened(path) as (header, blocks):
        try:
            return Finding(_proven_bound(instance, header, blocks), None, header)
        except UnsoundError as fault:
            return Finding(None, str(fault), header)


def _proven_bound(instance: Instance, header: Header, blocks: Iterator[Array]) -> Number:
    booleans, arcs, clauses = _rows(blocks, 3), _rows(blocks, 4), _rows(blocks, 0)
    try:
        shop = Shop(instance, header)
        measure = Measure(shop, header)
        axioms = Axioms(shop, header, [(kind, a, b) for kind, a, b in booleans])
        for views in clauses:
            axioms.require_clause(views)
        derived = arc_records([axioms.arc(*row) for row in arcs])
        model = model_of(axioms, measure, header)
    except (UnsoundError, InputError, LookupError) as error:
        cause = "it names what the shop does not have" if isinstance(error, LookupError) else error
        raise UnsoundError(f"step 0, its statement of the shop, does not fit: {cause}") from None
    state = first_bounds(axioms, model)
    store = replay.new_store(state, clauses)
    try:
        for numbers in blocks:
            _follow(model, derived, state, store, numbers)
        require(state.counts[DEPTH] == 0, "the proof ends there, with an assumption still open")
        require(state.counts[FAILED_AT] < 0, "it leaves the shop no schedule at all")
        return measure.cost_from(int(state.bound[model.unknown + 2]))
    except (UnsoundError, IndexError, ValueError) as error:
        cause = error if isinstance(error, UnsoundError) else "a number in it is out of range"
        raise UnsoundError(f"step {state.counts[STEPS]:,} does not follow: {cause}") from None


def _follow(model: Model, arcs: Array, state: Bounds, store: replay.Store, numbers: Array) -> None:
    state.counts[POSITION] = 0
    while (outcome := replay.replay(model, arcs, state, store, numbers)) == replay.AT_PRICES:
        begin = state.counts[POSITION] + 1
        state.counts[POSITION] = stop = begin + (numbers[begin - 1] >> STEP_BITS)
        apply_prices(model, state, numbers[begin:stop])
    require(outcome != replay.UNPROVEN, "it closes an assumption that has led to no contradiction")
    require(outcome != replay.MALFORMED, "it is of no known form, or uses what is not yet proven")


def _rows(blocks: Iterator[Array], width: int) -> list[list[int]]:
    """The next block as a table. With no `width`, each row begins with its own."""
    if (block := next(blocks, None)) is None:
        raise EOFError("its tables are missing")
    numbers, rows, place = block.tolist(), list[list[int]](), 0
    while place < len(numbers) and len(rows) < _MOST_ROWS:
        begin = place + (width == 0)
        place = begin + (width or numbers[place])
        rows.append(numbers[begin:place])
    if place != len(numbers):
        raise EOFError("a table is cut short, or too long")
    return rows
