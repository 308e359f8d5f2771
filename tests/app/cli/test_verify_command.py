import json

import pytest

import dueshop
from dueshop.cli import main
from support.verifying import BEST, CLASH, SHOP, WORSE


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dueshop.write(SHOP, "shop.json")

    def write_plan(rows, **claims):
        schedule = [{"job": row.job, "step": row.step, "start": row.start} for row in rows]
        (tmp_path / "plan.json").write_text(json.dumps({"schedule": schedule} | claims))
        return "plan.json"

    return write_plan


@pytest.mark.parametrize(
    ("rows", "claims", "status", "complaint"),
    [
        (BEST, {"objective": 4}, "invalid", "objective is given as 4"),
        (BEST, {"lower_bound": 6}, "invalid", "lower bound 6 is above"),
        (BEST, {"lower_bound": 4, "status": "optimal"}, "invalid", "status is optimal"),
        (WORSE, {"lower_bound": 6}, "refuted", "lower bound 6 is false: a schedule costs 5"),
        (WORSE, {"status": "optimal"}, "refuted", "status is optimal, but a schedule costs 5"),
    ],
)
def test_false_claims(files, capsys, rows, claims, status, complaint):
    assert main(["verify", "shop.json", files(rows, **claims)]) == 1
    printed = capsys.readouterr().out
    assert f"Verdict: {status}" in printed
    assert complaint in printed


@pytest.mark.parametrize(
    ("rows", "options", "code", "words"),
    [
        (BEST, ["--solver", "cpsat", "--solver", "highs"], 0, "confirmed. The plan costs 5"),
        (BEST, ["-t", "0"], 0, "could save up to 1 (a gap of 20%)"),
        (WORSE, [], 1, "another costs 5, which is optimal"),
        (CLASH, [], 1, "breaks these rules"),
    ],
)
def test_the_command(files, capsys, rows, options, code, words):
    assert main(["verify", "shop.json", files(rows), *options]) == code
    assert words in capsys.readouterr().out


def test_the_command_writes_the_table_and_the_cheaper_plan(files, tmp_path):
    assert main(["verify", "shop.json", files(WORSE), "-o", "t.json", "--better", "b.json"]) == 1
    table = json.loads((tmp_path / "t.json").read_text())
    assert [(row["verdict"], row["objective"]) for row in table] == [("valid", 7), ("refuted", 5)]
    assert main(["verify", "shop.json", "b.json"]) == 0


@pytest.mark.parametrize(
    "options",
    [["--better", "plan.json"], ["-o", "shop.json"], ["-o", "x.json", "--better", "x.json"]],
)
def test_the_command_overwrites_nothing_that_it_needs(files, capsys, options):
    assert main(["verify", "shop.json", files(WORSE), *options]) == 2
    assert "cannot write" in capsys.readouterr().err
