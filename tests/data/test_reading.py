import json
import subprocess
import sys
from fractions import Fraction

import pytest

import dueshop
from dueshop.data import files
from dueshop.data.reading import read_plan
from dueshop.problem import validation
from support.awkward import one_at_a_time


def shop(duration="1", job="", top=""):
    step = f'{{"machine": "m", "duration": {duration}}}'
    return f'{{{top}"jobs": [{{"name": "a", {job}"operations": [{step}]}}]}}'


def test_no_digit_passes_through_a_float(save):
    text = shop("999999999999.0001", top='"penalties": {"missed_due": 100000000000000000000.5},')
    instance = dueshop.read(save("a.json", text))
    assert instance.jobs[0].operations[0].duration == 999999999999 + Fraction(1, 10**4)
    assert instance.penalties.missed_due == 10**20 + Fraction(1, 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding(save, encoding):
    content = shop(top='"name": "Café",').encode(encoding)
    assert dueshop.read(save("a.json", content)).name == "Café"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '{"jobs": [\n  {"name" "a"}]}',
            "a.json, line 2, column 11: malformed JSON: expecting ':'",
        ),
        ('{"jobs": [],}', "remove the comma before }"),
        ('{"jobs": [', "the file ends too soon"),
        ('{// shop\n"jobs": []}', "JSON has no comments"),
        (" \n", "a.json: the file is empty"),
        ("[]", "holds an object with 'jobs'"),
        ("{}", "the key 'jobs' is missing"),
        ('{"schedule": []}', "this is a result file"),
        (shop(job='"due": 1, "due": 2,'), "a.json, jobs[0]: key 'due' is given twice"),
        (shop(job='"hard_du": 1,'), "job 'a': unknown key 'hard_du'; did you mean 'hard_due'?"),
        ('{"job": []}', "unknown key 'job'; did you mean 'jobs'?"),
        (shop(top='"format_version": 2, "new": 1,'), "format_version 2 is newer than this dueshop"),
        (shop("NaN"), "a.json, job 'a', step 1: duration must be a finite number"),
        (shop("-Infinity"), "duration must be a finite number"),
        (shop('"4"'), "duration must be a number, not '4'"),
        (shop("1e999999999"), "past the limit"),
        (shop("1e-999999999"), "rounds to 0"),
        (shop("9" * 5000), "over the limit of 200 digits"),
        (shop(job='"due": "2027-03-01",'), "is a date, so the instance needs a calendar"),
        (shop("[" * 30 + "]" * 30), "deeper than the limit of 20"),
        ("[" * 100_000, "deeper than the limit of 20"),
    ],
    ids=lambda text: text[:40],
)
def test_one_fault_gets_one_message_that_names_the_file(save, refusal, text, message):
    (line,) = refusal(save("a.json", text))
    assert line.startswith("a.json")
    assert message in line


def test_faults_of_shape_and_of_value_come_together(save, refusal):
    text = shop("-1", job='"wieght": 2, "after": ["b"],', top='"maintenance": [7],')
    assert refusal(save("a.json", text)) == [
        "a.json, job 'a': unknown key 'wieght'; did you mean 'weight'?",
        "a.json, maintenance number 1: expected an object, not 7",
        "a.json, job 'a', step 1: duration -1 is negative",
        "a.json, job 'a': after names 'b', which is no job or maintenance task",
    ]


def test_a_broken_calendar_is_not_blamed_on_each_date(save, refusal):
    top = '"calendar": {"start": "2027-03-01", "timezone": "Europe/Pari"},'
    (line,) = refusal(save("a.json", shop('"90 min"', '"due": "2027-03-02",', top)))
    assert line.endswith("did you mean 'Europe/Paris'?")


def test_a_file_past_the_size_limit_is_refused(save, refusal):
    with open(save("a.json", ""), "wb") as file:  # noqa: PTH123
        file.truncate(files.MAX_BYTES + 1)
    assert refusal("a.json") == ["a.json: the file is larger than the limit of 100 MB"]


def test_a_folder_of_too_many_files_is_refused(save, refusal):
    for number in range(101):
        save(f"f/{number}.csv", "job,machine,duration\na,m,1\n")
    assert refusal("f") == ["f: the folder is over the limit of 100 files or 100 MB"]


def test_a_table_of_too_many_rows_is_refused(save, refusal):
    (line,) = refusal(save("a.csv", "job,machine,duration\n" + "\n" * 2**20))
    assert "over the limit of 1,048,576 rows" in line


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", json.dumps({"jobs": [{"name": "a", "operations": [{}] * 4}]})),
        ("a.csv", "job,machine,duration\n" + "a,m,x\n" * 4),
        ("a.txt", "4 1\n" + "0 -1\n" * 4),
    ],
    ids=["json", "csv", "benchmark"],
)
def test_too_many_operations_are_refused_before_any_is_read(save, refusal, monkeypatch, name, text):
    monkeypatch.setattr(validation, "MAX_OPERATIONS", 3)
    assert refusal(save(name, text)) == [
        f"{name}: the instance has more than the limit of 3 operations"
    ]


