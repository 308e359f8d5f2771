"""The `--plot` of the commands that can draw their answer."""

from collections.abc import Iterable
from pathlib import Path

from dueshop.data.atomic import AnyPath, require_writable
from dueshop.problem.errors import InputError

_SUFFIXES = (".png", ".svg", ".pdf")


def require_picture_output(path: Path | None, inputs: Iterable[AnyPath | None]) -> None:
    if path is None:
        return
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(_SUFFIXES)}")
    require_writable(path, inputs)
