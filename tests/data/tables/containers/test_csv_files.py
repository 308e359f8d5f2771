import datetime as dt
import os

import pytest

import dueshop
from dueshop import InputWarning, Instance, Job, Maintenance, Operation

HEADER = "job,machine,duration,due,after\n"
BODY = "Café,saw,1.5,4,\nCafé,lathe,2,,\n007,saw,3,9,Café\n"
CLEAN = HEADER + BODY
SHOP = Instance(
    [
        Job("Café", [Operation("saw", 1.5), Operation("lathe", 2)], due=4),
        Job("007", [Operation("saw", 3)], due=9, after=["Café"]),
    ]
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SILENT = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "declared": "sep=;\r\n" + SEMICOLONS,
    "padded": CLEAN.replace(",", " ,\xa0"),
    "synonyms": "Order No.,WORK CENTRE,processingTime,Due_Date,Predecessors\n" + BODY,
    "title": "Jobs, week 12\n\n" + CLEAN,
    "units row": HEADER + ",-,[h],h,\n" + BODY,
    "gaps": HEADER + ",,,,\n" + BODY.replace("\n", "\n\n"),
    "header again": CLEAN.replace("\n007", f"\n{HEADER}007"),
    "total": CLEAN + "Total,,6.5,,\n",
    "notes": CLEAN.replace("after", "after,Notes").replace("4,", "4,,rush"),
    "kept as text": CLEAN.replace("007", '="007"'),
    "dashes": CLEAN.replace("2,,", "2,-,n/a"),
    "repeated due": CLEAN.replace("2,,", "2,4.0,"),
    "labels": "job,op,machine,duration,due,after\nCafé,OP20,lathe,2\n007,OP10,saw,3,9,Café\n"
    "Café,OP3,saw,1.5,4\n",
    "steps": "job,step,machine,duration,due,after\nCafé,20,lathe,2\n007,,saw,3,9,Café\n"
    "Café,3,saw,1.5,4\n",
}
WARNED = {
    "read as one: 'Saw.' as 'saw'": CLEAN.replace("007,saw", "007,Saw."),
    "read as Windows-1252": CLEAN.encode("cp1252"),
    "columns not read: 'customer'": CLEAN.replace("after", "after,customer"),
    "continues the job above": CLEAN.replace("Café,lathe", ",lathe"),
    "footnote": CLEAN + "\nExported on Monday\n",
    "plain numbers are read as hours": CLEAN.replace("1.5", "1:30"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SILENT)
def test_files_as_people_save_them(save, name):
    assert dueshop.read(save("a.csv", SILENT[name])) == SHOP


@pytest.mark.parametrize("warning", WARNED)
def test_an_assumption_is_stated(save, warning):
    with pytest.warns(InputWarning, match=warning):
        assert dueshop.read(save("a.csv", WARNED[warning])) == SHOP


def test_a_misspelt_column_or_job_is_pointed_out(save):
    with pytest.warns(InputWarning, match="'wieght'; did you mean 'weight'"):
        dueshop.read(save("a.csv", CLEAN.replace("after", "after,wieght")))
    with pytest.warns(InputWarning, match="'Café' and 'CAFÉ'.*two jobs"):
        dueshop.read(save("a.csv", CLEAN.replace("Café,lathe", "CAFÉ,lathe")))


def test_a_named_code_page(save, refusal):
    content = "job,machine,duration\nŁódź,m,1\n".encode("cp1250")
    assert dueshop.read(save("a.csv", content), encoding="cp1250").jobs[0].name == "Łódź"
    assert "--encoding" in refusal(save("a.csv", CLEAN.replace("Café", "Рама").encode("cp1251")))[0]


def test_minutes_among_plain_numbers_need_the_unit(save, refusal):
    assert "--unit" in refusal(save("a.csv", CLEAN.replace("1.5", "90 min")))[0]
    assert dueshop.read("a.csv", unit="hours") == SHOP
    save("a.csv", "job,machine,duration (h),due (min)\na,m,90 min,30\n")
    (job,) = dueshop.read("a.csv").jobs
    assert (job.operations[0].duration, job.due) == (1.5, 0.5)


def test_the_decimal_mark_follows_the_rest_of_the_file(save, refusal):
    text = "job;machine;duration;due\na;m;{};1.250\n"
    assert dueshop.read(save("a.csv", text.format("2,5"))).jobs[0].due == 1250
    assert dueshop.read(save("a.csv", text.format("2.5"))).jobs[0].due == 1.25
    assert "--decimal" in refusal(save("a.csv", text.format("2")))[0]
    assert dueshop.read("a.csv", decimal=",").jobs[0].due == 1250


def test_dates_need_a_unit_a_start_and_an_order(save, refusal):
    save("a.csv", "job,machine,duration,due\na,m,2,03/04/2027\n")
    (line,) = refusal("a.csv")
    assert line.startswith("a.csv, row 2, column D (due): '03/04/2027' may be 3 April or 4 March")
    unit, start = refusal("a.csv", date_order="dmy")
    assert "--unit" in unit
    assert "--start" in start
    instance = dueshop.read("a.csv", date_order="dmy", unit="hours", start="2027-04-01")
    assert instance.jobs[0].due == 72


def test_the_first_release_starts_the_plan(save):
    save("a.csv", "job,machine,hours,release\na,m,2,2027-03-02\nb,m,2,2027-03-01 18:00\n")
    with pytest.warns(InputWarning, match="row 3.*the plan starts here"):
        instance = dueshop.read("a.csv")
    assert instance.calendar.start == dt.datetime(2027, 3, 1, 18)
    assert [job.release for job in instance.jobs] == [6, 0]


def test_a_date_in_disguise_is_not_taken_for_hours(save, refusal):
    text = "job,machine,duration (h),due\na,m,2,{}\n"
    assert dueshop.read(save("a.csv", text.format(20270302)), start="2027-03-01").jobs[0].due == 48
    assert dueshop.read(save("a.csv", text.format(46448)), start="2027-03-01").jobs[0].due == 48
    with pytest.warns(InputWarning, match="if it is 2027-03-02, format it as a date"):
        dueshop.read("a.csv")
    (line,) = refusal("a.csv", start="2027-03-01", unit="minutes")
    assert "may be the date 2027-03-02" in line


def test_a_row_with_a_window_is_maintenance(save):
    save("a.csv", "job,machine,duration,earliest,latest\na,m,2,,\noil,m,1,3,8\n")
    assert dueshop.read("a.csv").maintenance == (Maintenance("oil", "m", 1, 3, 8),)
    save("a.csv", "job,machine,duration,earliest start\na,m,2,3\n")
    assert dueshop.read("a.csv").jobs[0].release == 3


def test_all_faults_come_at_once_by_file_row_and_column(save, refusal):
    save("f/jobs.csv", "Week 12\njob,due,hard due,after\ncut,20,12,\npack,soon,,cutt\n")
    save("f/operations.csv", "job,machine,duration\ncut,saw,-1\npack,,2\npak,saw,1\n")
    save("f/pm.csv", "name,machine,duration,earliest,latest\noil,saw,1,9,5\n")
    assert [line.removeprefix(f"f{os.sep}") for line in refusal("f")] == [
        "jobs.csv, row 3, column C (hard due): hard due date 12 is before due date 20",
        "jobs.csv, row 4, column B (due): 'soon' is not a number or a date, "
        "such as 2027-03-01 14:30",
        "jobs.csv, row 4, column D (after): after names 'cutt', "
        "which is no job or maintenance task; did you mean 'cut'?",
        "operations.csv, row 2, column C (duration): duration -1 is negative",
        "operations.csv, row 3, column B (machine): the machine is missing",
        "operations.csv, row 4, column A (job): job 'pak' is not among the jobs; "
        "did you mean 'pack'?",
        "pm.csv, row 2, column E (latest): the window ends at 5, before it starts at 9",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,machine,duration\na,m,1,5\n", "row 2: has 4 cells, and the header 3"),
        ('job,machine,duration\n"a,m,1\nb,m,2\n', "row 2: a quote is opened and never closed"),
        ("job,machine,duraton\na,m,1\n", "row 1: there is no column 'duration'"),
        ("job,machine,duration,due,Due\na,m,1,2,3\n", "columns D and E are both 'Due'"),
        ("job,machine,duration,due\na,m,1,2\na,n,1,3\n", "another value at a.csv, row 2"),
        ("job,step,machine,duration\na,1,m,1\na,1,n,1\n", "has a step 1 in row 2 too"),
        ("job,machine,duration\n", "no rows"),
        ("a,m,1\n", "found no header row"),
    ],
)
def test_what_would_be_misread_is_refused(save, refusal, text, message):
    (line,) = refusal(save("a.csv", text))
    assert message in line


def test_formulas_are_written_as_text(tmp_path):
    dueshop.write(Instance([Job("=1+1", [Operation("@m", 1)], due=-2)]), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == "'=1+1,1,'@m,1,-2"


def test_each_unknown_name_in_one_cell_is_reported(save, refusal):
    first, second = refusal(save("a.csv", "job,machine,duration,after\na,m,1,x; y\n"))
    assert "after names 'x'" in first
    assert "after names 'y'" in second


def test_a_pick_among_one_table_is_not_ignored_silently(save):
    with pytest.warns(InputWarning, match="--pick is not used"):
        assert dueshop.read(save("a.csv", CLEAN), pick="june") == SHOP
