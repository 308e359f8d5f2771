"""The disjunctive graph of a small instance."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from dueshop.graph.builder import build_graph
from dueshop.plots.canvas import axes, line_style, name_rows
from dueshop.presentation import charts, wording
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance
from dueshop.problem.schedule import Result

_MAX_OPERATIONS = 60
"""Nodes up to which a drawn graph is legible."""


def plot_graph(subject: Instance | Result, *, ax: Axes | None = None) -> Axes:
    """A row of nodes for each job, with solid arrows for fixed arcs. Dashed lines join operations
    that compete for a machine; for a result, they are arrows in the order that it chose."""
    instance = subject.instance if isinstance(subject, Result) else subject
    graph = build_graph(instance)
    count = len(graph.labels)
    if count > _MAX_OPERATIONS:
        raise InputError(f"{count:,} operations; a graph is legible up to {_MAX_OPERATIONS}")
    work = {item.name: item for item in instance.work}
    rows = {name: row for row, name in enumerate(work)}
    depth = [1] * graph.size
    for tail, head in sorted(graph.arcs.tolist()):
        depth[head] = max(depth[head], depth[tail] + 1)
    places = [(depth[node], rows[name]) for node, (name, _) in enumerate(graph.labels)]
    operations = [work[name].operations[step - 1] for name, step in graph.labels]
    colours = [line_style(instance.machines.index(step.machine))[0] for step in operations]
    steps = max((step for step, _ in places), default=1)
    ax = axes(ax, (2 + 1.5 * steps, 0.6 + 0.95 * len(rows)))
    name_rows(ax, list(work))
    ax.set(xlim=(0.4, steps + 0.6), xticks=[], frame_on=False)
    nodes = [
        ax.text(
            *place,
            f"{operation.machine}\n{wording.number(operation.duration)}",
            ha="center",
            va="center",
            fontsize=9,
            parse_math=False,
            bbox={
                "boxstyle": "round,pad=0.4",
                "fc": 0.85 + 0.15 * np.array(to_rgb(colour)),
                "ec": colour,
            },
        )
        for place, operation, colour in zip(places, operations, colours, strict=True)
    ]

    def join(tail: int, head: int, bend: float, **style: Any) -> None:
        ends = {"patchA": nodes[tail].get_bbox_patch(), "patchB": nodes[head].get_bbox_patch()}
        arrow = {"connectionstyle": f"arc3,rad={bend}", **ends, **style}
        ax.annotate("", places[head], places[tail], arrowprops=arrow, zorder=4)

    for tail, head in graph.arcs.tolist():
        if head < count:
            bend = 0 if graph.job[tail] == graph.job[head] else 0.1
            join(tail, head, bend, arrowstyle="-|>", color=charts.INK)
    if isinstance(subject, Result):
        pairs, tip = graph.neighbours(graph.ranks(subject.schedule)), "-|>"
    else:
        pairs, tip = graph.pairs(), "-"
    for tail, head in pairs.tolist():
        if graph.job[tail] != graph.job[head]:
            bend = 0.5 if depth[tail] == depth[head] else 0.15
            join(tail, head, bend, arrowstyle=tip, color=colours[tail], linestyle="--")
    return ax
