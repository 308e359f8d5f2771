import datetime as dt
from decimal import Decimal

import pytest

from dueshop import InputError
from dueshop.data.values.quantities import parse_number, parse_span


@pytest.mark.parametrize(
    "text", ["1250.5", "1250,5", "1,250.50", "1.250,5", "1\xa0250,5", "1'250.5", "+1.2505E+03"]
)
def test_spellings_of_a_number(text):
    assert parse_number(text) == Decimal("1250.5")


def test_a_lone_group_of_three_needs_the_decimal_mark():
    with pytest.raises(InputError, match="--decimal"):
        parse_number("1,250")
    assert (parse_number("1,250", "."), parse_number("1,250", ",")) == (1250, Decimal("1.25"))
    assert parse_number("0,250") == Decimal("0.25")


@pytest.mark.parametrize(
    "text", ["", "1 2", "1,2,3", "1_000", "2\xb2", "1\xbd", "inf", "5%", "0x10"]
)
def test_what_is_no_number(text):
    assert parse_number(text) is None


@pytest.mark.parametrize(
    "text",
    [
        "1:30",
        "01:30:00",
        "90 min",
        "90m",
        "1,5 h",
        "1h30",
        "1 hour 30 minutes",
        "PT1H30M",
        "5400 s",
    ],
)
def test_spellings_of_ninety_minutes(text):
    assert parse_span(text).length == dt.timedelta(minutes=90)


@pytest.mark.parametrize("text", ["90", "1:75", "2 months", "P1M", "about 2 h", "2-3 h"])
def test_what_is_no_length_of_time(text):
    assert parse_span(text) is None
