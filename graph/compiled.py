"""How hot loops are compiled and cached.

Numba's own cache misses an edit to a callee in another file. Ours is a folder named for the hash
of every source that can be part of a kernel: this file, and the files with kernels that it reaches
by imports. So a constant that a kernel reads must stand in such a file, or be hashed here; and a
kernel imports its callees by name, not by their module.
"""

import hashlib
import inspect
import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

from dueshop.graph import hours, setups
from dueshop.graph.costs import PIECES

_Function = TypeVar("_Function", bound=Callable[..., object])
_configuring = threading.Lock()

_SHARED: tuple[Callable[..., int], ...] = (
    *(function for _, function in inspect.getmembers(hours, inspect.isfunction)),
    setups.setup,
)
"""Plain functions that kernels may call too. Their modules work without Numba."""
for _function in _SHARED:
    register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)(_function)


def kernel(function: _Function) -> _Function:
    """Compiles a function that may allocate arrays. It runs without the GIL."""
    return _compile(function)


def bare_kernel(function: _Function) -> _Function:
    """Compiles a function that neither allocates nor returns an array, free of reference counts."""
    return _compile(function, _nrt=False)


def inner_kernel(function: _Function) -> _Function:
    """Like `bare_kernel`, for a function that only kernels call: it compiles much sooner."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, cache=False)


def inline_kernel(function: _Function) -> _Function:
    """An `inner_kernel` that is always inlined, where passing a tuple of arrays costs too much."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, cache=False, forceinline=True)


@contextmanager
def compiling_aside(prepare: Callable[[], None], kernel: Callable[..., object]) -> Iterator[None]:
    """Numba compiles on one core. So unless `kernel` is cached, another process calls `prepare`,
    a function of some module, while this one compiles other things. Here it then only loads, or
    compiles after all if that process has failed."""
    with ExitStack() as stack:
        if not any(_cache_folder(kernel.__module__).rglob("*.nbc")) and (os.cpu_count() or 1) > 1:
            script = f"from {prepare.__module__} import {prepare.__name__} as f; f()"
            with suppress(OSError):
                child = subprocess.Popen(
                    [sys.executable, "-P", "-c", script],
                    env=os.environ | {"DUESHOP_CACHE_DIR": str(_cache_root())},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                stack.enter_context(child)
        yield
    prepare()


def _compile(function: _Function, **options: bool) -> _Function:
    options = {"cache": True, "nogil": True, "no_cfunc_wrapper": True} | options
    folder = _cache_folder(function.__module__)
    with _configuring:
        # Numba reads the setting as it decorates, so the user's own functions keep their place.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return cast(_Function, numba.njit(error_model="numpy", **options)(function))
        finally:
            numba.config.CACHE_DIR = theirs


@cache
def _cache_folder(module: str) -> Path:
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK} {PIECES}".encode())
    digest.update(_shared_source())
    reached = [module]
    for name in reached:
        source = Path(str(sys.modules[name].__file__)).read_text(encoding="utf-8")
        if name == __name__ or f"{__name__} import" in source:
            digest.update(source.encode())
            imported = re.findall(r"^from (dueshop\S+) import", source, re.MULTILINE)
            reached += [other for other in dict.fromkeys(imported) if other not in reached]
    return _cache_root() / digest.hexdigest()[:16]


@cache
def _shared_source() -> bytes:
    return "".join(map(inspect.getsource, _SHARED)).encode()


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("DUESHOP_CACHE_DIR") or user_cache_path("dueshop"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(_scratch().name)
    return root


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """A private cache that ends with the process, for a user with nowhere to keep one."""
    return tempfile.TemporaryDirectory(prefix="dueshop-")
