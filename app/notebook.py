"""How a result looks in a notebook: missed dates, the figures, and a Gantt chart."""

from base64 import b64encode
from html import escape

from dueshop import charts, wording
from dueshop.plots.canvas import figure, picture
from dueshop.plots.gantt import gantt_size, plot_gantt
from dueshop.problem.schedule import Result

_MISSES_SHOWN = 10


def result_html(result: Result) -> str:
    """A picture and no script, so that it shows in any notebook, trusted or not."""
    instance = result.instance
    misses = [wording.miss(instance, outcome) for outcome in result.missed[:_MISSES_SHOWN]]
    if len(result.missed) > _MISSES_SHOWN:
        misses.append(f"And {len(result.missed) - _MISSES_SHOWN:,} more are missed.")
    figures = {
        charts.objective_name(instance): wording.cost(instance, result.objective, result.outcomes),
        "Lower bound": wording.cost(instance, result.lower_bound),
        "Gap": wording.gap(result),
    }
    drawn = figure(*gantt_size(len(instance.machines)))
    plot_gantt(result, drawn.add_subplot())
    encoded = b64encode(picture(drawn)).decode()
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        + "".join(f"<div><strong>{escape(miss)}</strong></div>" for miss in misses)
        + "".join(f"<div>{name}: {escape(value)}</div>" for name, value in figures.items())
        + f'<img alt="Gantt chart" src="data:image/png;base64,{encoded}"></div>'
    )
