"""Ctrl-C and SIGTERM mean the same: stop searching, and keep what has been found."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType


def terminate_as_interrupt() -> AbstractContextManager[None]:
    """SIGTERM raises `KeyboardInterrupt`, as Ctrl-C does."""
    return _handling([signal.SIGTERM], signal.default_int_handler)


@contextmanager
def _handling(
    signals: list[signal.Signals], handler: Callable[[int, FrameType | None], object]
) -> Iterator[None]:
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in signals if in_main_thread}
    try:
        yield
    finally:
        for number, theirs in previous.items():
            signal.signal(number, theirs)
