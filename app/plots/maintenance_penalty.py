"""What a maintenance task pays, by the time at which it starts."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from matplotlib.axes import Axes

from dueshop.plots.canvas import axes
from dueshop.plots.penalty_curve import draw_curve, draw_jump
from dueshop.problem.instance import Maintenance, Penalties
from dueshop.problem.numbers import exact
from dueshop.problem.penalties import maintenance_penalty


def plot_maintenance_penalty(
    task: Maintenance, *, ax: Axes | None = None, penalties: Penalties | None = None
) -> Axes:
    """Gentle over the first half of the window, steep over the second, and a jump at its end."""
    ax = axes(ax)
    constants = penalties or Penalties()
    earliest, latest = exact(task.earliest), exact(task.latest)
    task = replace(task, earliest=earliest, latest=latest)
    penalty = partial(maintenance_penalty, task, constants=constants)
    bends = {"earliest": earliest, "middle": Fraction(earliest + latest, 2), "latest": latest}
    draw_curve(ax, penalty, earliest, latest, bends)
    draw_jump(ax, latest, penalty(latest), constants.missed_window, constants.missed_window_slope)
    ax.set_xlabel(f"Start of {task.name}", parse_math=False)
    return ax
