"""The field's benchmark files: OR-Library job shop and weighted tardiness, Taillard, and JSPLib.

Jobs are named J1, J2, ... in file order, and machines M0, M1, ... by the file's own numbers.
A job shop has no dates, so its objective is the makespan unless a due factor gives it some.
"""

import re
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from math import floor
from pathlib import PurePath
from typing import Any, NamedTuple

from dueshop.data import exact_json
from dueshop.problem.errors import Fault, InputError, InputWarning, suggestion
from dueshop.problem.instance import Instance, Job, Operation
from dueshop.problem.numbers import Number, exact

PICK = ("pick",)
"""The `path` of the fault that asks for a choice among several instances."""

_NUMBER = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]{1,30})?")
_TITLE = re.compile(r"[#\s]*instance\s+(\S+)", re.IGNORECASE)
_SINGLE_MACHINE_NAME = re.compile(r"wt([1-9][0-9]{0,5})(?![0-9])", re.IGNORECASE)
_INSTANCES_IN_A_WT_FILE = 125
_MAX_DUE_FACTOR = 1000


class _Line(NamedTuple):
    place: str
    text: str
    numbers: list[Any] | None
    """None for a line of words."""

    def error(self, cause: str) -> InputError:
        return InputError(Fault(self.place, cause))


class _Route(NamedTuple):
    """One job, as the file gives it."""

    place: str
    steps: list[tuple[int, Any]]
    """Each machine's number, and the duration there."""
    weight: Any = 1
    due: Any = None


class _Shop(NamedTuple):
    name: str
    routes: list[_Route]


def recognises(text: str) -> bool:
    """Whether `text` is meant as a benchmark file, and not as a table or an instance file."""
    if text.lstrip().startswith("{"):
        counts_jobs = re.search(r'"jobs"\s*:\s*[^\s\[{]', text)  # an instance file lists them
        return bool(counts_jobs and re.search(r'"data"\s*:\s*\[', text))
    lines = deque(_lines(text[:100_000], ""))
    titled = False
    while lines and len(lines[0].numbers or ()) < 2:
        titled = bool(lines.popleft())
    # Under a line of words, three numbers or more are a row of a table, unless Taillard's.
    return bool(lines) and (not titled or _is_size(lines.popleft(), lines))


def parse(
    text: str, source: str, *, due_factor: Number | None = None, pick: str | int | None = None
) -> Instance:
    """The instance in the file named `source`. Of several, `pick` gives a name or a number."""
    shops = _shops(text, source)
    names = [shop.name for shop in shops]
    if pick is None and len(shops) == 1:
        return _instance(shops[0], due_factor)
    for number, shop in enumerate(shops, 1):
        if str(pick).casefold() in (shop.name.casefold(), str(number)):
            return _instance(shop, due_factor)
    listed = ", ".join(names if len(names) <= 4 else [*names[:2], "...", names[-1]])
    cause = f"holds {len(shops)} instance{'s' * (len(shops) > 1)} ({listed})"
    if pick is None:
        raise InputError(Fault(source, f"{cause}; choose one by name or number with --pick", PICK))
    raise InputError(Fault(source, f"{cause}, but no {pick!r}{suggestion(str(pick), names)}"))


def parse_all(text: str, source: str, *, due_factor: Number | None = None) -> list[Instance]:
    """Every instance in the file named `source`."""
    return [_instance(shop, due_factor) for shop in _shops(text, source)]


def _shops(text: str, source: str) -> list[_Shop]:
    stem = PurePath(source).stem
    if text.lstrip().startswith("{"):
        return [_jsplib(text, source, stem)]
    lines = deque(_lines(text, source))
    size = _single_machine_size(lines, stem)
    shops = list(_single_machines(lines, size) if size else _job_shops(lines))
    if not shops:
        raise InputError(Fault(source, "no line gives the number of jobs and of machines"))
    return [
        shop._replace(name=shop.name or (stem if len(shops) == 1 else f"{stem}-{number}"))
        for number, shop in enumerate(shops, 1)
    ]


def _lines(text: str, source: str) -> Iterator[_Line]:
    """All but empty lines and comments. A comment that names the instance counts as a title."""
    for number, line in enumerate(text.splitlines(), 1):
        line = line.strip().strip("\x1a")
        if not _TITLE.fullmatch(line):
            line = line.partition("#")[0].strip()
        if words := line.split():
            numeric = all(map(_NUMBER.fullmatch, words))
            numbers = [exact(Decimal(word)) for word in words] if numeric else None
            yield _Line(f"{source}, line {number}", line, numbers)


