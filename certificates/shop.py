"""The instance as nodes and modes, with the earliest starts that need no proof.

A node is a step, a moment at the end of a job, or the makespan, which comes last. A job's one
*finish node* is when it is ready; with two, the first is when its work ends. A mode is one way to
do a node.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from dueshop.certificates.clock import Clock
from dueshop.certificates.hours import ALWAYS, FITTING, LONGEST, WAITING, WORKING, after
from dueshop.certificates.layout import Header, require
from dueshop.problem.instance import Instance, Job, Maintenance, Operation
from dueshop.problem.numbers import exact

NONE = -1


@dataclass
class Mode:
    node: int
    station: int = NONE
    machine: int = NONE
    """The station, unless the work has begun. Then `work` has its pauses in it."""
    work: int = 0
    hours: int = ALWAYS
    unbroken: int = 1
    beyond: int = 0
    head: int = 0
    head_if_first: int = 0
    lead: int = 0
    """The ticks before its start in which its machine can do nothing else."""
    family: str | None = None
    keeps_machine: bool = False
    """Maintenance with a crew does not: it may be done in its machine's closed time."""


@dataclass
class Node:
    job: int
    modes: range
    awaits: list[int] = field(default_factory=list)
    wait: int = 0
    crew: int = NONE
    begun: bool = False
    leave: int = NONE
    """Under blocking, the later node at whose start its machine is left."""
    head: int = 0
    work: int = 0
    """The least of its modes."""


