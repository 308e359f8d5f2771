import pytest

import dueshop
from dueshop import Instance, Job, Operation

LIKE_ESCAPES = ["belt_x2000_", "_x3000_a", "a_x1500_b", "a_x0041_", "1E3", "1000", "1.10"]


def test_names_that_look_like_escapes_or_numbers_are_read_as_typed(save):
    rows = "".join(f"{name},m,1\n" for name in LIKE_ESCAPES)
    instance = dueshop.read(save("a.csv", "job,machine,duration\n" + rows))
    assert [job.name for job in instance.jobs] == LIKE_ESCAPES


@pytest.mark.filterwarnings("ignore:.*spel")
@pytest.mark.parametrize("name", ["a.xlsx", "folder"])
def test_they_and_the_spaces_that_they_look_like_read_back(save, name):
    names = [*LIKE_ESCAPES, "belt\u2000", "\u3000a", "b_x00002000_", "c_x000A_", "d\u2003"]
    instance = Instance([Job(name, [Operation("m", 1)]) for name in names])
    dueshop.write(instance, name)
    assert dueshop.read(name) == instance


def test_a_plan_whose_names_a_spreadsheet_took_for_numbers(save):
    instance = Instance([Job(name, [Operation("m", 1)]) for name in ("1E3", "2.50", "007")])
    plan = save("plan.csv", "job,step,start\n1.00E+03,1,0\n2.5,1,1\n7,1,2\n")
    assert [row.job for row in dueshop.read_schedule(plan, instance)] == ["1E3", "2.50", "007"]
