"""The reasons for the bounds of one solve, as all its threads log them.

Whatever is derived under a cap holds under any lower one, and no cap of an argument is lower than
its bound less 1. So all its steps can be checked under that one cap.
"""

import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import IO, NamedTuple

import numpy as np

from dueshop.bnb.learning.encoding import Encoding
from dueshop.bnb.proving.kernels import packed
from dueshop.bnb.proving.steps import Literal
from dueshop.graph.costs import MAX_COST, Ints


class Spooled(NamedTuple):
    """Steps in the temporary file."""

    offset: int
    size: int


@dataclass(eq=False, slots=True)
class Argument:
    """Why no schedule is within a cap: some steps, and then perhaps a split into cases."""

    pieces: list[Spooled | Ints] = field(default_factory=list)
    cases: Sequence[tuple[Literal, "Argument"]] = ()
    """With the clauses, their literals leave nothing out."""
    bound: int = MAX_COST
    """Under a cap below this, the steps and the cost of the earliest starts need no cases."""


class Conclusion(NamedTuple):
    bound: int
    argument: Argument
    premise: "Conclusion | None" = None
    """Shows that the steps of the cost come to `paid` or more, which the argument relies on."""
    paid: int = 0
    of_steps: bool = False
    """Whether the bound holds for the steps of the cost alone."""


class Record:
    def __init__(self, folder: str | None, workers: int) -> None:
        self.failure: OSError | None = None
        """After it, nothing more is kept, and the search goes on."""
        self.problem: Encoding | None = None
        """In whose terms the steps are, once the search has begun."""
        self.conclusions: dict[str, Conclusion] = {}
        """The last of each source that raised the bound."""
        self.loads: list[list[int]] = []
        """The machines' weights in each load that is not the encoding's."""
        self.id_stride = 3 * workers + 1
        """Each learner, and the record itself, takes every so many ids."""
        self.last_id = 0
        self._best = Conclusion(0, Argument())
        self._count: Conclusion | None = None
        self._premise: Conclusion | None = None
        self._paid, self._size = 0, 0
        self._slots, self._own_ids = count(1), count(0, self.id_stride)
        self._lock = threading.Lock()
        self._file: IO[bytes] | None = None
        try:
            self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        except OSError as error:
            self.failure = error

    def close(self) -> None:
        if self._file:
            self._file.close()

    def first_id(self, clauses: int) -> int:
        """For a new learner. The clauses have the lowest ids."""
        slot = next(self._slots)
        assert slot < self.id_stride
        return clauses + slot

    def new_id(self, clauses: int) -> int:
        """For a nogood that Python derives."""
        return clauses + next(self._own_ids)

    def add(self, argument: Argument, steps: Ints | list[int], last_id: int = 0) -> None:
        """Appends steps, none of which defines an id past `last_id`."""
        data = packed(np.asarray(steps, np.int64))
        with self._lock:
            if self.failure or not self._file:
                return
            try:
                left = memoryview(data)
                while left:
                    left = left[self._file.write(left) :]
            except OSError as error:
                self.failure = error
                self._file.close()  # the plan may need the room
                return
            argument.pieces.append(Spooled(self._size, len(data)))
            self._size, self.last_id = self._size + len(data), max(self.last_id, last_id)

    def read(self, piece: Spooled) -> bytes:
        """Once the search is over."""
        assert self._file is not None
        self._file.seek(piece.offset)
        return self._file.read(piece.size)

    def conclude(self, source: str, bound: int, argument: Argument) -> None:
        """Only the relaxation and its tree build on the level of missed dates."""
        with self._lock:
            if bound > self._best.bound:
                premise = self._premise if source in ("lp", "tree") else None
                self._best = Conclusion(int(bound), argument, premise, self._paid)
                self.conclusions[source] = self._best

    def count_steps(self, paid: int, argument: Argument) -> None:
        """The argument shows that the steps alone come to so much."""
        self._count = Conclusion(int(paid), argument, of_steps=True)

    def settle_level(self, paid: int) -> None:
        """From now on the relaxation takes as given that the steps come to so much. That follows
        from their count, or else from the best bound, which the slopes could not make up."""
        with self._lock:
            if paid:
                counted = self._count and self._count.bound >= paid
                self._premise, self._paid = self._count if counted else self._best, int(paid)
