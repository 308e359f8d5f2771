"""Compiles the checker's loops, with every index checked. Nothing here bears on what they do.

Numba's own cache misses an edit to a callee in another file, so ours is named for their sources.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba
from platformdirs import user_cache_path

from dueshop.problem.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., object])
_COMPILED_FROM = ("compiled", "hours", "layout", "model", "prices", "replay", "rules")


def _cache_folder() -> str:
    files = (Path(__file__).with_name(f"{name}.py") for name in _COMPILED_FROM)
    sources = b"".join(file.read_bytes() for file in files)
    digest = hashlib.sha256(numba.__version__.encode() + sources).hexdigest()[:16]
    folder = Path(os.environ.get("DUESHOP_CACHE_DIR") or user_cache_path("dueshop"), digest)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)


_CACHE = _cache_folder()


def require_checked_indices() -> None:
    """Numba lets the environment overrule a function's own option. Ask before anything compiles."""
    if numba.config.BOUNDSCHECK == 0:
        raise InputError("a certificate cannot be checked with NUMBA_BOUNDSCHECK=0; unset it")


def compiled(function: _Function) -> _Function:
    """For a function that Python calls. It may not allocate."""
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE
    try:
        return _compile(function, cache=bool(_CACHE))
    finally:
        numba.config.CACHE_DIR = theirs


def inner(function: _Function) -> _Function:
    """For one that only compiled functions call."""
    return _compile(function, no_cpython_wrapper=True)


def _compile(function: _Function, **options: bool) -> _Function:
    options |= {"boundscheck": True, "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))
