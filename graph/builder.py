"""Builds the disjunctive graph. All objectives, features and replans differ only here.

Ticks are the common factor of all lengths and times but the dates, so the unit does not matter.
"""

from itertools import pairwise

import numpy as np

from dueshop.graph import setups
from dueshop.graph.closings import WALL_CLOCK, Closings
from dueshop.graph.costs import Costs, Curve, Exact, Ints, compile_costs
from dueshop.graph.disjunctive import NO_CREW, NO_MACHINE, NO_MODE, Graph, Modes, grouped
from dueshop.graph.hours import ALWAYS, advance, after_wait, last_start, next_start, retreat
from dueshop.graph.nodes import (
    Choice,
    Node,
    Past,
    Tariff,
    in_precedence_order,
    nodes_of,
    with_finish,
)
from dueshop.problem.errors import InputError
from dueshop.problem.instance import Instance, Job, Maintenance, Operation
from dueshop.problem.numbers import common_factor, digits, exact

__all__ = ["Past", "build_graph", "sample_graph"]

MAX_TICKS = 2**42
"""The longest horizon. The learning search packs a time and an index into 64 bits."""


def build_graph(instance: Instance, past: Past | None = None) -> Graph:
    """The graph of `instance`, or of what is left to decide after `past`."""
    return _Builder(instance, past or Past()).graph()


def sample_graph(*, blocking: bool = False, swaps: bool = False) -> Graph:
    """A tiny graph with no obvious optimum, on which a method has its kernels compiled."""
    routes = [[("a", 3), ("b", 2)], [("b", 4), ("a", 1)], [("a", 2), ("b", 5)]]
    jobs = [
        Job(str(index), [Operation(*step) for step in route], due=5, hard_due=20)
        for index, route in enumerate(routes)
    ]
    tasks = [Maintenance("service", "a", 2, 1, 6)]
    return build_graph(Instance(jobs, tasks, blocking=blocking, swaps=swaps))


