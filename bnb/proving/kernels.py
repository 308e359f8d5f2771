"""The loops over logged steps: packing them, and trimming them to what a conclusion needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueshop.certificates.layout import ARC, ASSUME, CLOSE, CYCLE, NOGOOD, REACH, STEP_BITS
from dueshop.graph.compiled import bare_kernel, inner_kernel
from dueshop.graph.costs import Ints

_KIND = (1 << STEP_BITS) - 1
UNSTATED = -1
"""The number of an arc that rests on the horizon. The checker knows none, so its steps go."""


class Numbering(NamedTuple):
    last_use: Ints
    """By id: the last piece of the proof that uses the nogood, counting from 1; 0 if none does."""
    place: Ints
    """By id: its place in the checker's stack."""
    stack: Ints
    """By place: the id."""
    arcs: Ints
    """By the encoding's number: first whether it is used, then its number in the certificate."""


def packed(numbers: Ints) -> bytes:
    data = np.empty(9 * len(numbers), np.uint8)
    return data[: _pack(numbers, data)].tobytes()


@bare_kernel
def _pack(numbers: Ints, data: NDArray[np.uint8]) -> int:
    size = 0
    for number in numbers:
        while number > 127:
            data[size], size, number = number & 127 | 128, size + 1, number >> 7
        data[size], size = number, size + 1
    return size


@inner_kernel
def _stop(log: Ints, begin: int) -> int:
    """Where a step ends."""
    return int(begin + 1 + (log[begin] >> STEP_BITS if log[begin] & _KIND > CLOSE else 0))


@bare_kernel
def whole_steps(log: Ints, count: int) -> int:
    """The length of the fewest steps that have `count` numbers, or else of all."""
    stop = 0
    while stop < min(count, len(log)):
        stop = _stop(log, stop)
    return stop


@bare_kernel
def mark(log: Ints, piece: int, numbering: Numbering, begins: Ints) -> None:
    """Backwards through a piece: what is outside all nogoods is needed, and so is all that a needed
    step uses."""
    count = begin = 0
    while begin < len(log):
        begins[count], count, begin = begin, count + 1, _stop(log, begin)
    is_needed = True
    for index in range(count - 1, -1, -1):
        begin = begins[index]
        kind, operand = log[begin] & _KIND, log[begin] >> STEP_BITS
        if kind in (CLOSE, ASSUME):
            is_needed = kind == ASSUME or numbering.last_use[operand] > 0
        elif is_needed and kind == NOGOOD:
            numbering.last_use[operand] = max(numbering.last_use[operand], piece)
        elif is_needed and kind == ARC:
            numbering.arcs[operand] = 1
        elif is_needed and kind in (REACH, CYCLE):
            for place in range(begin + 3, begin + 1 + operand):
                numbering.arcs[log[place]] = 1


@bare_kernel
def trim(log: Ints, numbering: Numbering, height: int) -> tuple[int, int]:
    """Moves the needed steps to the front, renumbered. Returns their length, and the new height of
    the checker's stack."""
    size = begin = opened = 0
    while begin < len(log):
        kind, operand, stop = log[begin] & _KIND, log[begin] >> STEP_BITS, _stop(log, begin)
        first, is_stated = size, True
        for place in range(begin, stop):
            log[size], size = log[place], size + 1
        if kind == ASSUME:
            opened = first
        elif kind == CLOSE and numbering.last_use[operand] == 0:
            size = opened
        elif kind == CLOSE:
            numbering.place[operand], numbering.stack[height] = height, operand
            log[first], height = CLOSE, height + 1
        elif kind == NOGOOD:
            log[first] = numbering.place[operand] << STEP_BITS | NOGOOD
        elif kind == ARC:
            log[first] = numbering.arcs[operand] << STEP_BITS | ARC
            is_stated = numbering.arcs[operand] != UNSTATED
        elif kind in (REACH, CYCLE):
            for place in range(first + 3, size):
                log[place] = numbering.arcs[log[place]]
                is_stated = is_stated and log[place] != UNSTATED
        size, begin = size if is_stated else first, stop
    return size, height
