"""What a planner sees in the terminal."""

import io
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime

import pytest
from rich.text import Text

from dueshop import Calendar, Instance, Job, Operation, Row, Shift, write
from dueshop.cli import main
from dueshop.cli.plan_view import show_plan
from support.drawn import paint_shop, result_of_rows


@pytest.fixture
def screen(monkeypatch, tmp_path):
    """Runs a command as if on a terminal of 80 by 24, and returns the lines left on it."""
    monkeypatch.chdir(tmp_path)
    for name, value in {"FORCE_COLOR": 1, "COLUMNS": 80, "LINES": 24, "TERM": "xterm"}.items():
        monkeypatch.setenv(name, str(value))

    def run(*arguments):
        both = io.StringIO()
        with redirect_stdout(both), redirect_stderr(both):
            assert main([*arguments]) == 0
        return "\n".join(Text.from_ansi(both.getvalue()).plain.splitlines()[-23:])

    return run


@pytest.mark.filterwarnings("ignore::dueshop.InputWarning")
def test_the_screen_ends_with_misses_cost_files_and_warnings(screen):
    steps = [Operation("saw", 2), Operation("drill", 0)]
    write(Instance([Job(f"job {n}", steps, hard_due=1) for n in range(30)]), "shop.json")
    seen = screen("solve", "shop.json", "-m", "cpsat", "-t", "0", "-o", "plan.json")
    parts = ["misses its hard due date", "28 more missed", "Cost  ", "Wrote plan.json", "warning: "]
    assert [seen.index(part) for part in parts] == sorted(seen.index(part) for part in parts)


@pytest.mark.filterwarnings("ignore::dueshop.InputWarning")
def test_a_warning_that_is_still_on_the_screen_is_not_repeated(screen):
    write(Instance([Job("j", [Operation("saw", 2), Operation("drill", 0)], due=1)]), "shop.json")
    assert screen("solve", "shop.json", "-m", "cpsat", "-q").count("warning: ") == 1


def test_the_plan_lists_setups_pauses_waits_and_loads(capsys):
    show_plan(paint_shop())
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    steps = lines[lines.index("Plan by machine") + 2 :]
    assert steps[:2] == ["old door 1 0 6", "(pause) 2 4"]
    assert steps[7:10] == ["(set-up) 7 12", "door 2 12 16 painters", "(wait) 16 20"]
    assert {"booth 18 39% 22%", "painters (1) 20 35% 15%"} <= set(steps)


def replanned(run, shop, rows, *flags):
    write(shop, "shop.json")
    write(result_of_rows(shop, [Row(*row) for row in rows]), "plan.json")
    done = run("replan", "shop.json", "plan.json", "-m", "cpsat", *flags)
    return [" ".join(line.split()) for line in done.out.splitlines()]


def test_a_job_is_later_if_it_ends_later_although_it_starts_earlier(run):
    shop = Instance([Job("j", [Operation("a", 1), Operation("b", 1)], due=0)])
    lines = replanned(run, shop, [("j", 1, 8), ("j", 2, 9)], "--now", 1, "--down-until", "b=11")
    assert "j 2 later 2 9 11" in lines


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_real_shop_goes_from_its_file_through_every_command(run, name):
    calendar = Calendar(datetime(2027, 3, 5, 8), shifts=[Shift("Mon-Fri", "08:00", "16:00")])
    result = paint_shop(calendar)
    write(result.instance, "shop.json")
    write(result, name)
    assert "is a valid plan." in run("check", "shop.json", name).out
    assert "waits 6 hours for painters" in run("explain", "shop.json", name).out
    done = run("solve", "shop.json", "--initial", name, "-m", "cpsat", "-t", 0)
    assert (done.code, done.err.count("warning")) == (0, 0)
    state = ["--now", "2027-03-05 10:20", "--down-until", "booth=2027-03-08 08:00"]
    assert run("replan", "shop.json", name, *state, "-m", "cpsat", "-o", f"new-{name}").code == 0
    assert "is a valid plan." in run("check", "shop.json", f"new-{name}").out
    assert run("explain", "shop.json", f"new-{name}", *state).code == 0


def test_a_change_of_machine_is_told(run):
    shop = Instance([Job("j", [Operation("mills", 1)], due=0)], groups={"mills": ["one", "two"]})
    lines = replanned(run, shop, [("j", 1, 2, "one")], "--now", 2, "--down-until", "one=9")
    assert {
        "Changes 1 on another machine, 0 unchanged; 1 step reordered",
        "j one to two 1 2 2",
    } <= set(lines)
