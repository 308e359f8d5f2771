"""The benchmark layouts that are lines of numbers: job shops as pairs of machine and duration or
in Taillard's two blocks, and the OR-Library's single machine (wt) files."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from dueshop.data.benchmarks.shop import Route, Shop
from dueshop.problem.errors import Fault, InputError
from dueshop.problem.numbers import exact

_NUMBER = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]{1,30})?")
_TITLE = re.compile(r"[#\s]*instance\s+(\S+)", re.IGNORECASE)
_SINGLE_MACHINE_NAME = re.compile(r"wt([1-9][0-9]{0,5})(?![0-9])", re.IGNORECASE)
_INSTANCES_IN_A_WT_FILE = 125
"""In each of the OR-Library's files, so their length gives the number of jobs."""


class _Line(NamedTuple):
    place: str
    text: str
    numbers: list[Any] | None
    """None for a line of words."""

    def error(self, cause: str) -> InputError:
        return InputError(Fault(self.place, cause))


def is_numeric_layout(text: str) -> bool:
    """Whether `text` starts as one of these layouts, and not as a table."""
    lines = deque(_lines(text[:100_000], ""))
    titled = False
    while lines and len(lines[0].numbers or ()) < 2:
        titled = bool(lines.popleft())
    # Under a line of words, three numbers or more are a row of a table, unless Taillard's.
    return bool(lines) and (not titled or _is_size(lines.popleft(), lines))


def read_shops(text: str, source: str, stem: str) -> list[Shop]:
    """One that the file does not name is called after `stem`, the name of the file."""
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
            numbers = list(map(_number, words)) if numeric else None
            yield _Line(f"{source}, line {number}", line, numbers)


def _number(word: str) -> Any:
    return exact(Decimal(word)) if "." in word else int(word)


def _job_shops(lines: deque[_Line]) -> Iterator[Shop]:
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
        previous = Shop(name, _routes(line, lines))
        yield previous
        name = ""


def _is_size(line: _Line, following: deque[_Line]) -> bool:
    """Taillard adds seeds and bounds to the number of jobs and of machines."""
    return len(line.numbers or ()) == 2 or _is_next("times", following)


def _routes(header: _Line, lines: deque[_Line]) -> list[Route]:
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
            Route(times.place, list(zip(_row(where, machines), _row(times, machines), strict=True)))
            for times, where in zip(rows, places, strict=True)
        ]
    else:
        places = rows
        width = None if _is_ragged(rows, machines) else 2 * machines
        routes = [Route(row.place, _pairs(row, width)) for row in rows]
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


def _is_ragged(rows: list[_Line], machines: int) -> bool:
    """Whether the jobs differ in length by design. Among full rows, a short one is damaged."""
    widths = [len(row.numbers or ()) for row in rows]
    return len(set(widths)) > 1 and 2 * widths.count(2 * machines) < len(rows)


def _pairs(line: _Line, width: int | None) -> list[tuple[int, Any]]:
    """A row that ends in -1 -1 may have any length, whatever the `width` of the others."""
    numbers = line.numbers or []
    if numbers[-2:] == [-1, -1] and len(numbers) % 2 == 0:
        numbers = numbers[:-2]
    elif width and len(numbers) != width:
        raise line.error(
            f"expected {width // 2} pairs of machine and duration, or any pairs and then -1 -1, "
            f"but found {len(numbers)} numbers"
        )
    elif len(numbers) % 2:
        raise line.error(
            f"expected pairs of machine and duration, but found {len(numbers)} numbers"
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


def _single_machines(lines: Sequence[_Line], size: int) -> Iterator[Shop]:
    """Each instance is all its durations, then all its weights, then all its due dates."""
    cells = [(line, value) for line in lines for value in _require_numbers(line, "a wt file")]
    if rest := len(cells) % (3 * size):
        raise lines[-1].error(f"the last instance has {rest} numbers; {size} jobs need {3 * size}")
    for first in range(0, len(cells), 3 * size):
        routes = [
            Route(line.place, [(0, duration)], cells[job + size][1], cells[job + 2 * size][1])
            for job, (line, duration) in enumerate(cells[first : first + size], first)
        ]
        yield Shop("", routes)
