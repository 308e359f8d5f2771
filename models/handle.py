"""A solver's model in a user's hands: its variables by job and step, and its units.

The model admits every ordering, and nothing in it is rounded. Its objective is the user's cost,
except that the fixed penalties are shrunk and a huge constant is left out, so that doubles hold it.
"""

from abc import ABC, abstractmethod
from fractions import Fraction
from math import ceil, floor
from typing import Any, Protocol

from dueshop.graph.costs import Exact
from dueshop.graph.disjunctive import NO_STEP
from dueshop.models.windows import Windows
from dueshop.problem.errors import InputError, suggestion
from dueshop.problem.numbers import Number, exact

_LARGEST_CONSTANT = 10**9
"""In the user's cost. An unavoidable cost from here on is left out of the objective."""


class Steps(Protocol):
    """What both models have for each node."""

    model: Any
    windows: Windows
    start: list[Any]
    end: list[Any]


class Handle(ABC):
    """`model` is the solver's own object. Its times are whole ticks, from 0 up to `horizon`."""

    model: Any

    def __init__(self, steps: Steps) -> None:
        self.model, self._steps = steps.model, steps
        self._graph = graph = steps.windows.graph
        self._nodes = {
            label: node for node, label in enumerate(graph.labels) if label[1] != NO_STEP
        }
        self._last = {job: node for (job, _), node in self._nodes.items()}
        self._first = {job: node for (job, _), node in reversed(self._nodes.items())}
        offset = graph.costs.offset
        self._constant = offset if offset < _LARGEST_CONSTANT else 0

    @property
    def tick(self) -> Exact:
        """How long a tick is, in the instance's unit."""
        return self._graph.tick

    @property
    def horizon(self) -> int:
        """The last tick at which anything can start: enough for any order, but not any wait."""
        return self._graph.horizon

    def start(self, job: str, step: int | None = None) -> Any:
        """The variable for the start of a step, by default the job's first, or of maintenance."""
        return self._steps.start[self._node(job, step, self._first)].expr

    def end(self, job: str, step: int | None = None) -> Any:
        """The expression for the end of a step, by default the job's last."""
        return self._steps.end[self._node(job, step, self._last)].expr

    def machines(self, job: str, step: int | None = None) -> dict[str, Any]:
        """For each machine that a step names, by default the job's first step, a variable that is 1
        if the step runs there and 0 if not."""
        graph, node = self._graph, self._node(job, step, self._first)
        modes = range(graph.mode_first[node], graph.mode_first[node + 1])
        return {graph.machine_names[graph.modes.machine[m]]: self._choice(m) for m in modes}

    def ticks(self, time: Number, *, up: bool = False) -> int:
        """The last tick at or before `time`, for a deadline; with `up`, the first at or after."""
        position = Fraction(exact(time) - self._graph.origin) / self.tick
        return ceil(position) if up else floor(position)

    def time(self, ticks: Number) -> Exact:
        """The instance's time of a tick."""
        return exact(self._graph.origin + self.tick * exact(ticks))

    def cost(self, objective: float) -> Exact:
        """The instance's cost for a value of the model's objective."""
        costs = self._graph.costs
        return costs.true_value(max(0, round((Fraction(objective) - self._constant) / costs.unit)))

    @abstractmethod
    def _choice(self, mode: int) -> Any:
        """A variable, even where there is no choice."""

    def _node(self, job: str, step: int | None, default: dict[str, int]) -> int:
        if job not in default:
            raise InputError(f"there is no job {job!r}{suggestion(str(job), default)}")
        if step is None:
            return default[job]
        if (job, step) not in self._nodes:
            raise InputError(f"job {job!r} has no step {step!r} that takes time")
        return self._nodes[job, step]
