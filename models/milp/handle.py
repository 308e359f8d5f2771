"""The Pyomo model, for users to extend, solve or write."""

import re
from math import floor
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo  # which also registers the writers and solvers

from dueshop.graph.disjunctive import Graph, Plan
from dueshop.models.handle import Handle
from dueshop.models.milp.levels import exact_level
from dueshop.models.milp.model import Formulation
from dueshop.problem.errors import InputError
from dueshop.problem.schedule import Schedule

_LONGEST_NAME = 40
"""The characters of a job's or a machine's name that a variable's name keeps."""


class PyomoModel(Handle):
    """`model` is a `ConcreteModel`, whose objective is `model.cost`."""

    def __init__(self, graph: Graph) -> None:
        self._formulation = Formulation(graph, exact_level(graph))
        super().__init__(self._formulation.steps)
        model = self.model
        model.cost.expr = float(graph.costs.unit) * model.cost.expr + float(self._constant)

    def rows(self) -> Schedule:
        """The schedule that a solver has loaded into the model, to the nearest tick."""
        starts = list(self.model.start.values())
        if self.model.nconstraints() and all(start.value is None for start in starts):
            raise InputError("the model holds no solution; solve it first")
        ticks = [
            floor((start.lb if start.value is None else start.value) + 0.5) for start in starts
        ]
        steps = self._formulation.steps
        modes = [max(own, key=lambda m: pyo.value(steps.chosen(m))) for own in steps.windows.modes]
        return tuple(self._graph.rows(Plan(np.array(ticks, np.int64), np.array(modes, np.int64))))

    def _choice(self, mode: int) -> Any:
        steps = self._formulation.steps
        chosen = steps.chosen(mode) if mode in steps.windows.ends else 0
        if isinstance(chosen, int):
            constant = steps.helper(chosen, chosen, chosen)
            constant.value = chosen
            return constant
        return chosen


def write_milp(graph: Graph, path: Path) -> None:
    """As LP or MPS, by the suffix. In plain letters, a start is named `start_NODE_JOB_STEP`, and
    the choice of a machine `on_MODE_JOB_STEP_MACHINE`."""
    handle = PyomoModel(graph)
    model = handle.model
    names = {
        id(model.start[node]): f"start_{node}_{job[:_LONGEST_NAME]}_{step}"
        for node, (job, step) in enumerate(graph.labels)
    }
    for node in np.flatnonzero(np.diff(graph.mode_first) > 1).tolist():
        job, step = graph.labels[node]
        choices = handle.machines(job, step).items()
        for mode, (machine, chosen) in enumerate(choices, graph.mode_first[node]):
            names[id(chosen)] = f"on_{mode}_{job[:_LONGEST_NAME]}_{step}_{machine[:_LONGEST_NAME]}"

    def label(component: Any) -> str:
        name = names.get(id(component)) or component.getname(fully_qualified=True).rstrip("]")
        return re.sub(r"\W", "_", name, flags=re.ASCII)

    options: dict[str, object] = {"labeler": label}
    if path.suffix == ".mps":
        options["skip_objective_sense"] = True  # not every reader knows that section
    model.write(str(path), io_options=options)
