"""The steps that a plan has begun, what each had to wait for, and when each can really have begun.

Work that takes longer than planned pushes back what followed it, in the plan's own order.
"""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from heapq import heappush, heappushpop
from itertools import groupby, pairwise
from typing import NamedTuple

from dueshop.problem.hours import OpenTime
from dueshop.problem.instance import Instance, Job, Maintenance, Operation
from dueshop.problem.labels import step_label
from dueshop.problem.numbers import Number, exact
from dueshop.problem.progress import Run, Step

_SPARE_PASSES = 50
"""Passes over the past, beyond one for each machine, after which a step that still moves counts as
not begun. Only an exchange of machines that can no longer be made moves for so long."""
_RAN_LONGER = "earlier work ran longer"


class Work(NamedTuple):
    item: Job | Maintenance
    operation: Operation
    position: int

    @property
    def name(self) -> str:
        return f"{self.item.name!r} step {step_label(self.item, self.position)}"


class Since(Enum):
    START = auto()
    END = auto()
    READY = auto()
    """The end of its wait."""


class Link(NamedTuple):
    """`second` starts no sooner than a `setup` of its machine `since` a moment of `first`."""

    first: Step
    second: Step
    since: Since
    cause: str
    setup: Number = 0
    is_route: bool = False
    """Whether it holds in every plan."""


def steps_of(instance: Instance) -> dict[Step, Work]:
    """Every step that takes time, job by job."""
    return {
        (item.name, number): Work(item, operation, number)
        for item in instance.work
        for number, operation in enumerate(item.operations, 1)
        if not operation.skipped
    }


class Begun:
    def __init__(
        self,
        instance: Instance,
        planned: Mapping[Step, Number],
        machines: Mapping[Step, str],
        runs: Mapping[Step, Run],
    ) -> None:
        self._instance, self._steps = instance, steps_of(instance)
        self._planned, self._machines, self._runs = planned, machines, runs
        self._first_setups: dict[Step, Number] = {}
        self.links = list(self._links())

    def end(self, step: Step, start: Number) -> Number:
        run = self._runs.get(step)
        if run and run.end is not None and (run.report.finished or run.report.left is not None):
            return max(start, run.end)
        return self._hours(step).end(start, self._duration(step))

    def pushed_back(self, now: Number) -> tuple[dict[Step, Number], dict[Step, str]]:
        """The start of each step, or `now` if it cannot have begun, and why any is later than
        planned. Links lead forward in planned time, except between steps that start together, so
        one pass in that order settles nearly all. A start that is reported stays, but gets its
        cause."""
        start, causes = dict(self._planned), dict[Step, str]()
        awaited: dict[Step, list[Link]] = {
            step: [] for step in sorted(start, key=start.__getitem__)
        }
        for link in self.links:
            awaited[link.second].append(link)
        passes, moved = 0, True
        while moved:
            passes, moved = passes + 1, False
            endless = passes > len(self._instance.machines) + _SPARE_PASSES
            held: dict[str, list[Number]] = {crew: [] for crew in self._instance.crews}
            for step, links in awaited.items():
                is_reported = step in self._runs and self._runs[step].report.started is not None
                for time, cause in self._floors(step, links, start, held):
                    if is_reported and start[step] < time:
                        causes.setdefault(step, cause)
                    elif start[step] < min(time, now):
                        start[step], moved = now if endless else exact(min(time, now)), True
                        causes.setdefault(step, cause)
                if (crew := self._steps[step].operation.crew) and (
                    start[step] < now or is_reported
                ):
                    full = len(held[crew]) == self._instance.crews[crew]
                    (heappushpop if full else heappush)(held[crew], self.end(step, start[step]))
        return start, causes

    def _floors(
        self,
        step: Step,
        links: list[Link],
        start: Mapping[Step, Number],
        held: Mapping[str, list[Number]],
    ) -> Iterator[tuple[Number, str]]:
        """Times before which `step` cannot start. The last rests on what the others did to it."""
        instance, operation = self._instance, self._steps[step].operation
        machine_hours = instance.hours.of_names(self._machines[step])
        setting_up = "the set-up before it was not done by then"
        for link in links:
            free = self._moment(link.first, link.since, start[link.first])
            yield (
                free,
                f"{self._steps[link.first].name} was not done"
                if step in self._runs
                else _RAN_LONGER,
            )
            yield machine_hours.end(free, link.setup), setting_up
        yield machine_hours.end(0, self._first_setups.get(step, 0)), setting_up
        if (crew := operation.crew) and len(held[crew]) == instance.crews[crew]:
            yield held[crew][0], f"{crew!r} had nobody free"
        yield self._hours(step).next_start(start[step]), "of closed time"
        if not (operation.pause or step in self._runs):
            fits = self._hours(step).next_start(start[step], self._duration(step))
            yield fits, "it may not pause, and closed time makes it start again"

    def _moment(self, step: Step, since: Since, start: Number) -> Number:
        if since is Since.START:
            return start
        wait = self._steps[step].operation.wait if since is Since.READY else 0
        return self._instance.hours.after_wait(self.end(step, start), wait)

    def _hours(self, step: Step) -> OpenTime:
        return self._instance.hours.of(*self._steps[step][:2], self._machines[step])

    def _duration(self, step: Step) -> Number:
        return self._instance.choices(self._steps[step].operation)[self._machines[step]]

    def _links(self) -> Iterator[Link]:
        instance, planned = self._instance, self._planned
        routes = {job: list(route) for job, route in groupby(self._steps, key=lambda s: s[0])}
        following = {one: two for route in routes.values() for one, two in pairwise(route)}
        for item in instance.work:
            route = routes[item.name]
            joins = [(routes[other][-1], route[0]) for other in item.after]
            for first, second in [*joins, *pairwise(route)]:
                if second in planned:
                    cause = f"must follow {self._steps[first].name}"
                    yield Link(first, second, Since.READY, cause, is_route=True)
        in_order = sorted(planned, key=lambda step: (self._machines[step], planned[step]))
        for machine, steps in groupby(in_order, key=self._machines.__getitem__):
            family = {step: self._steps[step].operation.family for step in steps}
            opening = next(iter(family))
            self._first_setups[opening] = instance.setup(machine, None, family[opening])
            for first, second in pairwise(family):
                setup = instance.setup(machine, family[first], family[second])
                onward = following.get(first) if instance.blocking else second
                if onward and onward != second:
                    blocker = self._steps[onward].name
                    cause = f"needs {machine!r}, which is blocked until {blocker} starts"
                    yield Link(onward, second, Since.START, cause, setup)
                else:
                    cause = f"shares {machine!r} with {self._steps[first].name}"
                    yield Link(first, second, Since.END if onward else Since.READY, cause, setup)
