"""`read` and `read_schedule`: find the source, tell its format, and name it in every error."""

import datetime as dt
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dueshop.data import exact_json, examples
from dueshop.data.files import decode, read_bytes
from dueshop.data.instance_reader import read_instance
from dueshop.data.options import ReadOptions
from dueshop.data.plans import Plan, read_plan_document
from dueshop.problem.errors import InputError, suggestion
from dueshop.problem.instance import Instance
from dueshop.problem.numbers import Number
from dueshop.problem.schedule import Schedule

if TYPE_CHECKING:
    from pandas import DataFrame


def read(
    source: "str | os.PathLike[str] | DataFrame | Mapping[str, DataFrame]",
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    unit: str | None = None,
    start: str | dt.date | None = None,
    due_factor: Number | None = None,
    pick: str | int | None = None,
) -> Instance:
    """The instance in a JSON file, a workbook, a CSV file or folder, or a benchmark file; or the
    example of that name; or in a DataFrame of operations, or a dict of DataFrames by table name.

    The options settle what a file leaves open: its `encoding`; the `date_order` (`dmy`, `mdy`);
    the `decimal` mark; the `unit` of plain numbers of time; and the date of the plan's `start`.
    Of a benchmark file, `pick` names the instance, and `due_factor` gives it due dates.
    """
    options = ReadOptions(
        encoding=encoding,
        date_order=date_order,
        decimal=decimal,
        unit=unit,
        start=start,
        due_factor=due_factor,
        pick=pick,
    )
    path, name = locate(source), os.fspath(source)
    with _naming(name):
        text = decode(read_bytes(path), options.encoding, name)
        from dueshop.data import benchmark_formats

        if benchmark_formats.recognises(text):
            return benchmark_formats.parse(text, name, due_factor=due_factor, pick=pick)
        return read_instance(exact_json.loads(text), options.date_order)


def read_schedule(
    source: "str | os.PathLike[str] | DataFrame",
    instance: Instance,
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Schedule:
    """The rows of a result file, a CSV file, a workbook or a DataFrame, unchecked. Each needs only
    its job, step and start."""
    options = {"encoding": encoding, "date_order": date_order, "decimal": decimal}
    return read_plan(source, instance, **options).schedule


def read_plan(
    source: "str | os.PathLike[str] | DataFrame",
    instance: Instance,
    *,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Plan:
    """As `read_schedule`, with the objective, bound and status that the file claims."""
    options = ReadOptions(encoding=encoding, date_order=date_order, decimal=decimal)
    name = os.fspath(source)
    with _naming(name):
        text = decode(read_bytes(Path(source)), options.encoding, name)
        return read_plan_document(exact_json.loads(text), instance)


def locate(source: str | os.PathLike[str]) -> Path:
    """The file or folder of that name, or else the example."""
    name = os.fspath(source)
    if name and os.path.lexists(name):
        return Path(name)
    if name in examples.names():
        return examples.path(name)
    hint = suggestion(name, examples.names()) or f"; the examples are {', '.join(examples.names())}"
    is_a_path = any(character in name for character in "./\\")
    raise InputError(f"{name}: no such file" + ("" if is_a_path else f" or example{hint}"))


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults = (
            fault
            if fault.place.startswith((f"{name},", f"{name}{os.sep}")) or fault.place == name
            else replace(fault, place=f"{name}, {fault.place}" if fault.place else name)
            for fault in error.faults
        )
        raise InputError(*faults) from None
