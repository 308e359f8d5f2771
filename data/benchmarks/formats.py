"""The field's benchmark files: tells one from other files, and picks the instance to read.

JSPLib's JSON is read here, and the layouts in plain text by `text`.
"""

import re
from decimal import Decimal
from pathlib import PurePath
from typing import Any

from dueshop.data.benchmarks.shop import Route, Shop, instance_of
from dueshop.data.benchmarks.text import is_numeric_layout, read_shops
from dueshop.data.documents import exact_json
from dueshop.problem.errors import Fault, InputError, suggestion
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number

PICK = ("pick",)
"""The `path` of the fault that asks for a choice among several instances."""


def recognises(text: str) -> bool:
    """Whether `text` is meant as a benchmark file, and not as a table or an instance file."""
    if text.lstrip().startswith("{"):
        counts_jobs = re.search(r'"jobs"\s*:\s*[^\s\[{]', text)  # an instance file lists them
        return bool(counts_jobs and re.search(r'"data"\s*:\s*\[', text))
    return is_numeric_layout(text)


def parse(
    text: str, source: str, *, due_factor: Number | None = None, pick: str | int | None = None
) -> Instance:
    """The instance in the file named `source`. Of several, `pick` gives a name or a number."""
    shops = _shops(text, source)
    names = [shop.name for shop in shops]
    if pick is None and len(shops) == 1:
        return instance_of(shops[0], due_factor)
    for number, shop in enumerate(shops, 1):
        if str(pick).casefold() in (shop.name.casefold(), str(number)):
            return instance_of(shop, due_factor)
    listed = ", ".join(names if len(names) <= 4 else [*names[:2], "...", names[-1]])
    cause = f"holds {len(shops)} instance{'s' * (len(shops) > 1)} ({listed})"
    if pick is None:
        raise InputError(Fault(source, f"{cause}; choose one by name or number with --pick", PICK))
    raise InputError(Fault(source, f"{cause}, but no {pick!r}{suggestion(str(pick), names)}"))


def parse_all(text: str, source: str, *, due_factor: Number | None = None) -> list[Instance]:
    """Every instance in the file named `source`."""
    return [instance_of(shop, due_factor) for shop in _shops(text, source)]


def _shops(text: str, source: str) -> list[Shop]:
    stem = PurePath(source).stem
    if text.lstrip().startswith("{"):
        return [_jsplib(text, source, stem)]
    return read_shops(text, source, stem)


def _jsplib(text: str, source: str, stem: str) -> Shop:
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
        Route(f"{source}, job {job}", [steps[step] for step in sorted(steps)])
        for job, steps in sorted(jobs.items())
    ]
    return Shop(str(body.get("instance") or stem), routes)


def _whole(entry: object, key: str, place: str) -> int:
    value = entry.get(key) if isinstance(entry, dict) else None
    if not isinstance(value, int | Decimal) or not re.fullmatch(r"[0-9]+(\.0+)?", str(value)):
        raise InputError(Fault(place, f"{key} must be a whole number, not {value!r:.40}"))
    return int(value)