class _Builder:
    def __init__(self, instance: Instance, past: Past) -> None:
        self.instance, self.work = instance, in_precedence_order(instance)
        self.has_sink, self.rules = (
            instance.objective != "penalty",
            setups.rules_by_machine(instance),
        )
        chains = [list(nodes_of(instance, *entry, past)) for entry in enumerate(self.work)]
        steps = [node for chain in chains for node in chain]
        calendars = {choice.keeps for node in steps for choice in node.choices}
        calendars |= {(machine,) for machine in self.rules}
        self.closings = Closings(instance, calendars | {WALL_CLOCK for n in steps if n.wait})
        self._set_clock(steps)
        self.nodes = [
            node
            for item, chain in zip(self.work, chains, strict=True)
            for node in with_finish(instance, item, chain, self._varies(chain[-1]))
        ]
        if self.has_sink:
            self.nodes.append(Node(len(self.work), ("", 0), None, [], 0))
        self._lay_out_nodes()
        self._lay_out_modes()

    def graph(self) -> Graph:
        instance, modes = self.instance, self.modes
        direct, least, bare_row = self._setups()
        holder = self._begin_machines(direct, least, bare_row)
        head, duration = self._push_heads(), modes.work[self.mode_first[:-1]]
        begun = [
            (self.crew[node], modes.head[mode] + modes.work[mode])
            for mode in np.flatnonzero(modes.machine != modes.station).tolist()
            if self.crew[node := modes.node[mode]] != NO_CREW
        ]
        return Graph(
            head=_ints(head),
            duration=duration,
            wait=_ints(self.wait),
            crew=np.where([node.begun for node in self.nodes], NO_CREW, self.crew),
            modes=modes,
            mode_first=self.mode_first,
            default_modes=self.default_modes,
            job=self.job,
            job_first=self.job_first,
            links=self.links,
            leave_node=self.leave_node,
            holder=holder,
            hours=self.hours,
            machine_hours=self.machine_hours,
            wall_clock=self.wall_clock,
            setups=direct,
            least_setups=least,
            crew_size=_ints(list(instance.crews.values())),
            crew_busy=_ints(begun).reshape(-1, 2),
            blocking=instance.blocking,
            swaps=instance.swaps,
            has_sink=self.has_sink,
            horizon=self.horizon,
            costs=self._costs(head, duration.tolist()),
            labels=tuple(node.label for node in self.nodes[: len(self.nodes) - self.has_sink]),
            machine_names=tuple(instance.machines),
            origin=self.origin,
            tick=self.tick,
        )

    def _set_clock(self, steps: list[Node]) -> None:
        """The horizon leaves time to do the steps one after another, each in its slowest way."""
        closings, instance = self.closings, self.instance
        longest = {m: exact(max(rule.duration for rule in self.rules[m])) for m in self.rules}
        setting = {m: longest[m] + (closings.delay((m,), longest[m]) or 0) for m in longest}
        ring = closings.ring_delay if instance.blocking and instance.swaps else 0
        heads = {choice.head for node in steps for choice in node.choices}
        horizon = max([closings.irregular_until, *heads]) + sum(
            max(
                c.work + (self._delay(node, c) or 0) + setting.get(c.machine, 0)
                for c in node.choices
            )
            + node.wait
            + ring
            for node in steps
        )
        horizon = closings.extend_to(horizon)
        self.origin = 0 if closings.any_closed or self.rules else min(heads, default=0)
        lengths = {choice.work for node in steps for choice in node.choices}
        lengths |= {node.wait for node in steps} | {exact(r.duration) for r in instance.setups}
        self.tick = common_factor([*lengths, closings.factor, *(h - self.origin for h in heads)])
        self.horizon = (horizon - self.origin) // self.tick
        if self.horizon >= MAX_TICKS:
            raise InputError(
                f"the work spans {digits(horizon - self.origin)} in steps of {digits(self.tick)}, "
                f"past the limit of {MAX_TICKS:.1e} steps; round the releases and durations"
            )
        self.hours, self.calendar = closings.table(self.tick)
        self.wall_clock = self.calendar.get(WALL_CLOCK, ALWAYS)
        self.machine_hours = _ints([self.calendar.get((m,), ALWAYS) for m in instance.machines])

    def _delay(self, node: Node, choice: Choice) -> Exact | None:
        pause = node.operation is None or node.operation.pause
        return self.closings.delay(choice.keeps, choice.work, pause)

    def _varies(self, node: Node) -> bool:
        """Whether the time from its start until it is ready does."""
        closed = any(self.calendar[choice.keeps] != ALWAYS for choice in node.choices)
        dated = bool(node.wait) and self.wall_clock != ALWAYS
        return closed or dated or node.choices[0].work != node.choices[-1].work

    def _lay_out_nodes(self) -> None:
        nodes, crews = self.nodes, {name: k for k, name in enumerate(self.instance.crews)}
        self.job, self.wait = _ints([n.job for n in nodes]), [n.wait // self.tick for n in nodes]
        self.crew = _ints(
            [crews.get((n.operation and n.operation.crew) or "", NO_CREW) for n in nodes]
        )
        self.job_first = np.searchsorted(self.job, np.arange(len(self.work) + self.has_sink + 1))
        firsts = self.job_first.tolist()
        self.last = {item.name: firsts[index + 1] - 1 for index, item in enumerate(self.work)}
        links = [
            (self.last[other], first)
            for item, first in zip(self.work, firsts, strict=False)
            for other in item.after
            if not nodes[first].begun
        ]
        links += [(node, len(nodes) - 1) for node in self.last.values() if self.has_sink]
        self.links = _ints(links).reshape(-1, 2)
        self.leave_node = np.arange(len(nodes))
        for index, (node, onward) in enumerate(pairwise(nodes) if self.instance.blocking else ()):
            if node.operation and node.job == onward.job:
                self.leave_node[index] = index + 1 + bool(onward.wait and not onward.operation)

    def _lay_out_modes(self) -> None:
        """Begun work has the length that it really takes, and is on no machine."""
        number = {name: index for index, name in enumerate(self.instance.machines)}
        rows, defaults, tick = list[tuple[int, ...]](), [], self.tick
        for index, node in enumerate(self.nodes):
            fits = [self._delay(node, choice) is not None for choice in node.choices]
            defaults.append(len(rows) + (fits.index(True) if any(fits) else 0))
            if not node.operation:
                rows.append((index, NO_MACHINE, NO_MACHINE, 0, ALWAYS, 1, 0))
                continue
            for machine, length, time, keeps in node.choices:
                station, hours = number[machine], self.calendar[keeps]
                work, head = length // tick, (time - self.origin) // tick
                if node.begun:
                    work = advance(self.hours, hours, head, work) - head
                    rows.append((index, NO_MACHINE, station, work, ALWAYS, 1, head))
                else:
                    unbroken = 1 if node.operation.pause else work
                    rows.append((index, station, station, work, hours, unbroken, head))
        *columns, heads = np.ascontiguousarray(_ints(rows).reshape(-1, 7).T)
        self.modes = modes = Modes._make([*columns, heads, heads.copy(), self.horizon - columns[3]])
        self.mode_first = np.searchsorted(modes.node, np.arange(len(self.nodes) + 1))
        self.default_modes = _ints(defaults)

    def _setups(self) -> setups.SetupTables:
        """Maintenance that keeps other hours than its machine may take none of the machine's."""
        modes, machines = self.modes, self.instance.machines
        placed = np.flatnonzero(modes.station != NO_MACHINE)
        by_station = grouped(modes.station[placed], placed, len(machines))
        detour, families = np.where(modes.machine == NO_MACHINE, -1, modes.work), []
        for mode, node in enumerate(self.nodes[index] for index in modes.node.tolist()):
            families.append(node.operation and node.operation.family)
            if (
                self.rules
                and detour[mode] > 0
                and self.machine_hours[modes.machine[mode]] != ALWAYS
            ):
                detour[mode] *= node.choices[0].machine in node.choices[0].keeps
        ruled = [
            (by_station.of(k), self.rules[m]) for k, m in enumerate(machines) if m in self.rules
        ]
        return setups.tabulate(ruled, families, detour, self.tick)

    def _begin_machines(self, direct: setups.Setups, least: setups.Setups, bare_row: Ints) -> Ints:
        """Raises the heads to what each machine needs after time 0, or after its last begun work.
        Returns the holders, after which the set-up cannot be known yet."""
        modes, count = self.modes, len(self.instance.machines)
        prior, holder = np.full((2, count + 1), NO_MODE)
        free = np.zeros(count + 1, np.int64)
        begun = np.flatnonzero(modes.machine != modes.station)
        for mode in begun[np.argsort(modes.head[begun], kind="stable")].tolist():
            machine, node = modes.station[mode], modes.node[mode]
            onward, end = (
                self.nodes[leave := self.leave_node[node]],
                modes.head[mode] + modes.work[mode],
            )
            if leave != node and onward.begun:
                end = max(end, modes.head[self.mode_first[leave]])
            elif leave != node and not onward.operation:
                end = after_wait(self.hours, self.wall_clock, end, sum(self.wait[node:leave]))
            sits = onward.operation and not onward.begun
            prior[machine], holder[machine] = mode, mode if sits else NO_MODE
            free[machine] = max(free[machine], end)
        open_ = np.flatnonzero(modes.machine != NO_MACHINE)
        machines = modes.machine[open_]
        for heads, table in [(modes.head, least), (modes.head_if_first, direct)]:
            from_bare = table.table[bare_row[open_] + table.column[open_]]
            before = np.where(bare := prior[machines] == NO_MODE, open_, prior[machines])
            lengths = np.where(bare, from_bare, setups.between(table, before, open_))
            lengths[holder[machines] != NO_MODE] = 0
            ready = free[machines] + lengths
            for k in np.flatnonzero(self.machine_hours[machines] * lengths).tolist():
                ready[k] = advance(
                    self.hours, self.machine_hours[machines[k]], free[machines[k]], lengths[k]
                )
            heads[open_] = np.maximum(heads[open_], ready)
        return _ints(holder[:count])

    def _push_heads(self) -> list[int]:
        """Along the fixed arcs and out of closed time. Returns the nodes' heads."""
        modes, table, job = self.modes, self.hours, self.job.tolist()
        heads, work, hours = modes.head.tolist(), modes.work.tolist(), modes.hours.tolist()
        awaited: dict[int, list[int]] = {}
        for tail, node in self.links.tolist():
            awaited.setdefault(node, []).append(tail)
        node_heads, ready = [], list[int]()
        for node, (first, stop) in enumerate(pairwise(self.mode_first.tolist())):
            earliest = ready[-1] if node and job[node - 1] == job[node] else 0
            for tail in awaited.get(node, ()):
                earliest = max(earliest, ready[tail])
            end = 2 * MAX_TICKS
            for mode in range(first, stop):
                heads[mode] = max(heads[mode], earliest)
                if calendar := hours[mode]:
                    heads[mode] = self._fit_into_hours(mode, heads[mode])
                end = min(end, advance(table, calendar, heads[mode], work[mode]))
            node_heads.append(min(heads[first:stop]))
            ready.append(after_wait(table, self.wall_clock, end, self.wait[node]))
        modes.head[:] = heads
        np.maximum(modes.head_if_first, modes.head, out=modes.head_if_first)
        return node_heads

    def _fit_into_hours(self, mode: int, head: int) -> int:
        """Sets the mode's last start, and returns its first from `head` on."""
        modes, table = self.modes, self.hours
        hours, unbroken = int(modes.hours[mode]), int(modes.unbroken[mode])
        latest = retreat(table, hours, self.horizon, modes.work[mode])
        modes.latest[mode] = last_start(table, hours, latest, unbroken)
        modes.head_if_first[mode] = next_start(
            table, hours, max(head, modes.head_if_first[mode]), unbroken
        )
        return next_start(table, hours, head, unbroken)

    def _costs(self, head: list[int], duration: list[int]) -> Costs:
        tariff, curves = Tariff(self.instance, self.origin, self.tick), []
        for item in self.work:
            node = self.last[item.name]
            curves += tariff.curves(item, node, duration[node] + self.wait[node])
        if self.has_sink:
            curves.append(Curve(len(head) - 1, [(0, self.tick)]))
        return compile_costs(curves, head, self.horizon, self.origin if self.has_sink else 0)


def _ints(values: object) -> Ints:
    return np.array(values, np.int64)
