"""Tests an output before the work starts, so that no result is lost for want of a place."""

from collections.abc import Collection, Iterable
from pathlib import Path

from dueshop.data.atomic import AnyPath, require_writable
from dueshop.problem.errors import InputError

PICTURES = (".png", ".svg", ".pdf")


def require_output(
    path: Path | None, suffixes: Collection[str], inputs: Iterable[AnyPath | None]
) -> None:
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(suffixes)}")
    require_writable(path, inputs)
