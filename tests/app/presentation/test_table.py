import csv
import json
from decimal import Decimal
from fractions import Fraction

from dueshop.presentation.table import Table

COST = 10**16 + Fraction(1, 2)
TABLE = Table(
    ["name", "cost", "gap"],
    [{"name": "=1+1", "cost": COST, "gap": 0.125}, {"name": "<b>|", "cost": Fraction(-5, 2)}],
)


def test_json_and_csv_keep_every_digit():
    assert json.loads(TABLE.to_json(), parse_float=Decimal) == [
        {"name": "=1+1", "cost": Decimal("10000000000000000.5"), "gap": 0.125},
        {"name": "<b>|", "cost": -2.5, "gap": None},
    ]
    assert list(csv.reader(TABLE.to_csv().splitlines())) == [
        ["name", "cost", "gap"],
        ["'=1+1", "10000000000000000.5", "0.125"],
        ["<b>|", "-2.5", ""],
    ]


def test_a_dataframe_has_floats_only_where_they_lose_nothing():
    assert TABLE.to_dataframe()["cost"][0] == COST
    assert Table(["cost"], [{"cost": Fraction(5, 2)}]).to_dataframe()["cost"].dtype == float


def test_text_stays_text_in_markdown_and_notebooks():
    assert TABLE.to_markdown().splitlines()[1:] == [
        "| --- | ---: | ---: |",
        "| =1+1 | 10000000000000000.5 | 12.50% |",
        r"| \<b>\| | -2.5 |  |",
    ]
    assert "<td>&lt;b&gt;|</td>" in TABLE._repr_html_()


def test_an_empty_table_has_every_form():
    empty = Table(["mean_gap"], [])
    assert (json.loads(empty.to_json()), repr(empty)) == ([], "mean gap")
    assert list(empty.to_dataframe().columns) == ["mean_gap"]
