import datetime as dt
from decimal import Decimal

import pytest

import dueshop
from dueshop.data.values.serials import EPOCH_1900, serial_date


@pytest.mark.parametrize(
    ("days", "meant"),
    [
        ("46447", dt.date(2027, 3, 1)),
        ("46447.5", dt.datetime(2027, 3, 1, 12)),
        ("46447.3333", dt.datetime(2027, 3, 1, 8)),
        ("46447.66667", dt.datetime(2027, 3, 1, 16)),
        ("46447.333565", dt.datetime(2027, 3, 1, 8, 0, 20)),
        ("39000", None),
        ("NaN", None),
    ],
)
def test_a_serial_is_on_the_minute_if_its_digits_allow(days, meant):
    assert serial_date(Decimal(days), EPOCH_1900) == meant


@pytest.mark.filterwarnings("error")
def test_a_folder_in_which_every_date_lost_its_format(save):
    save("f/operations.csv", "job;machine;duration;due\na;mill;6;46449,5\n")
    save("f/settings.csv", "setting;value\nstart;46447,33333\nunit;hours\n")
    save("f/holidays.csv", "date\n46448\n")
    instance = dueshop.read("f")
    assert instance.calendar.start == dt.datetime(2027, 3, 1, 8)
    assert instance.jobs[0].due == 16 + 12  # Monday from 08:00, and Wednesday until noon


def test_a_serial_far_from_the_start_is_a_number_with_one_warning(save):
    save("a.csv", "job,machine,duration (h),due\na,m,2,44985\nb,m,2,44986\n")
    with pytest.warns(dueshop.InputWarning, match="44985 is read as a number") as caught:
        assert dueshop.read("a.csv", start="2027-03-01").jobs[0].due == 44985
    assert len(caught) == 1


def test_serials_in_a_file_of_hours_need_a_start(save):
    save("a.csv", "job,machine,duration (h),release,due\na,m,2,46447.5,46448.5\n")
    with pytest.warns(dueshop.InputWarning, match="if it is 2027-03-01 12:00.* or give --start"):
        dueshop.read("a.csv")
    (job,) = dueshop.read("a.csv", start="2027-03-01").jobs
    assert (job.release, job.due) == (12, 36)