def _job_shops(lines: deque[_Line]) -> Iterator[_Shop]:
    """Any words may come before an instance. From its size to its last row, all is numbers."""
    name, previous = "", None
    while lines:
        line = lines.popleft()
        if line.numbers is None or (len(line.numbers) == 1 and not previous):
            name = title[1] if (title := _TITLE.fullmatch(line.text)) else name
            previous = None
            continue
        if not _is_size(line, lines):
            raise line.error(
                f"one row too many for the {len(previous.routes)} jobs announced"
                if previous
                else f"expected the number of jobs and of machines, not {len(line.numbers)} numbers"
                " (name a single machine file for its number of jobs, as in wt40.txt)"
            )
        previous = _Shop(name, _routes(line, lines))
        yield previous
        name = ""


def _is_size(line: _Line, following: deque[_Line]) -> bool:
    """Taillard adds seeds and bounds to the number of jobs and of machines."""
    return len(line.numbers or ()) == 2 or _is_next("times", following)


def _routes(header: _Line, lines: deque[_Line]) -> list[_Route]:
    size = (header.numbers or [])[:2]
    if len(size) < 2 or not all(isinstance(count, int) and count > 0 for count in size):
        raise header.error("the number of jobs and of machines must be whole and above 0")
    jobs, machines = size
    headed = _take_heading(lines, "times")
    rows = _rows(header, lines, jobs)
    # Without its headings, Taillard's layout shows in a second block of rows of the same width.
    widths = {len(line.numbers or ()) for line in [*rows, *islice(lines, 1)]}
    if headed or (lines and widths == {machines} and (machines != 2 or len(lines) == jobs)):
        _take_heading(lines, "machines")
        places = _rows(header, lines, jobs)
        routes = [
            _Route(
                times.place, list(zip(_row(where, machines), _row(times, machines), strict=True))
            )
            for times, where in zip(rows, places, strict=True)
        ]
    else:
        places = rows
        routes = [_Route(row.place, _pairs(row, machines)) for row in rows]
    first = 0 if any(machine == 0 for route in routes for machine, _ in route.steps) else 1
    for line, route in zip(places, routes, strict=True):
        for machine, _ in route.steps:
            if not isinstance(machine, int) or not first <= machine < first + machines:
                raise line.error(
                    f"machine {machine} is not one of {first} to {first + machines - 1}"
                )
    return routes


def _is_next(heading: str, lines: deque[_Line]) -> bool:
    return bool(lines) and lines[0].text.rstrip(" :").casefold() == heading


def _take_heading(lines: deque[_Line], heading: str) -> bool:
    if found := _is_next(heading, lines):
        lines.popleft()
    return found


def _rows(header: _Line, lines: deque[_Line], count: int) -> list[_Line]:
    rows: list[_Line] = []
    while len(rows) < count:
        if not lines:
            raise header.error(f"announces {count} jobs, but the file ends after {len(rows)}")
        rows.append(lines.popleft())
        _require_numbers(rows[-1], f"job {len(rows)} of {count}")
    return rows


def _require_numbers(line: _Line, what: str) -> list[Any]:
    if line.numbers is None:
        word = next(word for word in line.text.split() if not _NUMBER.fullmatch(word))
        raise line.error(f"expected the numbers of {what}, but found {word[:40]!r}")
    return line.numbers


def _row(line: _Line, width: int) -> list[Any]:
    numbers = line.numbers or []
    if len(numbers) != width:
        raise line.error(f"expected {width} numbers, one for each machine, not {len(numbers)}")
    return numbers


