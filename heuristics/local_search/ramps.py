"""The huge steps for missed dates are walls to a search. For a while, it can see ramps instead.

A ramp draws a job that is just too late back over the edge, and levels off for one that is lost,
so that it makes way for the others. Schedules are still kept and compared by their true cost.
"""

import numpy as np

from dueshop.graph.costs import NEVER, PIECES, Costs, Floats, Ints
from dueshop.graph.disjunctive import Graph

_EDGE = 0.6
"""The share of a ramp's height that remains a step."""
_RANK_FACTOR = 3.0
"""A ramp for the next larger step is so many times as high."""


def first_slopes(costs: Costs) -> Floats:
    """The gentlest slope of each curve that is not 0, or 1 for a curve that is only a step."""
    slopes = np.where(costs.slope > 0, costs.slope, np.inf).min(axis=1)
    return np.where(np.isinf(slopes), 1.0, slopes)


def ramps(graph: Graph, height: Floats | float, length: float) -> Ints:
    """Knots, values and slopes in which each step above `height` is a ramp of about `length`."""
    costs = graph.costs
    knot, value, slope = table = np.stack([costs.knot, costs.value, costs.slope])
    at_step = (knot[:, :-1] == costs.step_time[:, None]) & (costs.step > height)[:, None]
    curve, piece = np.nonzero(at_step)
    step = costs.step[curve]
    heights = np.broadcast_to(height, costs.step.shape)[curve]
    heights = np.minimum(heights * _RANK_FACTOR ** np.unique(step, return_inverse=True)[1], step)
    rise = np.ceil((1 - _EDGE) * heights / length).astype(np.int64)
    run = ((1 - _EDGE) * heights / rise).astype(np.int64)
    value[curve, piece] -= step - (_EDGE * heights).astype(np.int64)
    slope[curve, piece] = rise
    knot[curve] = np.where(np.arange(PIECES) > piece[:, None], NEVER, knot[curve])
    knot[curve, piece + 1] = knot[curve, piece] + run
    value[curve, piece + 1] = value[curve, piece] + rise * run
    slope[curve, piece + 1] = 0
    return table
