"""Set-ups between modes, looked up in a small matrix for each machine."""

from typing import NamedTuple

import numpy as np

from dueshop.graph.costs import Ints


class Setups(NamedTuple):
    """All but `table` are by mode."""

    table: Ints
    row: Ints
    column: Ints
    kin: Ints
    """Equal for two modes of one family, unless that family needs a set-up after itself."""


def setup(setups: Setups, before: int, after: int) -> int:
    """The open ticks that a machine needs between two of its modes."""
    if setups.kin[before] == setups.kin[after]:
        return 0
    return int(setups.table[setups.row[before] + setups.column[after]])


def between(setups: Setups, before: Ints, after: Ints) -> Ints:
    """`setup` for arrays of modes."""
    lengths = setups.table[setups.row[before] + setups.column[after]]
    return np.where(setups.kin[before] == setups.kin[after], 0, lengths)
