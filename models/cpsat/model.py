"""The disjunctive graph as a CP-SAT model. Its objective is the graph's cost, in exact integers."""

from collections.abc import Callable

from ortools.sat.python import cp_model

from dueshop.graph.costs import MAX_COST, Ints
from dueshop.graph.disjunctive import Graph
from dueshop.models.ramps import Ramp, latest_starts, ramps_of, within
from dueshop.models.swaps import forbids_swaps, places, turns

_MOST_PAIRS = 10_000
"""Under blocking, a Boolean for each pair makes the better search, up to this many pairs."""


class Formulation:
    """Given a `known` schedule, the model keeps only windows that are no dearer, and has that
    schedule as its hint. `checkpoint` is called often, and may raise to abandon the building."""

    def __init__(
        self, graph: Graph, known: Ints | None = None, checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        self.model = cp_model.CpModel()
        self._graph = graph
        self._known = known
        self._checkpoint = checkpoint
        ramps = ramps_of(graph)
        ceiling = MAX_COST if known is None else graph.costs.total(known)
        latest = latest_starts(graph, ramps, ceiling)
        self._head: list[int] = graph.head.tolist()
        self._latest: list[int] = latest.tolist()
        self._duration: list[int] = graph.duration.tolist()
        self._leave: list[int] = graph.leave_node.tolist()
        self._hint: list[int] = (graph.head if known is None else known).tolist()
        self.starts = [
            self._variable(*window)
            for window in zip(self._head, self._latest, self._hint, strict=True)
        ]
        self._fixed_arcs_hold()
        if graph.blocking and graph.pair_count <= _MOST_PAIRS:
            self._machines_no_overlap(self._work)
            self._blocking_by_pairs()
        else:
            self._machines_no_overlap(self._stay)
            if forbids_swaps(graph):
                self._no_swaps_by_beats()
        ramps = within(ramps, latest)
        self.largest_objective = sum(ramp.rate * ramp.length for ramp in ramps)
        amounts = [self._passed(ramp) for ramp in ramps]
        self.model.minimize(cp_model.LinearExpr.weighted_sum(amounts, [r.rate for r in ramps]))

    def _variable(self, low: int, high: int, hint: int) -> cp_model.IntVar:
        self._checkpoint()
        variable = self.model.new_int_var(low, high, "")
        if self._known is not None:
            self.model.add_hint(variable, hint)
        return variable

    def _fixed_arcs_hold(self) -> None:
        for tail, head in self._graph.arcs.tolist():
            self._checkpoint()
            self.model.add(self.starts[head] >= self.starts[tail] + self._duration[tail])
        for tail, head in self._graph.holds.tolist():
            self.model.add(self.starts[head] >= self.starts[tail])

    def _machines_no_overlap(self, interval: Callable[[int], cp_model.IntervalVar]) -> None:
        for machine in range(self._graph.machine_count):
            self._checkpoint()
            nodes = self._graph.on_machine.of(machine).tolist()
            self.model.add_no_overlap([interval(node) for node in nodes])

    def _work(self, node: int) -> cp_model.IntervalVar:
        return self.model.new_fixed_size_interval_var(self.starts[node], self._duration[node], "")

    def _stay(self, node: int) -> cp_model.IntervalVar:
        start, duration, leave = self.starts[node], self._duration[node], self._leave[node]
        if leave == node:
            return self._work(node)
        longest = self._latest[leave] - self._head[node]
        length = self._variable(duration, longest, self._hint[leave] - self._hint[node])
        return self.model.new_interval_var(start, length, self.starts[leave], "")

    def _blocking_by_pairs(self) -> None:
        """Without swaps, the places of the moves rise along every arc of length 0: so no ring."""
        graph, place = self._graph, []
        if forbids_swaps(graph):
            hint = [0] * graph.size if self._known is None else places(graph, self._known).tolist()
            place = [self._variable(0, graph.size, known) for known in hint]
            for tail, head in graph.holds.tolist():
                self.model.add(place[head] > place[tail])
        for a, b in graph.pairs().tolist():
            if self._latest[self._leave[a]] + graph.leave_delay[a] < self._head[b]:
                continue
            a_first = self._variable(0, 1, int(self._hint[a] < self._hint[b]))
            for before, after, chosen in [(a, b, a_first), (b, a, ~a_first)]:
                leave = self._leave[before]
                free = self.starts[leave] + int(graph.leave_delay[before])
                self.model.add(self.starts[after] >= free).only_enforce_if(chosen)
                if place and leave != before:
                    self.model.add(place[after] > place[leave]).only_enforce_if(chosen)

    def _no_swaps_by_beats(self) -> None:
        """The stays do not overlap on a finer clock either, which has a beat for every turn of an
        instant, and on which a job empties a machine one beat after it has moved on."""
        graph, beats = self._graph, max(self._graph.machine_count, 1)
        turn = [0] * graph.size if self._known is None else turns(graph, self._known).tolist()
        hint = [beats * start + turn[node] for node, start in enumerate(self._hint)]
        moves = []
        for node, start in enumerate(self.starts):
            last = beats * self._latest[node] + beats - 1
            moves.append(self._variable(beats * self._head[node], last, hint[node]))
            self.model.add_linear_constraint(moves[node] - beats * start, 0, beats - 1)
        for tail, head in graph.holds.tolist():
            self.model.add(moves[head] > moves[tail])

        def stay(node: int) -> cp_model.IntervalVar:
            leave, work = self._leave[node], beats * self._duration[node]
            if leave == node:
                end, known_end = beats * self.starts[node] + work, hint[node] - turn[node] + work
                longest = work
            else:
                beat = int(graph.machine[leave] != graph.machine[node])
                end, known_end = moves[leave] + beat, hint[leave] + beat
                longest = beats * (self._latest[leave] + 1 - self._head[node])
            length = self._variable(work - beats + 1, longest, known_end - hint[node])
            return self.model.new_interval_var(moves[node], length, end, "")

        self._machines_no_overlap(stay)

    def _passed(self, ramp: Ramp) -> cp_model.IntVar:
        """A variable for how many ticks of the ramp its node's start has passed."""
        start, hint = self.starts[ramp.node], self._hint[ramp.node]
        passed = self._variable(0, ramp.length, ramp.passed(hint))
        if ramp.length == 1:
            self.model.add(start > ramp.begin).only_enforce_if(passed)
            self.model.add(start <= ramp.begin).only_enforce_if(~passed)
            return passed
        if ramp.end < self._latest[ramp.node]:
            capped = self._variable(self._head[ramp.node], ramp.end, min(hint, ramp.end))
            self.model.add_min_equality(capped, [start, ramp.end])
            start = capped
        self.model.add_max_equality(passed, [0, start - ramp.begin])
        return passed
