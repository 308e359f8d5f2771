import shutil
from pathlib import Path

import pytest

import dueshop
from support.workbooks import rewrite

pytestmark = pytest.mark.filterwarnings("ignore:.*hidden")

SUM = (
    'table:formula="of:=1+1" office:value-type="float" office:value="2" calcext:value-type="float"'
)
SUM_CELL = f"{SUM}><text:p>2</text:p>"


@pytest.fixture
def changed(save):
    shutil.copy(Path(__file__).with_name("saved") / "week.ods", "a.ods")
    return lambda *replacements: rewrite("a.ods", *replacements)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ('table:formula="of:=1+1">', "the formula has no saved value"),
        (
            'table:formula="of:=1/0" office:value-type="string" office:string-value="">'
            "<text:p>#DIV/0!</text:p>",
            "the cell shows #DIV/0!",
        ),
    ],
)
def test_a_cell_that_the_library_gives_as_empty_is_refused(changed, refusal, cell, cause):
    (line,) = refusal(changed((SUM_CELL, cell)))
    assert f"row 5, column C (duration): {cause}" in line


def test_a_repeated_row_counts_each_time(changed):
    hidden = 'table:visibility="collapse"'
    instance = dueshop.read(changed((hidden, 'table:number-rows-repeated="3"')))
    assert [len(job.operations) for job in instance.jobs] == [1, 1, 1, 1, 3]


@pytest.mark.parametrize(("rows", "columns"), [(2_000_000, 1), (100_000, 16_000)])
def test_repeats_past_the_limit_are_refused_before_they_are_made(changed, refusal, rows, columns):
    name = changed(
        ('table:visibility="collapse"', f'table:number-rows-repeated="{rows}"'),
        (SUM, f'{SUM} table:number-columns-repeated="{columns}"'),
    )
    assert "over the limit of 1,048,576 rows or 20,000,000 cells" in refusal(name)[0]


def test_a_password_is_named(changed, refusal):
    end = "</manifest:manifest>"
    assert "password" in refusal(changed((end, f"<manifest:encryption-data/>{end}")))[0]
