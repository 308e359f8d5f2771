import json
from fractions import Fraction

import pytest

import dueshop
from dueshop import InputWarning, Instance, Job, Operation, Option, Setup
from dueshop.data.reading import read_plan
from dueshop.data.writing import json_text
from support.awkward import one_at_a_time

pytestmark = pytest.mark.filterwarnings("error")

THIRD = Fraction(1, 3)
STEP = {"machine": "m", "duration": 2}
CALENDAR = {"start": "2027-03-01", "shifts": [{"days": "Mon-Fri", "start": "8", "end": "16"}]}


def shop(step=STEP, **top):
    return json.dumps({"jobs": [{"name": "a", "operations": [step]}]} | top)


def thirds(length=THIRD, **settings):
    jobs = [Job(name, [Operation("m", length)], due=0, hard_due=3 * length) for name in "abc"]
    return Instance(jobs, **settings)


def test_every_new_key(save):
    options = [{"machine": "g", "duration": 2}, {"machine": "n", "duration": 3}]
    text = shop(
        {"options": options, "family": "red", "pause": False, "wait": 4, "crew": "c"},
        groups={"g": ["k", "m"]},
        crews={"c": 2},
        closed={"c": [[1, 2], {"from": 5, "duration": 1.5}]},
        setups=[{"machine": "g", "to": "red", "duration": 0.5}],
    )
    choice = [Option("g", 2), Option("n", 3)]
    assert dueshop.read(save("a.json", text)) == Instance(
        [Job("a", [Operation(options=choice, family="red", pause=False, wait=4, crew="c")])],
        groups={"g": ["k", "m"]},
        crews={"c": 2},
        closed={"c": [(1, 2), (5, 6.5)]},
        setups=[Setup(0.5, machine="g", to="red")],
    )


def test_numbers_and_flags_in_quotes(save):
    job = {"name": "7", "due": "2", "weight": "1,5", "operations": [STEP | {"duration": " 3.5"}]}
    instance = dueshop.read(save("a.json", shop(jobs=[job], blocking="true", format_version="1")))
    assert instance == Instance([Job("7", [Operation("m", 3.5)], due=2, weight=1.5)], blocking=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (shop({"options": []}), "job 'a', step 1: a step needs a machine and a duration, or op"),
        (shop({"duration": 1}), "job 'a', step 1: the key 'machine' is missing"),
        (shop({"options": [{"machine": "m"}]}), "step 1, option 1: the key 'duration' is missing"),
        (shop(STEP | {"options": [STEP]}), "but not both"),
        (shop(STEP | {"famly": "x"}), "did you mean 'family'?"),
        (shop(STEP | {"duration_exact": "a third"}), "duration_exact must be a fraction"),
        (shop(groups={"g": []}), "group 'g': the group is empty"),
        (shop(closed={"m": [[3, 1]]}), "closed time of 'm', period 1: the period ends at 1"),
        (shop(closed={"m": [{"from": 1}]}), "period 1: a period needs either its end or its dur"),
        (shop(closed={"m": 3}), "expected a list of periods"),
        (shop(STEP | {"family": "x"}, setups=[{"duration": -1}]), "set-up 1: duration -1 is neg"),
        (shop(calendar=CALENDAR | {"holidays": [{"to": "2027-03-02"}]}), "holiday 1: a holiday"),
        (
            shop(calendar=CALENDAR, jobs=[{"name": "a", "due": "20270302", "operations": [STEP]}]),
            "due '20270302' is not a date",
        ),
    ],
    ids=lambda text: text[-40:],
)
def test_one_fault_gets_one_message(save, refusal, text, message):
    (line,) = refusal(save("a.json", text))
    assert message in line


def test_a_third_is_rounded_with_its_fraction_beside_it(save):
    document = json.loads(json_text(thirds()))
    step = document["jobs"][0]["operations"][0]
    assert document["format_version"] == 2
    assert step == {"machine": "m", "duration": 0.3333, "duration_exact": "1/3"}
    step["duration"] = 0.5
    with pytest.warns(InputWarning, match="step 1: duration_exact is not used"):
        instance = dueshop.read(save("a.json", json.dumps(document)))
    assert [job.operations[0].duration for job in instance.jobs] == [0.5, THIRD, THIRD]
    assert json.loads(json_text(thirds(0.25)))["format_version"] == 1


