"""Prices for a certificate: whole multiples of a power of 2, which floats and the checker share."""

import numpy as np

from dueshop.bnb.relaxation.weighting import Weighting
from dueshop.certificates.layout import PRICES, STEP_BITS
from dueshop.graph.costs import Floats, Ints
from dueshop.graph.pricing.pricer import Pricer

_BITS_AT_ROOT = 32
"""Of the bound, in units of price."""
_BITS_AT_NODE = 18
"""Fewer make a smaller file, and cost the bound about one unit for each operation."""


def round_prices(prices: Floats, value: float, *, finely: bool) -> int:
    """Rounds their running sums, so that errors do not add up. Returns the units in a cost of 1."""
    bits = _BITS_AT_ROOT if finely else _BITS_AT_NODE
    scale = 1 << max(0, bits - int(max(value, 1)).bit_length())
    paid = np.rint(np.cumsum(np.maximum(prices, 0), axis=1) * scale)
    prices[:] = np.diff(paid, axis=1, prepend=0) / scale
    return scale


def price_step(pricer: Pricer, weighting: Weighting, prices: Floats, scale: int) -> Ints:
    """Each price is given by its change from the cell before."""
    whole: Ints = np.rint(prices * scale).astype(np.int64)
    changes: Ints = np.diff(whole, axis=1, prepend=0).ravel()
    width, cells = pricer.forward.shape[1] + 1, prices.shape[1]
    terms = [weighting.kept is None, weighting.kept or 0, pricer.grid, scale, width, cells]
    opening = (len(terms) + len(changes)) << STEP_BITS | PRICES
    return np.concatenate([[opening, *terms], (changes << 1) ^ (changes >> 63)])
