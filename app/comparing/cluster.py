"""Runs on a Dask cluster. The scheduler gives the run of a dead worker to another one."""

import time
import warnings
from collections.abc import Generator, Sequence
from itertools import islice
from typing import Any

from dueshop.comparing.runs import Finding, Run, execute, failure
from dueshop.problem.errors import InputError, InputWarning

CONNECT_SECONDS = 15
"""How long a scheduler may take to answer."""
_IN_FLIGHT = 1000
"""The most runs that the scheduler holds at once."""
_POLL_SECONDS = 0.05
"""How often finished runs are collected."""


def run_on_cluster(runs: Sequence[Run], address: str) -> Generator[tuple[Run, Finding], None, None]:
    """Each run with its finding, as it finishes. Closing the generator withdraws the others."""
    with _connect(address) as client:
        if not client.nthreads():
            message = f"the scheduler at {address} has no workers, so the runs wait for one"
            warnings.warn(message, InputWarning, stacklevel=2)
        waiting = iter(runs)
        sent: dict[Any, Run] = {}
        while True:
            if client.status != "running":
                raise InputError(f"the scheduler at {address} has gone")
            for run in islice(waiting, _IN_FLIGHT - len(sent)):
                sent[client.submit(execute, run.payload(), pure=False)] = run
            if not sent:
                return
            time.sleep(_POLL_SECONDS)
            for future in [future for future in sent if future.done()]:
                yield sent.pop(future), _finding(future)


def _finding(future: Any) -> Finding:
    from distributed import KilledWorker

    try:
        finding: Finding = future.result()
    except KilledWorker:
        return failure("every worker that took the run died")
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")
    return finding


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dueshop[dask]'") from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"the scheduler must be an address, as in tcp://HOST:8786, not {address!r}"
        )
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