class Shop:
    def __init__(self, instance: Instance, header: Header) -> None:
        origin, tick, self._now = map(Fraction, (header.origin, header.tick, header.now))
        self.instance, self.clock = instance, Clock(instance, origin, tick, header.until)
        self._down = {machine: Fraction(time) for machine, time in header.down_until.items()}
        self._begun = {(job, step): (on, Fraction(at)) for job, step, on, at in header.begun}
        self._setting_up, self._set_up_for = header.setting_up, header.set_up_for
        self._stations = {name: number for number, name in enumerate(instance.machines)}
        self.nodes: list[Node] = []
        self.modes: list[Mode] = []
        self.last: dict[str, int] = {}
        items = {item.name: item for item in instance.work}
        require(sorted(items) == sorted(name for name, _ in header.work), "it is for other jobs")
        for name, finishes in header.work:
            self._add_job(items[name], finishes)
        if instance.objective != "penalty":
            self._add_node(len(items), [Mode(len(self.nodes))]).awaits = list(self.last.values())
        slowest = sum(self.modes[node.modes[-1]].work + node.wait for node in self.nodes)
        require(slowest <= LONGEST, "its ticks are too short")
        self.on_machine = defaultdict[int, list[Mode]](list)
        for mode in self.modes:
            self.on_machine[mode.station].append(mode)
        self.on_machine.pop(NONE, None)
        self._setups = {machine: self._setup_tables(machine) for machine in self.on_machine}
        self.machine_hours = [
            self.clock.calendar((name,)) if self._has_setups(name) else ALWAYS
            for name in instance.machines
        ]
        waits = any(node.wait for node in self.nodes)
        self.wall_clock = self.clock.wall_clock() if waits else ALWAYS
        self.calendars = self.clock.calendars()
        for mode in (self.modes[node.modes[0]] for node in self.nodes if node.begun):
            end = after(self.calendars, mode.hours, WORKING, mode.head, mode.work, header.until)
            mode.work, mode.hours = max(mode.work, end - mode.head), ALWAYS
        self.prior = {machine: self._begin(machine) for machine in self.on_machine}
        self._push_heads()

    def setup(self, before: Mode | None, mode: Mode, *, neighbours: bool) -> int:
        """From the end of `before`, or from a bare machine."""
        index, direct, least = self._setups[mode.station]
        family = before.family if before else None
        return int((direct if neighbours else least)[index[family], index[mode.family]])

    def may_stay(self, mode: Mode) -> bool:
        """Whether its job blocks the machine, and can have the next set-up done meanwhile."""
        leave = self.nodes[mode.node].leave
        onward = () if leave == NONE else self.nodes[leave].modes
        return any(self.modes[other].station == mode.station for other in onward)

    def plain_wait(self, node: Node) -> int:
        """The working time that its wait takes at least. By the wall clock it may take none."""
        return node.wait if self.wall_clock == ALWAYS else 0

    def _has_setups(self, machine: str) -> bool:
        groups = self.instance.groups
        names = {rule.machine for rule in self.instance.setups}
        return any(
            name in (None, machine) or machine in groups.get(name or "", ()) for name in names
        )

    def _add_job(self, item: Job | Maintenance, finishes: int) -> None:
        job, first = len(self.last), len(self.nodes)
        require(finishes in ((0, 1, 2) if isinstance(item, Job) else (0,)), "a job ends too often")
        require(all(name in self.last for name in item.after), "its jobs are out of order")
        for step, operation in enumerate(item.operations, 1):
            if not operation.skipped:
                node = self._add_node(job, self._modes(item, step, operation))
                node.wait, node.begun = (
                    self.clock.length(operation.wait),
                    (item.name, step) in self._begun,
                )
                node.crew = (
                    list(self.instance.crews).index(operation.crew) if operation.crew else NONE
                )
        steps = self.nodes[first:]
        ending = [self._add_node(job, [Mode(len(self.nodes))]) for _ in range(finishes)]
        if finishes == 2:
            ending[0].wait, steps[-1].wait = steps[-1].wait, 0
        self.last[item.name] = last = len(self.nodes) - 1
        self.nodes[first].awaits = [self.last[name] for name in item.after]
        for index in range(first, last):
            self.nodes[index + 1].awaits = [index]
            if self.instance.blocking and index < first + len(steps):
                self.nodes[index].leave = index + 1 if index + 1 < first + len(steps) else last

    def _add_node(self, job: int, modes: list[Mode]) -> Node:
        self.modes += sorted(modes, key=lambda mode: mode.work)
        self.nodes.append(Node(job, range(len(self.modes) - len(modes), len(self.modes))))
        return self.nodes[-1]

    def _modes(self, item: Job | Maintenance, step: int, operation: Operation) -> list[Mode]:
        clock, modes, crew = self.clock, [], (operation.crew,) if operation.crew else ()
        begun_on, start = self._begun.get((item.name, step), (None, None))
        for machine, work in self.instance.choices(operation).items():
            if begun_on not in (None, machine):
                continue
            keeps = crew if crew and isinstance(item, Maintenance) else (machine, *crew)
            mode = Mode(len(self.nodes), self._stations[machine], family=operation.family)
            mode.work, mode.hours = clock.length(work), clock.calendar(keeps, operation.pause)
            if start is None:
                mode.machine, mode.beyond = mode.station, clock.beyond(keeps, work, operation.pause)
                mode.head = clock.time(
                    max(exact(item.release), self._now, self._down.get(machine, 0))
                )
                mode.unbroken = 1 if operation.pause else mode.work
                mode.keeps_machine = machine in keeps
            else:
                require(start <= self._now, "its past is not over")
                mode.head = clock.time(start)
            modes.append(mode)
        require(modes, f"{item.name!r} cannot have begun on {begun_on!r}")
        return modes

    def _setup_tables(self, machine: int) -> tuple[dict[str | None, int], np.ndarray, np.ndarray]:
        """Between neighbours, and the shortest by way of any other work (Floyd and Warshall)."""
        instance, modes = self.instance, self.on_machine[machine]
        families = list(dict.fromkeys([None, *(mode.family for mode in modes)]))
        if not instance.setups:
            none = np.zeros((1, 1), np.int64)
            return dict.fromkeys(families, 0), none, none
        name, index = instance.machines[machine], {family: k for k, family in enumerate(families)}
        table = [
            [self.clock.length(instance.setup(name, a, b)) for b in families] for a in families
        ]
        direct = least = np.array(table, np.int64)
        always = not self._has_setups(name) or self.clock.calendar((name,)) == ALWAYS
        open_ = (mode for mode in modes if mode.machine != NONE)
        detours = sorted((m.work * (m.keeps_machine or always), index[m.family]) for m in open_)
        for via, work in {via: work for work, via in reversed(detours)}.items():
            least = np.minimum(least, least[:, via, None] + work + least[via])
        return index, direct, least

    def _begin(self, machine: int) -> Mode | None:
        """Open work comes after the machine's last begun work, which is returned, and a set-up."""
        modes = [mode for mode in self.on_machine[machine] if mode.machine != NONE]
        begun = [mode for mode in self.on_machine[machine] if mode.machine == NONE]
        prior, free, is_left = max(begun, key=lambda mode: mode.head, default=None), 0, True
        if prior:
            node, free = self.nodes[prior.node], prior.head + prior.work
            onward = self.modes[self.nodes[node.leave].modes[0]]
            if node.leave != NONE and onward.station == NONE:
                wait = sum(other.wait for other in self.nodes[prior.node : node.leave])
                free = self._ready(free, wait)
            elif node.leave != NONE and (is_left := self.nodes[node.leave].begun):
                free = max(free, onward.head)
        hours, until = self.machine_hours[machine], self.clock.until
        name, (index, direct, _) = self.instance.machines[machine], self._setups[machine]
        back = self.clock.last_by(max(self._now, self._down.get(name, 0)))
        if name not in self._setting_up and name not in self._set_up_for:
            free = max(free, min(back, until))
        kinds, stays = Counter(index[mode.family] for mode in modes), any(map(self.may_stay, modes))
        leads = {
            kind: min((direct[k, kind] for k in kinds if k != kind or kinds[k] > 1), default=0)
            for kind in kinds
        }
        for mode in modes:
            least, full = (self.setup(prior, mode, neighbours=n) * is_left for n in (False, True))
            mode.head = max(mode.head, after(self.calendars, hours, WORKING, free, least, until))
            mode.head_if_first = after(self.calendars, hours, WORKING, free, full, until)
            if self.instance.setups:
                family = self._set_up_for.get(name, prior.family if prior else None) or None
                length = self.clock.length(self.instance.setup(name, family, mode.family))
                under_way, since = self._setting_up.get(name, ("", "0"))
                begin = self.clock.last_by(Fraction(since)) if under_way == mode.family else back
                done = after(self.calendars, hours, WORKING, min(begin, back, until), length, until)
                mode.head_if_first = max(mode.head_if_first, done)
            mode.lead = 0 if stays else int(leads[index[mode.family]])
        return prior

    def _push_heads(self) -> None:
        """A node starts once all that it awaits are ready, and when its calendar has room."""
        ready: list[int] = []
        for node in self.nodes:
            earliest = max((ready[other] for other in node.awaits), default=0)
            modes, ends = [self.modes[number] for number in node.modes], []
            for mode in modes:
                mode.head = self._over(mode, FITTING, max(mode.head, earliest), mode.unbroken)
                first = max(mode.head, mode.head_if_first)
                mode.head_if_first = self._over(mode, FITTING, first, mode.unbroken)
                ends.append(self._over(mode, WORKING, mode.head, mode.work))
            node.head, node.work = min(mode.head for mode in modes), modes[0].work
            require(min(ends) <= LONGEST, "some work can never be done")
            ready.append(self._ready(min(ends), node.wait))

    def _over(self, mode: Mode, how: int, time: int, amount: int) -> int:
        return after(self.calendars, mode.hours, how, time, amount, mode.beyond)

    def _ready(self, end: int, wait: int) -> int:
        return after(self.calendars, self.wall_clock, WAITING, end, wait, self.clock.until)
