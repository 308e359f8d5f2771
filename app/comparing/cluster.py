"""Runs on a Dask cluster. The scheduler gives the run of a dead worker to another one."""

import warnings
from collections.abc import Generator, Sequence
from itertools import islice
from typing import Any

from dueshop.comparing.runs import Finding, Run, execute, failure
from dueshop.problem.errors import InputError, InputWarning

CONNECT_SECONDS = 15
_IN_FLIGHT = 1000
_POLL_SECONDS = 0.2


def run_on_cluster(runs: Sequence[Run], address: str) -> Generator[tuple[Run, Finding], None, None]:
    """Each run with its finding, as it finishes. Closing the generator withdraws the others."""
    with _connect(address) as client:
        from distributed import KilledWorker, wait

        if not client.nthreads():
            message = f"the scheduler at {address} has no workers, so the runs wait for one"
            warnings.warn(message, InputWarning, stacklevel=2)
        waiting, sent = iter(runs), {}
        while True:
            for run in islice(waiting, _IN_FLIGHT - len(sent)):
                sent[client.submit(execute, run.payload(), pure=False)] = run
            if not sent:
                return
            try:
                done = wait(list(sent), _POLL_SECONDS, "FIRST_COMPLETED").done
            except TimeoutError:
                done = ()
            for future in done:
                try:
                    finding = future.result()
                except KilledWorker:
                    finding = failure("every worker that took the run died")
                except Exception as error:
                    finding = failure(f"{type(error).__name__}: {error}")
                yield sent.pop(future), finding


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(
            f"the scheduler must be an address, as in tcp://HOST:8786, not {address!r}"
        )
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
