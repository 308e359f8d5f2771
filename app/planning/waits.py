"""Why work starts when it does: the chain of waits behind it, in plain sentences.

Each step starts at the moment that the last thing it needs is there. Following those causes back
from a job's last step gives its critical path, which ends at a release or at a choice of the plan.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from dueshop.graph.builder import Past
from dueshop.presentation import wording
from dueshop.presentation.stays import stays_of
from dueshop.problem.instance import Instance, Maintenance
from dueshop.problem.numbers import Number
from dueshop.problem.schedule import Schedule

_MOST_SENTENCES = 6
"""Waits told for one job."""
_MOST_NAMES = 4
"""Steps named in one sentence."""


class Waits:
    """The causes in one checked schedule. Its rows go job by job, and are known by their index."""

    def __init__(self, instance: Instance, schedule: Schedule, past: Past) -> None:
        self._instance, self._past = instance, past
        self._work = {item.name: item for item in instance.work}
        self._stays = stays_of(schedule)
        self._last = {stay.job: index for index, stay in enumerate(self._stays)}
        self._queues: dict[str, list[int]] = defaultdict(list)
        self._place: dict[int, int] = {}
        self._busy_since: dict[int, int] = {}
        """For a step that waits for a busy machine, the place where its unbroken run begins."""
        for index in sorted(range(len(schedule)), key=lambda index: schedule[index].start):
            stay = self._stays[index]
            queue = self._queues[stay.machine]
            self._place[index] = len(queue)
            if queue and self._stays[queue[-1]].end == stay.start > self._ready(index)[0]:
                self._busy_since[index] = self._busy_since.get(queue[-1], len(queue) - 1)
            queue.append(index)

    def chain(self, name: str) -> tuple[str, ...]:
        """The waits behind the last step of a job, the latest first."""
        sentences = list(islice(self._sentences(self._last[name]), _MOST_SENTENCES + 1))
        if len(sentences) > _MOST_SENTENCES:
            sentences[-1] = "The chain goes further back."
        return tuple(sentences)

    def _sentences(self, index: int | None) -> Iterator[str]:
        visited = set()
        while index is not None and index not in visited:
            visited.add(index)
            sentence, index = self._cause(index)
            if sentence:
                yield sentence
        if index is not None:
            yield f"They exchange machines at {self._time(self._stays[index].start)}."

    def _ready(self, index: int) -> tuple[Number, int | None]:
        """When the job is ready for this step, and the step whose end makes it so."""
        job = self._stays[index].job
        if index and self._stays[index - 1].job == job:
            return self._stays[index - 1].end, index - 1
        item = self._work[job]
        ends = [(self._stays[self._last[other]].end, self._last[other]) for other in item.after]
        return max([(item.release, None), *ends], key=lambda event: event[0])

    def _cause(self, index: int) -> tuple[str, int | None]:
        """A sentence, if there is a wait to tell of, and the step that the chain goes on to."""
        stay, name = self._stays[index], self._name(index, opening=True)
        ready, source = self._ready(index)
        if stay.start == ready:
            return self._own_cause(index, source), source
        queue, place = self._queues[stay.machine], self._place[index]
        waits = f"{name} waits {wording.span(self._instance, stay.start - ready)}"
        if index in self._busy_since:
            run = queue[self._busy_since[index] : place]
            names = wording.listing(map(self._name, run), _MOST_NAMES)
            since = self._stays[run[0]].start
            period = f"from {self._time(since)} to {self._time(stay.start, end=True)}"
            behind = f"busy with {names}" if since <= ready else f"last busy with {names}"
            return f"{waits} for {stay.machine}, {behind} {period}.", run[0]
        before = self._stays[queue[place - 1]] if place else None
        if before and before.job != stay.job and before.leave == stay.start:
            onward = queue[place - 1] + 1
            return (
                f"{waits} for {stay.machine}, which {before.job} blocks until it moves on to "
                f"{self._stays[onward].machine} at {self._time(stay.start)}."
            ), onward
        if stay.start == self._past.down_until.get(stay.machine):
            return f"{waits} for {stay.machine}, down until {self._time(stay.start)}.", None
        if stay.start == self._past.now:
            return f"{name} had not begun when the plan was made at {self._time(stay.start)}.", None
        free = max(ready, before.leave if before and before.job != stay.job else ready)
        return (
            f"{name} starts at {self._time(stay.start)}, though it is ready and {stay.machine} is "
            f"free from {self._time(free)}."
        ), None

    def _own_cause(self, index: int, source: int | None) -> str:
        stay = self._stays[index]
        if source is None and isinstance(self._work[stay.job], Maintenance):
            return (
                f"Maintenance {stay.job} starts as its window opens, at {self._time(stay.start)}."
            )
        if source is None:
            return f"{stay.job} starts as soon as it is released, at {self._time(stay.start)}."
        if (other := self._stays[source].job) != stay.job:
            return f"{stay.job} must follow {other}, which ends at {self._time(stay.start, True)}."
        return ""

    def _name(self, index: int, *, opening: bool = False) -> str:
        stay = self._stays[index]
        item = self._work[stay.job]
        if isinstance(item, Maintenance):
            return f"{'Maintenance' if opening else 'maintenance'} {stay.job}"
        return f"{stay.job} step {stay.step}" if len(item.operations) > 1 else stay.job

    def _time(self, time: Number, end: bool = False) -> str:
        return wording.time(self._instance, time, end=end)
