import csv
import json
from pathlib import Path

import pytest

import dueshop
from dueshop.comparing.facility_study import METHODS, graded_instances
from support.comparing import two_jobs


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_bounds_prints_writes_and_plots(run):
    dueshop.write(two_jobs(), "two.json")
    done = run("bounds", "two.json", "-t", 0.2, "-o", "bounds.json", "--plot", "bounds.svg")
    assert done.code == 0
    assert done.out.splitlines()[1].split()[:5] == ["job", "chains", "lower", "5.5", "26.67%"]
    assert json.loads(Path("bounds.json").read_text())[0]["value"] == 5.5
    assert "<svg" in Path("bounds.svg").read_text()


def test_compare_reads_a_whole_benchmark_file_and_resumes(run):
    Path("wt2.txt").write_text("3 2 1 1 0 0\n4 1 1 1 0 0\n")
    command = ["compare", "wt2.txt", "-m", "cpsat", "-o", "runs.csv", "--processes", 1]
    first, again = run(*command), run(*command, "--plot", "profile.png")
    assert (first.code, again.code) == (0, 0)
    assert "[2/2] cpsat on wt2-2, seed 0: 6, optimal" in first.err
    assert "Took 2 finished runs from runs.jsonl" in again.err
    assert again.out.splitlines()[1].split()[:5] == ["cpsat", "2", "0", "2", "2"]
    assert [row["objective"] for row in rows_of("runs.csv")] == ["7", "6"]
    assert Path("profile.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bounds", "two.json", "-o", "two.json"], "also an input"),
        (["bounds", "two.json", "-o", "table.txt"], "must end in .csv"),
        (["bounds", "two.json", "--plot", "bounds.bmp"], "must end in .png"),
        (["compare", "two.json", "--journal", "two.json"], "also an input"),
        (["compare", "two.json", "--journal", "a.csv", "-o", "a.csv"], "a file of its own"),
        (["compare", "two.json", "absent.json"], "absent.json: no such file"),
        (["study", "two.json"], "cannot make the folder"),
        (["study", "out", "--count", 0], "count must be"),
    ],
)
def test_bad_usage_is_refused_before_any_work(arguments, message, run):
    dueshop.write(two_jobs(), "two.json")
    done = run(*arguments)
    assert (done.code, message in done.err) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["two.json"]


def test_the_study_writes_its_folder_and_resumes(run):
    command = ["study", "out", "--count", 1, "-t", 0.1, "--processes", 1]
    assert run(*command).code == 0
    rows = rows_of("out/runs.csv")
    assert [(row["method"], row["error"]) for row in rows] == [(label, "") for label in METHODS]
    assert dueshop.read(f"out/instances/{rows[0]['instance']}.json") == graded_instances(1)[0]
    assert "| ACO hybrid | 1 | 0 |" in Path("out/summary.md").read_text()
    assert Path("out/profile.png").exists()
    assert "Took 10 finished runs" in run(*command).err


def test_the_study_has_ten_different_instances_of_each_size():
    instances = graded_instances(100)
    sizes = [len(instance.jobs) for instance in instances]
    assert {sizes.count(size) for size in sizes} == {10}
    assert len({instance.jobs for instance in instances}) == 100
