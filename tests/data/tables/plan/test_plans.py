import datetime as dt
from fractions import Fraction

import openpyxl
import pytest

import dueshop
from dueshop import Calendar, InputError, InputWarning, Instance, Job, Operation, Row, Shift
from support.awkward import one_at_a_time

CALENDAR = Calendar(dt.datetime(2027, 3, 5, 8), shifts=[Shift("Mon-Fri", "08:00", "16:00")])
SHOP = Instance(
    [Job("007", [Operation("m", 8), Operation("n", 1.01)], due=9), Job("b", [Operation("n", 2)])],
    calendar=CALENDAR,
)


def starts(path, **options):
    return [float(row.start) for row in dueshop.read_schedule(path, SHOP, **options)]


def test_work_ends_at_the_closing_and_starts_at_the_opening(tmp_path):
    dueshop.write(one_at_a_time(SHOP), tmp_path / "p.csv")
    assert (tmp_path / "p.csv").read_text().splitlines()[:3] == [
        "job,step,machine,start,end,leave,exact start (hours)",
        "007,1,m,2027-03-05 08:00,2027-03-05 16:00,2027-03-05 16:00,0",
        "007,2,n,2027-03-08 08:00,2027-03-08 09:00:36,2027-03-08 09:00:36,8",
    ]


def test_an_edited_start_wins_over_the_rest_of_its_row(tmp_path):
    dueshop.write(one_at_a_time(SHOP), path := tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Plan", "Jobs", "Maintenance", "Summary", "Dispatch"]
    assert [cell.value for cell in book["Jobs"][2]][5:] == [0.01, None, 0.01]
    book["Plan"]["D4"] = dt.datetime(2027, 3, 8, 12)
    book.save(path)
    with pytest.warns(InputWarning, match=r"row 4, column E \(end\) is not used.*14:00"):
        assert starts(path) == [0, 8, 12]


@pytest.mark.filterwarnings("error")
def test_a_csv_file_that_a_spreadsheet_has_saved_again(save):
    save("p.csv", "job;step;start;exact start (hours)\n7;2;08/03/2027 09:00;9,01\n")
    rows = dueshop.read_schedule("p.csv", SHOP, date_order="dmy")
    assert [(row.job, float(row.start)) for row in rows] == [("007", 9.01)]


def test_a_start_in_closed_time_waits_for_the_opening(save):
    with pytest.warns(InputWarning, match="closed at 2027-03-06 10:00"):
        assert starts(save("p.csv", "job,step,start\nb,,2027-03-06 10:00\n")) == [8]


def test_unknown_names_are_left_for_the_checker(save):
    save("p.csv", "Job,Op,Start\nz,3,0.30000000000000004\n")
    (row,) = dueshop.read_schedule("p.csv", dueshop.read("workshop"))
    assert row == Row("z", 3, Fraction(3, 10))


def test_all_faults_come_at_once(save):
    save("p.csv", "job,step,start\nframe,0,1\nframe,2,\naxle,1,2027-03-01\n")
    with pytest.raises(InputError) as caught:
        dueshop.read_schedule("p.csv", dueshop.read("workshop"))
    assert str(caught.value).splitlines() == [
        "p.csv, row 2, column B (step): step must be a whole number from 1, not 0",
        "p.csv, row 3, column C (start): the start is missing",
        "p.csv, row 4, column C (start): '2027-03-01' needs an instance with a calendar",
    ]
