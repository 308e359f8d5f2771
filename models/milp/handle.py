"""The Pyomo model, for users to extend, solve or write."""

import re
from pathlib import Path
from typing import Any

import pyomo.environ  # noqa: F401  (registers the writers and solvers)

from dueshop.graph.disjunctive import Graph
from dueshop.models.handle import Handle
from dueshop.models.milp.levels import exact_level
from dueshop.models.milp.model import Formulation
from dueshop.problem.errors import InputError
from dueshop.problem.schedule import Schedule

_LONGEST_NAME = 40
"""The characters of a job's name that a variable's name keeps."""


class PyomoModel(Handle):
    """`model` is a `ConcreteModel`, whose objective is `model.cost`."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self.model = model = Formulation(graph, exact_level(graph)).model
        model.cost.expr = float(graph.costs.unit) * model.cost.expr + float(self._constant)

    def rows(self) -> Schedule:
        """The schedule that a solver has loaded into the model, to the nearest tick."""
        starts = list(self.model.start.values())
        if self.model.nconstraints() and all(start.value is None for start in starts):
            raise InputError("the model holds no solution; solve it first")
        return self._rows([start.lb if start.value is None else start.value for start in starts])

    def _start(self, node: int) -> Any:
        return self.model.start[node]


def write_milp(graph: Graph, path: Path) -> None:
    """As LP or MPS, by the suffix. A start is named `start_NODE_JOB_STEP`, in plain letters."""
    model = PyomoModel(graph).model
    names = {
        id(model.start[node]): f"start_{node}_{job[:_LONGEST_NAME]}_{step}"
        for node, (job, step) in enumerate(graph.labels)
    }

    def label(component: Any) -> str:
        name = names.get(id(component)) or component.getname(fully_qualified=True).rstrip("]")
        return re.sub(r"\W", "_", name, flags=re.ASCII)

    options: dict[str, object] = {"labeler": label}
    if path.suffix == ".mps":
        options["skip_objective_sense"] = True  # not every reader knows that section
    model.write(str(path), io_options=options)
