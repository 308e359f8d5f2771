import pytest

import dueshop
from support.workbooks import Cell, save_workbook

NAMES = {
    "007": Cell(7, "000"),
    "A-0007": Cell(7, '"A-"0000'),
    "WO 12345": Cell(12345, "\\W\\O\\ 000"),
    "12-0034": Cell(120034, "00-0000"),
    "0012/27": Cell(12, '0000"/27"'),
    "J8": Cell(8, '"J"General'),
    "1.1": Cell(1.1),
    "1.10": Cell(1.1, "0.00"),
    "2.5": Cell(2.5, "0.0#"),
    "1.25": Cell(1.25, "0.0"),  # shown as 1.3, as its neighbour 1.26 is too
    "9": Cell(9, "0.00"),
    "1001": Cell(1001, "#,##0"),
    "1.00E+03": Cell(1000, "0.00E+00"),
    "1E3": Cell("1E3"),
    "123456789012": Cell(123456789012, "0.00E+00"),
    "-4": Cell(-4, "000"),
}


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls"])
def test_a_number_as_a_name_is_what_its_cell_shows(save, name):
    rows = [["job", "machine", "duration"], *([cell, "m", 1] for cell in NAMES.values())]
    instance = dueshop.read(save_workbook(name, {"Week": rows}))
    assert [job.name for job in instance.jobs] == list(NAMES)
