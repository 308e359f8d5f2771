from pathlib import Path

import pytest

import dueshop


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["shop.xlsx", "shop.csv", "shop.json", "shop"])
def test_the_template_is_the_same_sound_shop_in_every_format(run, name):
    assert run("template", "first.json").code == run("template", name).code == 0
    instance = dueshop.read(name)
    assert instance == dueshop.read("first.json")
    assert [task.name for task in instance.maintenance][:2] == ["oil lathe #1", "oil lathe #2"]


def test_the_template_never_replaces_a_planners_work(run):
    Path("shop.xlsx").write_text("mine")
    assert run("template").code == 2
    assert Path("shop.xlsx").read_text() == "mine"


def test_convert_loses_nothing(run):
    assert run("convert", "facility-week", "a.xlsx").code == run("convert", "a.xlsx", "f").code == 0
    assert dueshop.read("f") == dueshop.read("facility-week")


@pytest.mark.parametrize(
    ("source", "output"),
    [("f", "./f"), ("f", "f/jobs.csv"), ("f/operations.csv", "f"), ("f/operations.csv",) * 2],
)
def test_convert_never_overwrites_its_input(run, source, output):
    run("convert", "workshop", "f")
    done = run("convert", source, output)
    assert (done.code, "also an input" in done.err) == (2, True)
    assert dueshop.read("f") == dueshop.read("workshop")


def test_generate_prints_or_writes_what_the_function_makes(run):
    flags = ["--jobs", 7, "--seed", 3, "--blocking"]
    Path("a.json").write_text(run("generate", *flags).out)
    assert run("generate", *flags, "--output", "a.csv").code == 0
    made = dueshop.generate(7, seed=3, blocking=True)
    assert dueshop.read("a.json") == dueshop.read("a.csv") == made
    assert run("generate", "--jobs", 0).code == 2
