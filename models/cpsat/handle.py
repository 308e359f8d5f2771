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
        self._formulation = Formulation(graph)
        super().__init__(steps := self._formulation.steps)
        for (job, step), node in self._nodes.items():
            steps.start[node].expr.name = f"start({job},{step})"
        for mode, chosen in steps.chosen.items():
            job, step = graph.labels[graph.modes.node[mode]]
            chosen.name = f"on({job},{step},{graph.machine_names[graph.modes.machine[mode]]})"
        objective, unit = self.model.proto.objective, graph.costs.unit
        objective.scaling_factor, objective.offset = float(unit), float(self._constant / unit)

    def rows(self, solver: cp_model.CpSolver) -> Schedule:
        """The schedule that `solver` has found for the model."""
        if not len(solver.response_proto.solution):
            raise InputError("the solver has found no schedule")
        return tuple(self._graph.rows(self._formulation.plan(solver.value)))

    def _choice(self, mode: int) -> cp_model.IntVar:
        steps = self._formulation.steps
        if mode in steps.chosen:
            return steps.chosen[mode]
        return self.model.new_constant(int(mode in steps.windows.ends))


def write_proto(graph: Graph, path: Path) -> None:
    """As text if the name ends in `txt`, and in binary if not."""
    if not CpSatModel(graph).model.export_to_file(str(path)):
        raise OSError("CP-SAT could not write its model")