def _pairs(line: _Line, machines: int) -> list[tuple[int, Any]]:
    """A row that ends in -1 -1 has any length. Without that mark, a short row is a damaged one."""
    numbers = line.numbers or []
    if numbers[-2:] == [-1, -1] and len(numbers) % 2 == 0:
        numbers = numbers[:-2]
    elif len(numbers) != 2 * machines:
        raise line.error(
            f"expected {machines} pairs of machine and duration, or any pairs and then -1 -1, "
            f"but found {len(numbers)} numbers"
        )
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _single_machine_size(lines: Sequence[_Line], stem: str) -> int:
    """A wt file does not state its number of jobs. Its name does, or else its length."""
    if not lines or len(lines[0].numbers or ()) <= 2:
        return 0
    if named := _SINGLE_MACHINE_NAME.search(stem):
        return int(named[1])
    values = [value for line in lines for value in line.numbers or ()]
    size, rest = divmod(len(values), 3 * _INSTANCES_IN_A_WT_FILE)
    weights = (value for index, value in enumerate(values) if index // size % 3 == 1)
    return size if not rest and all(1 <= weight <= 10 for weight in weights) else 0


def _single_machines(lines: Sequence[_Line], size: int) -> Iterator[_Shop]:
    """Each instance is all its durations, then all its weights, then all its due dates."""
    cells = [(line, value) for line in lines for value in _require_numbers(line, "a wt file")]
    if rest := len(cells) % (3 * size):
        raise lines[-1].error(f"the last instance has {rest} numbers; {size} jobs need {3 * size}")
    for first in range(0, len(cells), 3 * size):
        routes = [
            _Route(line.place, [(0, duration)], cells[job + size][1], cells[job + 2 * size][1])
            for job, (line, duration) in enumerate(cells[first : first + size], first)
        ]
        yield _Shop("", routes)


def _jsplib(text: str, source: str, stem: str) -> _Shop:
    try:
        body = exact_json.loads(text)
    except InputError as error:
        places = [", ".join(filter(None, [source, fault.place])) for fault in error.faults]
        raise InputError(*map(Fault, places, [fault.cause for fault in error.faults])) from None
    if not isinstance(body.get("data"), list):
        raise InputError(Fault(source, "expected a list of operations under 'data'"))
    jobs: dict[int, dict[int, tuple[int, Any]]] = {}
    for number, entry in enumerate(body["data"], 1):
        place = f"{source}, data entry {number}"
        job, step, machine = (_whole(entry, key, place) for key in ("job", "operation", "machine"))
        if step in jobs.setdefault(job, {}):
            cause = f"job {job} has operation {step} twice; a choice of machines is not supported"
            raise InputError(Fault(place, cause))
        jobs[job][step] = (machine, entry.get("duration"))
    if _whole(body, "jobs", source) != len(jobs):
        raise InputError(Fault(source, f"announces {body['jobs']} jobs, but has {len(jobs)}"))
    routes = [
        _Route(f"{source}, job {job}", [steps[step] for step in sorted(steps)])
        for job, steps in sorted(jobs.items())
    ]
    return _Shop(str(body.get("instance") or stem), routes)


def _whole(entry: object, key: str, place: str) -> int:
    value = entry.get(key) if isinstance(entry, dict) else None
    if not isinstance(value, int | Decimal) or not re.fullmatch(r"[0-9]+(\.0+)?", str(value)):
        raise InputError(Fault(place, f"{key} must be a whole number, not {value!r:.40}"))
    return int(value)


def _instance(shop: _Shop, due_factor: Number | None) -> Instance:
    routes = shop.routes
    dated = any(route.due is not None for route in routes)
    if due_factor is not None and dated:
        message = "a wt file has its own due dates, so the due factor is not used"
        warnings.warn(message, InputWarning, stacklevel=2)
    elif due_factor is not None:
        routes, dated = _singer_pinedo(routes, due_factor), True
    jobs = [
        Job(
            f"J{number}",
            [Operation(f"M{machine}", duration) for machine, duration in route.steps],
            due=route.due,
            weight=route.weight,
        )
        for number, route in enumerate(routes, 1)
    ]
    used = sorted({machine for route in routes for machine, _ in route.steps})
    try:
        return Instance(
            jobs,
            name=shop.name,
            machines=[f"M{machine}" for machine in used],
            objective="penalty" if dated else "makespan",
        )
    except InputError as error:
        raise InputError(*(_placed(fault, routes) for fault in error.faults)) from None


def _singer_pinedo(routes: list[_Route], factor: Number) -> list[_Route]:
    """A job is due at `factor` times its work, rounded down. The first fifth of the jobs weigh 4,
    the last fifth 1, and the others 2."""
    if not isinstance(factor, Number) or not 0 <= factor <= _MAX_DUE_FACTOR:
        raise InputError(f"the due factor must be from 0 to {_MAX_DUE_FACTOR}, not {factor!r}")
    fifth, dated = len(routes) // 5, []
    for index, route in enumerate(routes):
        weight = 4 if index < fifth else 2 if index < len(routes) - fifth else 1
        with suppress(TypeError, ArithmeticError, ValueError):  # validation names a bad duration
            work = sum(duration for _, duration in route.steps)
            route = route._replace(due=floor(exact(factor) * exact(work)))
        dated.append(route._replace(weight=weight))
    return dated


def _placed(fault: Fault, routes: list[_Route]) -> Fault:
    match fault.path:
        case ("jobs", int(index), *_):
            return Fault(f"{routes[index].place} ({fault.place})", fault.cause)
    return fault