def test_a_third_in_a_table(save, refusal):
    dueshop.write(thirds(), "a.csv")
    with open("a.csv") as file:  # noqa: PTH123
        text = file.read()
    assert "a,1,m,0.3333 (1/3)," in text
    assert "format version,2" in text
    (line,) = refusal(save("a.csv", text.replace("0.3333", "0.5", 1)))
    assert line.endswith("column D (duration): 0.5 is not 1/3; remove the fraction in brackets")


def test_a_result_keeps_its_cost_exactly(save):
    result = one_at_a_time(Instance([Job("a", [Operation("m", 2 * THIRD)], due=0)]))
    dueshop.write(result, "r.json")
    assert '"objective": 0.6667,\n  "objective_exact": "2/3"' in json_text(result)
    assert read_plan("r.json", result.instance).objective == 2 * THIRD


def test_the_floats_of_a_data_frame_stand_for_their_fractions():
    result = one_at_a_time(thirds())
    rows = dueshop.read_schedule(result.to_dataframe(), result.instance)
    assert [row.start for row in rows] == [0, THIRD, 2 * THIRD]


def old_plan(starts, length):
    rows = [
        {"job": job, "step": 1, "start": start, "end": round(start + length, 4)}
        for job, start in zip("bac", starts, strict=True)
    ]
    return json.dumps({"format_version": 1, "objective": 1.9998, "schedule": rows})


@pytest.mark.parametrize(
    ("length", "old", "new"),
    [
        (THIRD, [0, 0.3333, 0.6666], [0, THIRD, 2 * THIRD]),
        (THIRD, [0, 0.3333, 5], [0, THIRD, 5]),
        (2 * THIRD, [0, 0.6667, 1.3334], [0, 2 * THIRD, 4 * THIRD]),
    ],
)
def test_an_old_plan_that_clashes_through_rounding_is_timed_again(save, length, old, new):
    instance = thirds(length)
    with pytest.warns(InputWarning, match="keeps its order and is timed again"):
        plan = read_plan(save("r.json", old_plan(old, round(float(length), 4))), instance)
    assert [row.start for row in plan.schedule] == new
    assert dueshop.check(instance, plan).valid


def test_an_old_cost_that_is_off_only_through_a_rounded_date_is_set_aside(save):
    instance = Instance([Job("a", [Operation("m", 1)], due=THIRD)])
    plan = {"schedule": [{"job": "a", "step": 1, "start": 0}]}
    with pytest.warns(InputWarning, match="set aside"):
        assert dueshop.check(
            instance, save("r.json", json.dumps(plan | {"objective": 0.6667}))
        ).valid
    assert not dueshop.check(instance, save("r.json", json.dumps(plan | {"objective": 0.66}))).valid


def test_a_real_clash_stays_one(save):
    with pytest.warns(InputWarning, match="timed again"):
        found = dueshop.check(thirds(), save("r.json", old_plan([0, 0.3333, 0.6665], 0.3333)))
    (violation,) = found.violations
    assert violation.startswith("'c' step 1 starts on 'm' at 0.6665")


def test_blocked_jobs_that_moved_at_one_instant_still_do(save):
    route = [Operation("m", THIRD), Operation("n", 2 * THIRD)]
    instance = Instance([Job(name, route) for name in "ab"], blocking=True)
    save("p.csv", "job,step,start\nb,1,0.3333\nb,2,1\na,1,0\na,2,0.3333\n")
    with pytest.warns(InputWarning, match="timed again"):
        rows = dueshop.read_schedule("p.csv", instance)
    assert [row.start for row in rows] == [THIRD, 1, 0, THIRD]


def test_a_plan_shows_its_set_ups_waits_and_crews(tmp_path):
    step = Operation(options=[Option("m", 1), Option("n", 2)], family="x", wait=3, crew="c")
    result = one_at_a_time(Instance([Job("a", [step])], setups=[Setup(4)], crews={"c": 1}))
    dueshop.write(result, tmp_path / "p.csv")
    assert (tmp_path / "p.csv").read_text().splitlines() == [
        "job,step,machine,start,end,leave,setup start,setup end,ready,crew,family",
        "a,1,n,4,6,6,0,4,9,c,x",
    ]
