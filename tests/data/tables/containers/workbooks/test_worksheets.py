"""What holds for every format of workbook."""

import datetime as dt
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import dueshop
from dueshop import InputWarning
from support.workbooks import Cell, rewrite, save_workbook

SAVED = Path(__file__).with_name("saved")
"""One workbook, as LibreOffice Calc saves it in each format."""
HEADER = ["job", "machine", "duration", "due"]
CALENDAR = [["start", "2027-03-01 08:00"], ["unit", "hours"]]


@pytest.fixture(params=["a.xlsx", "a.xls"])
def book(request, save):
    def book(table, settings=None, **options):
        sheets = {"Settings": settings} if settings else {}
        return save_workbook(request.param, sheets | {"Week": [HEADER, *table]}, **options)

    return book


def jobs(name, **options):
    found = dueshop.read(name, **options).jobs
    return [(job.name, job.operations[0].duration, job.due) for job in found]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_spreadsheets_own_files_mean_the_same_in_every_format(suffix):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert jobs(SAVED / f"week.{suffix}") == [
            ("A-0007", 1.5, 16),  # 90 min, due at a midnight that is shown
            ("1.1", 26, 40),  # due at the end of a day
            ("1.10", Fraction(2, 3), 64),  # a formula, merged with the cell below
            ("belt_x2000_", 2, 64),
            ("old", 3, None),  # hidden, with a formula that gives no text
        ]  # and a last row of formulas that give 0 and #N/A
    assert sorted(str(each.message).partition("sheet ")[2] for each in caught) == [
        "'Operations': hidden rows are read like the others: 6",
        "'Settings' is a hidden sheet, and is read",
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        (Cell(90, '0 "min"'), 1.5),
        (Cell("90", '0 "min"'), 1.5),
        (Cell(1.26, '0.0" h"'), Fraction(126, 100)),
        (Cell(20, "0\\ \\s"), Fraction(1, 180)),
        (Cell(2, 'General" days"'), 48),
        (Cell(3, "[Red]#,##0.00_);(0)"), 3),
        (Cell(1 / 36, "[mm]:ss"), Fraction(2, 3)),
    ],
)
def test_a_unit_in_a_format_counts(book, cell, hours):
    assert jobs(book([["a", "m", cell]], CALENDAR)) == [("a", hours, None)]


def test_formatted_durations_give_their_unit_to_plain_numbers(book):
    with pytest.warns(InputWarning, match="plain numbers are read as minutes"):
        assert jobs(book([["a", "m", Cell(90, '0 "min"'), 120]])) == [("a", 90, 120)]


def test_words_in_a_format_that_are_no_unit_are_not_passed_over(book, refusal):
    with pytest.warns(InputWarning, match="column C .* shows '2 shifts', and is read as the plain"):
        assert jobs(book([["a", "m", Cell(2, '0 "shifts"')]])) == [("a", 2, None)]
    name = book([["a", "m", 1, Cell(120, '0 "kg"')]])
    assert "shows '120 kg'" in refusal(name, columns={"due": "weight"})[0]


@pytest.mark.parametrize("is_1904", [False, True])
def test_dates_and_serials_follow_the_workbooks_epoch(book, is_1904):
    noon = (dt.date(2027, 3, 1) - dt.date(1899, 12, 30)).days + 0.5 - 1462 * is_1904
    rows = [
        ["a", "m", Cell(26 / 24, "h:mm"), Cell(noon, "dd.mm.yyyy hh:mm")],
        ["b", "m", 1, noon],
    ]
    assert jobs(book(rows, CALENDAR, is_1904=is_1904)) == [("a", 26, 4), ("b", 1, 4)]


def test_errors_and_numbers_formatted_as_dates_are_refused_by_cell(book, refusal):
    lines = refusal(book([["a", "m", 1, "#N/A"], ["b", "m", Cell(3, "yyyy-mm-dd")]]))
    assert [line.partition("'Week', ")[2] for line in lines] == [
        "row 2, column D (due): the cell shows #N/A",
        "row 3, column C (duration): 3 is formatted as a date; format it as a number",
    ]


def test_formulas_that_were_never_calculated_are_refused_by_cell(book, refusal):
    (line,) = refusal(book([["a", "m", 1, "=C2+6"], [None, None, None, "=C3+6"]]))
    assert "row 2, column D (due): the formula has no saved value" in line


def test_a_row_of_such_formulas_is_not_taken_for_an_empty_one(book, refusal):
    lines = refusal(book([["a", "m", 1], ['="b"', "=B2", "=C2"]]))
    assert lines
    assert all("row 3" in line for line in lines)


def test_what_is_hidden_is_read_with_a_warning(book):
    rows = [["a", "m", 1, 5], [], ["b", "m", 2, 6]]
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert len(jobs(book(rows, CALENDAR, rows=[2, 3], columns=[3, 7]))) == 2
    assert [str(each.message).partition("'Week': ")[2] for each in caught] == [
        "hidden rows are read like the others: 4",
        "hidden columns are read like the others: D (due)",
    ]


def calculated(first, second, *others):
    """A workbook whose two due dates are formulas with these saved values."""
    rows = [HEADER, ["a", "m", 1, "=6+1"], ["b", "m", 1, "=7+1"]]
    values = [
        (f"{formula}</f><v />", f"{formula}</f><v>{value}</v>")
        for formula, value in [("6+1", first), ("7+1", second)]
    ]
    return rewrite(save_workbook("a.xlsx", {"Week": rows}), *values, *others)


def test_a_saved_0_is_a_placeholder_only_on_evidence(save, refusal):
    by_a_spreadsheet = (' fullCalcOnLoad="1"', "")
    assert len(refusal(calculated(0, 0))) == 2
    with pytest.warns(InputWarning, match="row 2, column D .* may never have been calculated"):
        assert jobs(calculated(0, 8)) == [("a", 1, 0), ("b", 1, 8)]
    with pytest.warns(InputWarning, match=r"may never have been calculated.*\(and 1 more\)"):
        jobs(calculated(0, 0, by_a_spreadsheet))
    with warnings.catch_warnings(action="error"):
        assert jobs(calculated(0, 8, by_a_spreadsheet)) == [("a", 1, 0), ("b", 1, 8)]


def test_strict_open_xml(save):
    rows = [HEADER, ["a", "m", Cell(0.25, "h:mm"), Cell(11111, "yyyy-mm-dd")]]
    usual, strict = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    rewrite(
        save_workbook("a.xlsx", {"Week": rows}),
        (f"{usual}spreadsheetml/2006/main", f"{strict}spreadsheetml/main"),
        (f"{usual}officeDocument/2006/relationships", f"{strict}officeDocument/relationships"),
        ("<workbook ", '<workbook conformance="strict" '),
        ('t="n"><v>11111<', 't="d"><v>2027-03-02<'),
        ('t="n"><v>0.25<', 't="d"><v>06:00:00.000<'),
    )
    assert jobs("a.xlsx", start="2027-03-01") == [("a", 6, 48)]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_that_is_cut_short_is_refused(save, refusal, suffix):
    content = (SAVED / f"week.{suffix}").read_bytes()
    assert "damaged" in refusal(save("a", content[: len(content) // 2]))[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<html><table><tr><td>job</td></tr></table></html>", "a web page or XML"),
        ('<?xml version="1.0"?><Workbook/>', "a web page or XML"),
    ],
)
def test_an_export_that_only_has_the_name_of_a_workbook(save, refusal, content, cause):
    assert cause in refusal(save("a.xls", content))[0]