def test_a_file_comes_before_the_example_of_its_name(save, refusal):
    assert dueshop.read("workshop").name == "workshop"
    assert dueshop.read(save("workshop", shop())).name == ""
    assert refusal("facility-weak")[0].endswith("did you mean 'facility-week'?")
    assert refusal("none.json") == ["none.json: no such file"]
    assert "expected a path, a DataFrame" in refusal(7)[0]


def test_benchmark_files_are_told_by_their_content(save):
    instance = dueshop.read(save("tiny", "2 2\n0 3 1 2\n1 4 0 6\n"), due_factor=1.5)
    assert [job.due for job in instance.jobs] == [7, 15]
    entry = {"job": 0, "operation": 0, "machine": 0, "duration": 5}
    instance = dueshop.read(save("tiny.json", json.dumps({"jobs": 1, "data": [entry]})))
    assert instance.objective == "makespan"


def test_an_option_that_does_not_apply_is_not_ignored_silently(refusal):
    with pytest.warns(dueshop.InputWarning, match="--due-factor does not apply"):
        dueshop.read("workshop", due_factor=1.3)
    assert "must be one of 'dmy', 'mdy'" in refusal("workshop", date_order="ymd")[0]
    assert "not a text encoding" in refusal("workshop", encoding="zip")[0]


def test_reading_json_imports_no_heavy_library():
    code = "import sys, dueshop; dueshop.read('facility-week'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "dueshop.data.reading" in loaded
    assert not {"pandas", "openpyxl", "numpy", "numba"} & set(loaded)


@pytest.mark.parametrize(
    ("start", "meant"),
    [
        ("0.30000000000000004", "0.3"),
        ("6.9999999", "7"),
        ("-1e-9", "0"),
        ("0.33333", "0.33333"),
        ("999999999999.0001", "999999999999.0001"),
    ],
)
def test_float_noise_is_taken_off_a_start(save, start, meant):
    text = f'[{{"job": "a", "step": 1.0, "start": {start}, "colour": "red"}}]'
    (row,) = dueshop.read_schedule(save("r.json", text), dueshop.read("workshop"))
    assert row == dueshop.Row("a", 1, Fraction(meant))


@pytest.mark.parametrize(
    ("claim", "meant"),
    [("0.30000000000000004", "0.3"), ("1000000000000000.5",) * 2, ("10000000000000000.5",) * 2],
)
def test_a_claim_keeps_every_digit_but_no_noise(save, claim, meant):
    text = f'{{"objective": {claim}, "status": "optimal", "schedule": []}}'
    plan = read_plan(save("r.json", text), dueshop.read("workshop"))
    assert (plan.objective, plan.lower_bound, plan.status) == (Fraction(meant), None, "optimal")


def test_bad_rows_are_named(save):
    text = '{"schedule": [{"job": "a", "step": 1}, {"job": "a", "step": 0, "start": NaN}]}'
    with pytest.raises(dueshop.InputError) as caught:
        dueshop.read_schedule(save("r.json", text), dueshop.read("workshop"))
    places = [fault.place for fault in caught.value.faults]
    assert places == ["r.json, schedule row 1", "r.json, schedule row 2", "r.json, schedule row 2"]


def test_a_result_has_numbers_and_dates_side_by_side(tmp_path):
    result = one_at_a_time(dueshop.read("facility-week"))
    dueshop.write(result, tmp_path / "r.json")
    written = json.loads((tmp_path / "r.json").read_text(), parse_float=Fraction)
    assert written["schedule"][0] == {
        **{"job": "flask 41", "step": 1, "machine": "north port", "start": 0, "end": 1, "leave": 1},
        "start_date": "2027-03-01T06:00:00+00:00",
        "end_date": "2027-03-01T07:00:00+00:00",
        "leave_date": "2027-03-01T07:00:00+00:00",
    }
    assert sum(outcome["penalty"] for outcome in written["outcomes"]) == written["objective"]
    assert written["missed"][0]["kind"] == "maintenance"
    assert written["versions"]["dueshop"] == dueshop.__version__
    assert list(result.to_dataframe().columns) == list(written["schedule"][0])


def test_a_result_shows_itself_in_a_notebook():
    assert "<img" in dueshop.solve(dueshop.read("workshop"), "cpsat")._repr_html_()
