import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

import dueshop
from dueshop import InputError, Instance, Job, Operation
from dueshop.comparing import local, running
from dueshop.comparing.comparison import Comparison
from dueshop.comparing.runs import MethodSpec, execute
from support.comparing import fatal, two_jobs


@pytest.fixture
def made(monkeypatch):
    """Makes the runs in this process, and lists them with the number of processes asked for."""
    log = []

    def run_here(runs, processes):
        for run in runs:
            log.append((run, processes))
            yield run, execute(run.payload())

    monkeypatch.setattr(running, "run_locally", run_here)
    return log


def test_a_crash_is_a_row_and_the_others_go_on():
    before = set(psutil.Process().children())
    table = dueshop.compare([fatal(), two_jobs()], "cpsat", processes=1)
    assert [(row["status"], row["objective"]) for row in table] == [
        ("failed", None),
        ("optimal", 7.5),
    ]
    assert table[0]["error"] == "the process died with exit code 9"
    assert set(psutil.Process().children()) <= before


def test_a_run_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr(local, "GRACE_SECONDS", 0)
    (row,) = dueshop.compare(two_jobs(), "cpsat", time_limit=0)
    assert "far past its limit" in row["error"]


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import dueshop\nprint('once')\n"
        "print(dueshop.compare('workshop', 'cpsat', time_limit=0).summary()[0]['failed'])\n"
    )
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "pickle.py").write_text("raise SystemExit('the wrong pickle')")
    done = subprocess.run([sys.executable, script], capture_output=True, cwd=tmp_path / "work")
    assert done.stdout.split() == [b"once", b"0"]


def test_a_refusal_is_a_row(made):
    crowd = Instance([Job(f"j{n}", [Operation("m", 1 + n % 7)], due=0) for n in range(3000)])
    (row,) = dueshop.compare(crowd, "milp", time_limit=1)
    assert row["status"] == "failed"
    assert "MILP" in row["error"].upper()


def test_a_rerun_resumes_with_exact_costs(made, tmp_path):
    tasks = [dueshop.Maintenance(f"t{n}", "w", 1.5, 0, 0) for n in range(2)]
    shops = [two_jobs(), replace(two_jobs("huge"), maintenance=tasks, machines=())]
    first = dueshop.compare(shops, "cpsat", seeds=2, journal=tmp_path / "j")
    again = dueshop.compare(shops, {"renamed": "cpsat:lp=true"}, seeds=3, journal=tmp_path / "j")
    assert (len(made), first.resumed, again.resumed) == (6, 0, 4)
    assert again[3] == first[2] | {"method": "renamed"}
    assert str(again[3]["objective"]) == "1000000000001507.5"


