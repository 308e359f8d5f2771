import socket
import sys

import pytest

import dueshop
from dueshop import InputError
from dueshop.comparing import cluster
from support.comparing import FatalOnce, fatal, two_jobs

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """Two worker processes on loopback. A run may cost one worker before it is given up."""
    settings = {
        "distributed.scheduler.allowed-failures": 1,
        "temporary-directory": str(tmp_path_factory.mktemp("dask")),
    }
    with (
        dask.config.set(settings),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as local,
    ):
        yield local.scheduler_address


def test_the_runs_of_a_worker_that_dies_go_to_another(scheduler, tmp_path):

    token = tmp_path / "token"
    token.touch()
    shop = FatalOnce(two_jobs().jobs, name=str(token))
    arguments = {"methods": "cpsat", "seeds": 4, "journal": tmp_path / "j"}
    table = dueshop.compare(shop, scheduler=scheduler, **arguments)
    assert not token.exists()
    assert [(row["seed"], row["objective"]) for row in table] == [(seed, 7.5) for seed in range(4)]
    assert dueshop.compare(shop, **arguments).resumed == 4


def test_a_run_that_kills_every_worker_is_a_row(scheduler):
    (row,) = dueshop.compare(fatal(), "cpsat", scheduler=scheduler)
    assert (row["status"], row["error"]) == ("failed", "every worker that took the run died")


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            dueshop.compare(two_jobs(), scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_without_dask_the_message_says_what_to_install(scheduler, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"):
        dueshop.compare(two_jobs(), scheduler=scheduler)
