"""Step numbers and extra columns, from tables into instances, plans and back."""

import json

import pytest

import dueshop
from dueshop import Instance, Job, Maintenance, Operation
from dueshop.problem.labels import details_of
from support.awkward import one_at_a_time

EXPORT = """job,op no,machine,duration,Customer,drawing,notes
a,10,saw,1,Acme,007,=deburr
a,20,mill,2,,007,
b,0,mill,3,Bolt,D-2,
b,1,saw,1,Bolt,D-2,two; three
"""


def read(tmp_path, text=EXPORT):
    (tmp_path / "shop.csv").write_text(text)
    return dueshop.read(tmp_path / "shop.csv")


def labels(instance):
    return [
        (step.number, details_of(item, position))
        for item in instance.work
        for position, step in enumerate(item.operations, 1)
    ]


def test_an_export_keeps_its_numbers_and_columns(tmp_path):
    a, b = read(tmp_path).jobs
    assert [step.number for step in (*a.operations, *b.operations)] == [10, 20, 0, 1]
    assert a.details == {"Customer": "Acme", "drawing": "007"}
    assert [step.details for step in a.operations] == [{"notes": "=deburr"}, {}]


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.xlsx", "folder"])
def test_labels_survive_each_format_even_under_headings_that_mean_something(tmp_path, name):
    odd = {"quantity": "5", "due": "soon", "part": "P-1", "Part": "P-2", "Machine 1": "x", "#": "1"}
    steps = [Operation("m", 1, number=0, details=odd), Operation("n", 1, number=1.5)]
    jobs = [Job("a", steps, details=odd | {"notes": "rush"}), Job("b", [Operation("m", 1)])]
    instance = Instance(jobs, [Maintenance("oil", "m", 1, 0, 9, details={"notes": "ISO 68"})])
    dueshop.write(instance, tmp_path / name)
    again = dueshop.read(tmp_path / name)
    assert (again, labels(again)) == (instance, labels(instance))


@pytest.mark.parametrize(("steps", "version"), [((1, 2), 1), ((10, 20), 2)])
def test_only_labels_need_the_new_version(tmp_path, steps, version):
    text = "job,step,machine,duration,notes\na,{},saw,1,\na,{},mill,1,\n".format(*steps)
    dueshop.write(read(tmp_path, text), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["format_version"] == version


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_an_inserted_step_shifts_no_row_of_a_plan(tmp_path, name):
    instance = read(tmp_path)
    dueshop.write(one_at_a_time(instance), tmp_path / name)
    assert dueshop.check(instance, tmp_path / name).valid
    longer = read(tmp_path, EXPORT + "a,15,drill,1,,007,\n")
    assert dueshop.check(longer, tmp_path / name).violations == ("'a' step 15 is not scheduled",)


def test_a_written_plan_has_the_position_the_number_and_the_details(tmp_path):
    dueshop.write(one_at_a_time(read(tmp_path)), tmp_path / "plan.csv")
    header, first, *_ = (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()
    row = dict(zip(header.split(","), first.split(","), strict=True))
    expected = {"step": "1", "shop step": "10", "Customer": "Acme", "notes": "'=deburr"}
    assert row.items() >= expected.items()


def test_a_typed_plan_may_use_the_shops_numbers(tmp_path):
    (tmp_path / "plan.csv").write_text("job,step,start\na,10,0\na,20,3\nb,0,0\nb,1,3\n")
    found = dueshop.check(read(tmp_path), tmp_path / "plan.csv")
    assert [(row.step, row.end) for row in found.schedule] == [(1, 1), (2, 5), (1, 3), (2, 4)]
