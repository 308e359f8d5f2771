from dataclasses import replace
from datetime import datetime

import matplotlib
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import dueshop
from dueshop import Calendar, InputError, Instance, Job, Maintenance, Operation
from dueshop.plots import canvas
from dueshop.presentation.table import Table
from dueshop.problem.standing import Standing
from support.drawn import AWKWARD_NAMES, awkward_shop, flow_line, paint_shop, result_of, small_shop

plots = dueshop.plots


@pytest.fixture
def ax():
    return canvas.figure(10, 5).add_subplot()


def spans(ax, label):
    (boxes,) = (found for found in ax.collections if found.get_label() == label)
    return [tuple(path.get_extents().intervalx) for path in boxes.get_paths()]


def test_gantt_by_machine(ax):
    assert plots.plot_gantt(small_shop(), ax=ax) is ax
    assert spans(ax, "Late") == [(0, 2), (4, 7)]
    assert spans(ax, "Misses its hard date") == [(4, 10)]
    assert spans(ax, "Blocked") == [(2, 4)]
    assert spans(ax, "Window for its start") == [(0, 6)]


def test_gantt_shows_setups_closed_time_pauses_waits_and_crews(ax):
    plots.plot_gantt(paint_shop(), ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()][-1] == "painters (1)"
    assert spans(ax, "Set-up") == [(1, 2), (7, 8), (10, 12)]
    assert spans(ax, "Closed") == [(2, 4), (8, 10)]
    assert spans(ax, "Paused") == [(2, 4)]
    assert spans(ax, "Wait after a step") == [(5, 7), (16, 20)]
    assert spans(ax, "People held") == [(2, 5), (9, 16)]


def test_graph_shows_every_choice_or_the_chosen_machine_with_its_setup(ax):
    def labels(subject):
        ax.clear()
        return [text.get_text() for text in plots.plot_graph(subject, ax=ax).texts]

    assert labels(paint_shop().instance)[0] == "new: 2\nold: 4"
    assert labels(paint_shop())[2:4] == [
        "old\n4",
        "booth\n4\nset-up 3\nfamily white\ncrew painters\nwait 4",
    ]


def test_gantt_by_job_with_dates(ax):
    plots.plot_gantt(small_shop(Calendar(datetime(2027, 3, 1), unit="days")), ax=ax, by="job")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["cut", "pack"]
    dates = {label.get_position()[0]: label.get_text() for label in ax.get_xticklabels()}
    assert dates[7] == "Mon 8 Mar"
    (due,) = (found for found in ax.collections if found.get_label() == "Due")
    assert list(due.get_offsets()[:, 0]) == [6, 7]


@pytest.mark.parametrize("plot", [plots.plot_gantt, plots.plot_graph])
def test_names_are_drawn_as_typed(plot, ax):
    plot(awkward_shop(), ax=ax)
    canvas.picture(ax.figure)  # math mode would fail on $^$
    assert [label.get_text() for label in ax.get_yticklabels()] == AWKWARD_NAMES
    assert {text.get_text().split("\n")[0] for text in ax.texts} == set(AWKWARD_NAMES)


def test_a_large_or_an_empty_plan_stays_legible(ax):
    assert len(plots.plot_gantt(flow_line(1000), ax=ax, by="job").get_yticklabels()) <= 60
    assert not plots.plot_gantt(result_of(Instance([]), {}), ax=ax.figure.add_subplot()).texts


def test_with_no_axes_a_figure_is_made():
    matplotlib.use("agg")
    ax = plots.plot_convergence(small_shop())
    pyplot.close(ax.figure)
    assert ax.lines[1].get_xydata().tolist() == [[0.5, 0], [1, 4], [2, 4]]


def test_job_penalty(ax):
    plots.plot_job_penalty(Job("j", [Operation("m", 1)], due=10, hard_due=14, weight=3), ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[8, 0], [10, 0], [14, 12]]
    assert "then 300 a unit" in ax.texts[-1].get_text()
    with pytest.raises(InputError, match="no due date"):
        plots.plot_job_penalty(Job("j", [Operation("m", 1)]), ax=ax)


def test_maintenance_penalty(ax):
    plots.plot_maintenance_penalty(Maintenance("oil", "m", 1, 2.0, 7), ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[2, 0], [4.5, 2.5], [7, 27.5]]


def test_graph_has_every_pair_or_the_chosen_order(ax):
    def arcs(subject):
        ax.clear()
        return sum(not text.get_text() for text in plots.plot_graph(subject, ax=ax).texts)

    result = flow_line(3)
    assert (arcs(result.instance), arcs(result)) == (6 + 9, 6 + 6)
    with pytest.raises(InputError, match="63 operations"):
        arcs(flow_line(21))


def test_profiles(ax):
    runs = Table(
        ["instance", "method", "status", "objective", "seconds", "seed"],
        [
            {"instance": "x", "method": "a", "status": "optimal", "objective": 10, "seconds": 1},
            {"instance": "x", "method": "b", "status": "optimal", "objective": 10, "seconds": 4},
            {"instance": "y", "method": "a", "status": "failed"},
            {"instance": "y", "method": "b", "status": "feasible", "objective": 0, "seconds": 9},
        ],
    )
    a, b = (dict(line.get_xydata()) for line in plots.plot_profile(runs, ax=ax).lines)
    assert (a[1], b[1], b[4], max(b.values())) == (0.5, 0, 0.5, 0.5)
    ax.clear()
    a, b = (
        dict(line.get_xydata()) for line in plots.plot_profile(runs, ax=ax, measure="cost").lines
    )
    assert (max(a.values()), b[1]) == (0.5, 1)


def test_a_notebook_shows_misses_first_and_a_picture():
    html = dueshop.solve(awkward_shop().instance, "cpsat")._repr_html_()
    assert html.index("Job &lt;script&gt; misses") < html.index("Cost") < html.index("image/png")
    assert "<script" not in html


def test_a_gantt_chart_shows_now_downtime_and_pins():
    result = paint_shop()
    rows = tuple(replace(row, pinned=row.job == "oil") for row in result.schedule)
    result = replace(result, schedule=rows, standing=Standing(3, {"new": 8}))
    ax = plots.plot_gantt(result, ax=Figure().subplots())
    drawn = {artist.get_label(): artist for artist in [*ax.lines, *ax.collections]}
    assert list(drawn["Now"].get_xdata()) == [3, 3]
    assert list(drawn["Down"].get_paths()[0].get_extents().intervalx) == [3, 8]
    assert [time for time, _ in drawn["Pinned"].get_offsets()] == [9]
