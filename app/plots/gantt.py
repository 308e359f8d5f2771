"""The plan as a Gantt chart."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from dueshop.plots.canvas import axes, name_rows
from dueshop.presentation import charts
from dueshop.presentation.date_ticks import DAY, Tick, date_ticks
from dueshop.presentation.stays import Stay
from dueshop.problem.calendar.working_time import Calendar
from dueshop.problem.errors import require_choice
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number
from dueshop.problem.schedule import Result

_FONT_SIZE = 7
"""Points, for the labels of bars."""
_TICK_ROOM = 62
"""Points between two dates on the axis."""
_MOST_OUTLINED = 1500
"""Bars up to which each has an outline; more would be all outline."""
_MOST_LABELLED_ROWS = 40
"""Rows up to which a bar is high enough for a label."""


def plot_gantt(
    result: Result, *, ax: Axes | None = None, by: Literal["machine", "job"] = "machine"
) -> Axes:
    """A row for each machine, with maintenance windows, or for each job, with its due dates."""
    require_choice("by", by, ("machine", "job"))
    instance = result.instance
    names = instance.machines if by == "machine" else [job.name for job in instance.jobs]
    rows = {name: row for row, name in enumerate(names)}
    ax = axes(ax, gantt_size(len(names)))
    name_rows(ax, names)
    first, last = charts.extent(result)
    ax.set_xlim(float(first - (last - first) / 100), float(last + (last - first) / 50))
    placed = [(rows[key], bar) for bar in charts.bars(result) if (key := getattr(bar, by)) in rows]
    states = charts.states(result)
    outline = 0.5 if len(placed) <= _MOST_OUTLINED else 0
    for state, look in charts.LOOKS.items():
        work = [(row, bar.start, bar.end) for row, bar in placed if states[bar.job] == state]
        _boxes(ax, work, label=look.label, facecolor=look.fill, edgecolor="w", linewidth=outline)
    blocked = [(row, bar.end, bar.leave) for row, bar in placed if bar.leave > bar.end]
    hatching: dict[str, Any] = {
        "facecolor": "w",
        "edgecolor": charts.GREY,
        "hatch": "/////",
        "linewidth": 0,
    }
    _boxes(ax, blocked, label="Blocked", zorder=0.9, **hatching)
    (_windows if by == "machine" else _due_dates)(ax, instance, rows)
    points = _size_in_points(ax)[0]
    scale = points / ax.viewLim.width
    if points * len(names) > 2 * _FONT_SIZE * len(placed) and len(names) <= _MOST_LABELLED_ROWS:
        _label_bars(ax, placed, states, "job" if by == "machine" else "machine", scale)
    if instance.calendar:
        _date_axis(ax, instance.calendar, first, last, _TICK_ROOM / scale)
    else:
        ax.set_xlabel("Time")
    if placed:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=7, frameon=False, fontsize=8)
    return ax


def gantt_size(rows: int) -> tuple[float, float]:
    return 11, min(1.3 + 0.4 * rows, 12)


def _boxes(
    ax: Axes, spans: Sequence[tuple[float, Number, Number]], height: float = 0.66, **style: Any
) -> None:
    corners = [
        [(float(x), row + side * height / 2) for x, side in [(a, -1), (a, 1), (b, 1), (b, -1)]]
        for row, a, b in spans
    ]
    if corners:
        ax.add_collection(PolyCollection(corners, **style), autolim=False)


def _windows(ax: Axes, instance: Instance, rows: Mapping[str, int]) -> None:
    windows = [(rows[t.machine] + 0.42, t.earliest, t.latest) for t in instance.maintenance]
    _boxes(ax, windows, 0.1, label="Window for its start", facecolor=charts.GREY, alpha=0.6)
    closings = [float(latest) for _, _, latest in windows]
    ax.scatter(closings, [row for row, _, _ in windows], 12, charts.INK, marker="^", linewidths=0)


def _due_dates(ax: Axes, instance: Instance, rows: Mapping[str, int]) -> None:
    for field, label, fill in [("hard_due", "Hard due", charts.INK), ("due", "Due", "w")]:
        dated = [job for job in instance.jobs if getattr(job, field) is not None]
        if dated:
            times = [float(getattr(job, field)) for job in dated]
            places = [rows[job.name] - 0.3 for job in dated]
            size = min(28, 900 / len(rows))
            style: dict[str, Any] = {"edgecolors": charts.INK, "linewidths": size / 25, "zorder": 4}
            ax.scatter(times, places, size, fill, marker="v", label=label, **style)


def _label_bars(
    ax: Axes, placed: list[tuple[int, Stay]], states: Mapping[str, str], field: str, scale: float
) -> None:
    row_height = _size_in_points(ax)[1] / len(ax.get_yticks())
    for row, bar in placed:
        room = float(bar.end - bar.start) * scale
        if label := _fitted(getattr(bar, field), room, two_lines=row_height > 3 * _FONT_SIZE):
            ax.text(
                float(bar.start + bar.end) / 2,
                row,
                label,
                color=charts.LOOKS[states[bar.job]].ink,
                fontsize=_FONT_SIZE,
                linespacing=0.95,
                ha="center",
                va="center",
                parse_math=False,
                clip_on=True,
                in_layout=False,
            )


def _fitted(label: str, room: float, *, two_lines: bool) -> str:
    """The label on one line or two, or nothing if it does not fit."""
    if room < _FONT_SIZE:
        return ""
    font, words = FontProperties(size=_FONT_SIZE), label.split()
    breaks = range(1, len(words)) if two_lines else ()
    for lines in [[" ".join(words)], *([" ".join(words[:k]), " ".join(words[k:])] for k in breaks)]:
        sizes = (text_to_path.get_text_width_height_descent(line, font, False) for line in lines)
        if all(1.05 * width < room for width, _, _ in sizes):
            return "\n".join(lines)
    return ""


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return 72 * ax.bbox.width / ax.figure.dpi, 72 * ax.bbox.height / ax.figure.dpi


def _date_axis(ax: Axes, calendar: Calendar, first: Number, last: Number, room: float) -> None:
    chosen: list[Tick] = []
    ticks = [tick for tick in date_ticks(calendar, first, last) if first <= tick.time <= last]
    for tick in ticks:
        if (
            len(chosen) > 1
            and tick.rank > chosen[-1].rank
            and len(chosen) * room > (last - first) / 3
        ):
            break
        if all(abs(tick.time - other.time) >= room for other in chosen):
            chosen.append(tick)
    with_clock = any(tick.rank > DAY for tick in chosen)
    labels = [f"{tick.clock}\n{tick.day}" if with_clock else tick.day for tick in chosen]
    ax.set_xticks([tick.time for tick in chosen], labels, fontsize=9)
