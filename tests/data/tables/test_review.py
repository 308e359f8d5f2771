import pytest

import dueshop
from dueshop import InputWarning

pytestmark = pytest.mark.filterwarnings("error")

STEPS = "job,machine,duration\na,saw,1\n"


def with_column(title, value):
    return f"job,machine,duration,{title}\na,saw,1,{value}\n"


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Overlap %", 50),
        ("Queue Hrs", 4),
        ("max_wait", 2),
        ("Efficiency", "80%"),
        ("Tool No", "T7"),
        ("Alt. machine", "mill"),
        ("Qty left", 5),
        ("Count", 10),
        ("Setup per 100", 1),
        ("Op Status", "Done"),
    ],
)
def test_a_column_that_would_change_the_plan_is_refused_until_it_is_ignored(
    save, refusal, title, value
):
    (line,) = refusal(save("a.csv", with_column(title, value)))
    assert f'--column "{title}=ignore"' in line
    assert dueshop.read("a.csv", columns={title: "ignore"}) == dueshop.read(save("b.csv", STEPS))


@pytest.mark.parametrize(
    ("title", "value"),
    [
        ("Overlap", 0),
        ("Tool", "-"),
        ("Efficiency", "100%"),
        ("Status", "open"),
        ("Tool notes", "x"),
    ],
)
def test_one_whose_values_change_nothing_is_only_named(save, title, value):
    with pytest.warns(InputWarning, match=f"columns not read: '{title}'"):
        dueshop.read(save("a.csv", with_column(title, value)))


def test_a_job_does_not_recur_in_silence(save):
    with pytest.warns(InputWarning, match="columns not read: 'frequency'"):
        dueshop.read(save("a.csv", with_column("frequency", "weekly")))
    with pytest.warns(InputWarning, match=r"row 2, column F \(count\) is not used"):
        dueshop.read(save("a.csv", with_column("earliest,latest,count", ",,3")))


def test_a_column_with_no_heading_is_named_unless_it_counts_the_rows(save):
    with pytest.warns(InputWarning, match="not read: D, which has no heading"):
        dueshop.read(save("a.csv", with_column("", 7)))
    assert dueshop.read(save("a.csv", ",job,machine,duration\n0,a,saw,1\n1,b,saw,1\n")).jobs


def test_columns_of_every_table_and_other_files_of_a_folder_are_named(save):
    save("f/operations.csv", STEPS)
    save("f/machines.csv", "machine,operator\nsaw,Kim\n")
    with pytest.warns(InputWarning, match="machines.csv: columns not read: 'operator'"):
        dueshop.read("f")
    save("g/operations.csv", STEPS)
    for name in ("shifts.xlsx", "README.md", ".DS_Store"):
        save(f"g/{name}", "x")
    with pytest.warns(InputWarning, match="only CSV files are read .* so not 'shifts.xlsx'$"):
        dueshop.read("g")


@pytest.mark.parametrize("above", ["Unit:,minutes", "z,mill,4"])
def test_data_above_the_header_is_named(save, above):
    with pytest.warns(InputWarning, match="row 1 is above the header, and is not read"):
        dueshop.read(save("a.csv", f"{above}\n{STEPS}"))
