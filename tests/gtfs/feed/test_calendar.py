import datetime as dt

import pytest

import pyrail
from tests.gtfs.feeds import (
    CALENDAR,
    TUESDAY,
    feed_files,
    imported,
)


def test_only_calendar_dates(tmp_path):
    dates = "service_id,date,exception_type\nweek,20270508,1\nweek,20270512,1\n"
    files = feed_files(calendar=None, calendar_dates=dates)
    assert imported(tmp_path, files, date=None).date == dt.date(2027, 5, 12)
    assert imported(tmp_path, files, date="20270508").trips == 2


def test_the_typical_weekday_is_no_holiday(tmp_path):
    files = feed_files(
        calendar=CALENDAR + "daily,1,1,1,1,1,1,1,20270503,20991231\n",
        calendar_dates="service_id,date,exception_type\nweek,20270504,2\n",
    )
    files["trips.txt"] = "route_id,service_id,trip_id\nR,week,local\nR,daily,back\n"
    result = imported(tmp_path, files, date=None)
    assert (result.date, result.trips) == (dt.date(2027, 5, 5), 2)
    assert imported(tmp_path, files, date=TUESDAY).trips == 1


def test_a_date_without_service_names_those_that_have_some(tmp_path):
    with pytest.raises(pyrail.InputError, match=r"from 2027-05-03 to 2027-05-28.*2027-05-07"):
        imported(tmp_path, feed_files(), date="2027-05-08")
