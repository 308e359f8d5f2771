"""Runs a solver in a process of its own, which is ended the moment that time is up.

This is for solvers that may not look at the clock for seconds, or that redirect the output of their
process. What the solver finds is passed on at once, so ending it loses nothing.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from math import inf
from typing import IO, Any

from dueshop.graph.limits import Limits
from dueshop.models.watching import Listener, Solver, Watch
from dueshop.problem.errors import InputError


def run_in_child(solver: Solver, problem: object, watch: Watch, listener: Listener) -> bool:
    """As `solver(problem, watch, listener)`. The decisions two must be fit to pickle."""
    limits = watch.limits
    question = pickle.dumps((solver, problem, limits.remaining(), limits.workers, limits.seed))
    with (
        tempfile.TemporaryDirectory(prefix="dueshop-", ignore_cleanup_errors=True) as folder,
        suppress(BrokenPipeError, EOFError, pickle.UnpicklingError),
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"TMPDIR": folder, "PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        ) as process,
    ):
        assert process.stdin
        assert process.stdout
        try:
            with watch.solving(lambda: _end(process.pid)):
                process.stdin.write(question)
                process.stdin.flush()
                return _relay(process.stdout, listener)
        finally:
            _end(process.pid)
    if watch.over():
        return False
    raise InputError("the solver's process ended without an answer; it may have run out of memory")


def _relay(messages: IO[bytes], listener: Listener) -> bool:
    while True:
        match pickle.load(messages):
            case "solution", decisions:
                listener.solution(decisions)
            case "bound", value:
                listener.bound(value)
            case "refused", reason:
                raise InputError(reason)
            case _, finished:
                return bool(finished)


def _end(pid: int) -> None:
    """Ends the process, with any that it has started."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(pid, signal.SIGKILL)
        else:
            os.kill(pid, signal.SIGTERM)


class _Sender:
    """The listener in the solver's process. It takes the standard output for itself."""

    def __init__(self) -> None:
        self._messages = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        self._bound = -inf

    def solution(self, decisions: Sequence[float]) -> None:
        self.send("solution", decisions)

    def bound(self, value: float) -> None:
        if value > self._bound:
            self._bound = value
            self.send("bound", value)

    def send(self, kind: str, value: Any) -> None:
        pickle.dump((kind, value), self._messages)
        self._messages.flush()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    _end(os.getpid())


def _serve() -> None:
    sender = _Sender()
    solver, problem, *limits = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        sender.send("done", solver(problem, Watch(Limits(*limits)), sender))
    except InputError as error:
        sender.send("refused", str(error))
    except Exception as error:
        sender.send("refused", f"the solver failed: {' '.join(str(error).split())}")


if __name__ == "__main__":
    _serve()
