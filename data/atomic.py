"""Writes files whole or not at all, so that a crash or a full disk never costs the old contents."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dueshop.data.files import is_table
from dueshop.problem.errors import InputError

AnyPath = str | os.PathLike[str]


def write_atomically(path: AnyPath, content: bytes | str) -> None:
    """Replaces `path` in one step. Text is written as UTF-8, with its line ends untouched."""
    write_together({path: content})


def write_together(contents: Mapping[Any, bytes | str]) -> None:
    """As `write_atomically`, and no file is replaced until all of them are on the disk."""
    drafts: dict[AnyPath, Path] = {}
    try:
        for path, content in contents.items():
            payload = content.encode() if isinstance(content, str) else content
            with _writing(path):
                if is_stream(path):
                    Path(path).write_bytes(payload)
                else:
                    target = _target(path)
                    drafts[path] = _draft(target)
                    _fill(drafts[path], payload, target)
        for path, draft in drafts.items():
            with _writing(path):
                draft.replace(os.path.realpath(path))
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


@contextmanager
def draft_of(path: AnyPath) -> Iterator[Path]:
    """For content too large for memory: a file to fill, which then becomes `path`, unless that
    fails with an `OSError`."""
    stream, target = is_stream(path), Path(os.path.realpath(path))
    draft = _draft(Path(tempfile.gettempdir(), "stream") if stream else target)
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
            if stream:
                with Path(path).open("wb") as device:
                    shutil.copyfileobj(file, device)
        if not stream:
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def require_writable(path: AnyPath, inputs: Iterable[AnyPath | None] = ()) -> None:
    """Raises `InputError` if `path` cannot be written, or is one of `inputs` by any name."""
    require_not_input(path, inputs)
    with _writing(path):
        if not is_stream(path):
            probe = _draft(_target(path))
            probe.touch(exist_ok=False)
            probe.unlink()


def require_not_input(path: AnyPath, inputs: Iterable[AnyPath | None]) -> None:
    """Raises `InputError` if `path` and one of `inputs` have a file in common, by any name."""
    with _writing(path):
        sources = [file for source in inputs if source is not None for file in _files(source)]
        if any(target.samefile(source) for target in _files(path) for source in sources):
            raise _unwritable(path, "it is also an input; choose another name")


def is_stream(path: AnyPath) -> bool:
    """A device or a pipe, such as /dev/null, is written to and never replaced."""
    with _writing(path):
        return Path(path).is_char_device() or Path(path).is_fifo()


@contextmanager
def _writing(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from error


def _fill(draft: Path, payload: bytes, target: Path) -> None:
    with draft.open("xb") as file:
        if target.exists():
            shutil.copymode(target, draft)
        file.write(payload)
        file.flush()
        os.fsync(file.fileno())


def _target(path: AnyPath) -> Path:
    """The file to replace: a link stays a link, and a read-only file stays as it is."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise _unwritable(path, "it is a folder")
    if not target.parent.is_dir():
        raise _unwritable(path, f"there is no folder {target.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise _unwritable(path, "the file is read-only")
    return target


def _draft(target: Path) -> Path:
    return target.with_name(f".dueshop-{secrets.token_hex(8)}.tmp")


def _files(path: AnyPath) -> list[Path]:
    """A folder stands for the tables in it."""
    return [Path(path)] if Path(path).is_file() else list(filter(is_table, Path(path).glob("*")))


def _unwritable(path: AnyPath, cause: str) -> InputError:
    return InputError(f"cannot write {os.fspath(path)}: {cause}")
