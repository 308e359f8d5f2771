"""Reads a certificate a block at a time, so that no file can fill the memory."""

import gzip
import json
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from dueshop.certificates.hours import LARGEST, Array
from dueshop.certificates.layout import MAGIC, MOST_BYTES, VERSION, Header
from dueshop.certificates.replay import unpack
from dueshop.problem.errors import InputError

_EXACT = re.compile(r"[0-9]{1,40}(/[1-9][0-9]{0,39})?")


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[tuple[Header, Iterator[Array]]]:
    """The header and the blocks. Raises `InputError` if the file is no certificate, or damaged."""
    name, problem = os.fspath(path), "is not a certificate"
    try:
        with gzip.open(path) as file:
            if not (line := file.readline(len(MAGIC) + 10)).startswith(MAGIC):
                raise InputError(f"{name} {problem}")
            if line != b"%b%d\n" % (MAGIC, VERSION):
                raise InputError(
                    f"{name} is not a certificate of version {VERSION}; update dueshop"
                )
            problem = "is a damaged certificate"
            yield _header(file.readline(MOST_BYTES)), _blocks(file)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        cause = f": {str(error).lower()}" if "damaged" in problem else ""
        raise InputError(f"{name} {problem}{cause}") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None


def _header(line: bytes) -> Header:
    try:
        fields = json.loads(line)
        header = Header(
            **{k: _typed(fields[k], kind) for k, kind in get_type_hints(Header).items()}
        )
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise EOFError("its header cannot be read") from None
    numbers = [header.origin, header.tick, header.unit, header.now, *header.down_until.values()]
    numbers += [since for _, since in header.setting_up.values()]
    if not all(map(_EXACT.fullmatch, numbers + [start for *_, start in header.begun])):
        raise EOFError("its header has a number that cannot be read")
    return header


def _typed(value: Any, kind: Any) -> Any:
    """`value` as the `kind` that an annotation of `Header` names."""
    outer, parts = get_origin(kind), get_args(kind)
    if outer is dict:
        return {key: _typed(entry, parts[1]) for key, entry in value.items()}
    is_huge = isinstance(value, int) and abs(value) > LARGEST
    if is_huge or type(value) is not (list if outer else kind):
        raise TypeError
    if outer is tuple:
        return tuple(_typed(entry, part) for entry, part in zip(value, parts, strict=True))
    return [_typed(entry, parts[0]) for entry in value] if outer else value


def _blocks(file: gzip.GzipFile) -> Iterator[Array]:
    while prefix := file.read(4):
        size = int.from_bytes(prefix, "little")
        data = file.read(min(size, MOST_BYTES))
        numbers = np.empty(len(data), np.int64)
        count = unpack(np.frombuffer(data, np.uint8), numbers)
        if len(prefix) < 4 or len(data) < size or count < 0:
            raise EOFError("a block is cut short, or too long")
        yield numbers[:count]