@pytest.mark.parametrize(
    "change",
    [
        {"time_limit": 9},
        {"workers": 2},
        {"seeds": [1]},
        {"methods": "cpsat:node_limit=5"},
        {"instances": two_jobs(duration=1)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_changed_run_is_not_resumed(change, made, tmp_path):
    arguments = {"instances": two_jobs(), "methods": "cpsat", "journal": tmp_path / "j"}
    dueshop.compare(**arguments)
    assert dueshop.compare(**arguments | change).resumed == 0
    assert dueshop.compare(**arguments).resumed == 1


@pytest.mark.parametrize("kept", [3, 60, -2])
def test_a_torn_last_line_costs_one_run(kept, made, tmp_path):
    journal = tmp_path / "j"
    dueshop.compare(two_jobs(), "cpsat", seeds=2, journal=journal)
    whole, last = journal.read_bytes().splitlines(keepends=True)
    journal.write_bytes(whole + last[:kept])
    resumed = [dueshop.compare(two_jobs(), "cpsat", seeds=2, journal=journal).resumed for _ in "12"]
    assert resumed == [1, 2]


def test_a_failed_run_is_tried_again(made, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("dueshop.comparing.runs.solve", lambda *_, **__: 1 / 0)
        (row,) = dueshop.compare(two_jobs(), "cpsat", journal=tmp_path / "j")
    assert row["error"] == "ZeroDivisionError: division by zero"
    assert dueshop.compare(two_jobs(), "cpsat", journal=tmp_path / "j")[0]["status"] == "optimal"


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (tmp_path / "notes").write_text("precious")
    with pytest.raises(InputError, match="notes, line 1: this is not a journal"):
        dueshop.compare(two_jobs(), journal=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "precious"


def test_ctrl_c_keeps_the_finished_rows(made, tmp_path):
    def interrupt(row, done, total):
        if (done, total) == (2, 5):
            raise KeyboardInterrupt

    table = dueshop.compare(
        two_jobs(), "cpsat", seeds=5, journal=tmp_path / "j", progress=interrupt
    )
    assert (table.interrupted, len(table)) == (True, 2)
    assert len((tmp_path / "j").read_text().splitlines()) == 2


@pytest.mark.parametrize(("workers", "processes"), [(1, 8), (3, 2), (16, 1)])
def test_the_cores_are_not_oversubscribed(workers, processes, made, monkeypatch):
    monkeypatch.setattr(running, "core_count", lambda: 8)
    dueshop.compare(two_jobs(), "cpsat", workers=workers, time_limit=0)
    assert made[0][1] == processes


def test_a_benchmark_file_gives_all_its_instances_and_names_stay_apart(made, tmp_path):
    (tmp_path / "set.txt").write_text("instance two\n1 1\n0 10\ninstance b\n1 1\n0 20\n")
    table = dueshop.compare([two_jobs(), tmp_path / "set.txt", two_jobs()], "cpsat", due_factor=0.5)
    assert {row["instance"]: row["objective"] for row in table} == {
        "two": 7.5,
        "two (2)": 10,
        "b": 20,
    }


def test_a_spec_sets_the_options_of_solve():
    spec = MethodSpec.parse("bnb: branching=arc, lp=False, node-limit=50")
    chosen = {key: spec.arguments[key] for key in ("branching", "lp", "learning", "node_limit")}
    assert chosen == {"branching": "arc", "lp": False, "learning": True, "node_limit": 50}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": "bmb"}, "did you mean 'bnb'"),
        ({"methods": "bnb,sa"}, "each method on its own"),
        ({"methods": "aco:colny=due"}, "did you mean 'colony'"),
        ({"methods": "aco:colony=red"}, "'aco:colony=red': colony must be one of"),
        ({"methods": "bnb:lp"}, "lp=VALUE"),
        ({"methods": "bnb:lp=maybe"}, "true or false"),
        ({"methods": "sa:iterations=many"}, "whole number"),
        ({"methods": []}, "0 runs"),
        ({"seeds": 0}, "number of seeds"),
        ({"seeds": [-1]}, "seed must be"),
        ({"processes": 0}, "processes must be"),
        ({"time_limit": -1}, "time limit"),
        ({"instances": [3]}, "an Instance or a path, not int"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(arguments, message, made):
    with pytest.raises(InputError, match=message):
        dueshop.compare(**{"instances": two_jobs()} | arguments)
    assert not made


def test_summary_and_contradictions():
    columns = ("instance", "method", "status", "objective", "lower_bound", "gap", "seconds")
    rows = [
        ("x", "a", "optimal", 60, 60, 0.0, 1.0),
        ("x", "b", "feasible", 80, 40, 0.5, 5.0),
        ("y", "a", "failed", None, None, None, None),
        ("y", "b", "optimal", 0, 0, 0.0, 2.0),
    ]
    table = Comparison(dict(zip(columns, row, strict=True)) for row in rows)
    assert [list(row.values()) for row in table.summary()] == [
        ["a", 2, 1, 1, 1, 0, 0, 0, 0, 1],
        ["b", 2, 0, 1, 1, 0.25, 0.5, 0.125, 0.25, 3.5],
    ]
    assert table.contradictions() == []
    table[1]["lower_bound"] = 61
    assert table.contradictions() == [
        "x: b claims a bound of 61, but a found a schedule that costs 60"
    ]
