"""The CP-SAT model, for users to extend, solve or write."""

from pathlib import Path

from ortools.sat.python import cp_model

from dueshop.graph.disjunctive import Graph
from dueshop.models.cpsat.model import Formulation
from dueshop.models.handle import Handle
from dueshop.problem.errors import InputError
from dueshop.problem.schedule import Schedule


class CpSatModel(Handle):
    """`model` is a `CpModel`."""

    model: cp_model.CpModel

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        formulation = Formulation(graph)
        self.model, self._starts = formulation.model, formulation.starts
        for (job, step), node in self._nodes.items():
            self._starts[node].name = f"start({job},{step})"
        objective, unit = self.model.proto.objective, graph.costs.unit
        objective.scaling_factor, objective.offset = float(unit), float(self._constant / unit)

    def rows(self, solver: cp_model.CpSolver) -> Schedule:
        """The schedule that `solver` has found for the model."""
        if not len(solver.response_proto.solution):
            raise InputError("the solver has found no schedule")
        return self._rows([solver.value(start) for start in self._starts])

    def _start(self, node: int) -> cp_model.IntVar:
        return self._starts[node]


def write_proto(graph: Graph, path: Path) -> None:
    """As text if the name ends in `txt`, and in binary if not."""
    if not CpSatModel(graph).model.export_to_file(str(path)):
        raise OSError("CP-SAT could not write its model")
