"""The calendar and the workbook that go beside a result."""

import datetime as dt

import icalendar
import openpyxl
import pytest
from dateutil.rrule import rrulestr

import pyrail
from tests.renewal.results.test_explain import FREE, fortnight, plan
from tests.renewal.tiny import day, work
from tests.traffic.tiny import frame

NAME = "=1+1; Zürich, \\n <b>" + "é" * 60 + "\nEND:VEVENT"


@pytest.fixture(scope="module")
def instance():
    return fortnight(
        work("N", 4, 9, days="Mon-Fri", start="22:00", end="06:00", **FREE) | {"name": NAME},
        work("D", 2, 3, **{"from": "B", "to": "C"}),
        work("U", f"{day(12)} 23:00", f"{day(14)} 05:00", closure="25%"),
        tables={"nodes": frame("node name", ("A", "@Aston"))},
    )


@pytest.fixture(scope="module")
def out(instance, tmp_path_factory):
    out = tmp_path_factory.mktemp("result")
    pyrail.check(instance, plan(N=3), out=out, workers=1)
    return out


def test_another_library_reads_the_calendar(out):
    data = (out / "possessions.ics").read_bytes()
    assert max(map(len, data.split(b"\r\n"))) <= 75
    nights, days, unbroken = icalendar.Calendar.from_ical(data).walk("VEVENT")
    assert (nights["SUMMARY"], nights["LOCATION"]) == (f"N {NAME}", "@Aston – B")
    shifts = rrulestr(nights["RRULE"].to_ical().decode(), dtstart=nights.start)
    assert [str(shift) for shift in shifts] == [f"{day(n)} 22:00:00" for n in (3, 4, 5, 8)]
    assert nights.end - nights.start == dt.timedelta(hours=8)
    assert [str(days.start), str(days.end)] == [day(2), day(4)]
    assert (str(unbroken.end), "RRULE" in unbroken) == (f"{day(14)} 05:00:00", False)
    assert len({event["UID"] for event in (nights, days, unbroken)}) == 3


def test_the_workbook_has_names_dates_and_whole_trains_and_no_formula(out):
    book = openpyxl.load_workbook(out / "handout.xlsx")
    assert book.sheetnames == ["Summary", "Works", "Moves", "Overruns", "Days", "Restrictions"]
    assert book["Summary"]["A2"].value.startswith("Moving 1 of 3 works")
    header, *rows = book["Works"].values
    nights = dict(zip(header, rows[1], strict=True))
    assert [nights[name] for name in ("Work", "Where", "Hours", "Begins", "Moved days")] == [
        f"N {NAME}",
        "@Aston – B",
        "Mon-Fri 22:00-06:00",
        dt.datetime.fromisoformat(day(3)),
        -1,
    ]
    assert nights["Trains cancelled"] % 1 == 0
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


def test_they_are_replaced_but_a_file_of_the_users_is_kept(instance, tmp_path):
    pyrail.check(instance, plan(N=3), out=tmp_path, workers=1)
    (tmp_path / "possessions.ics").write_text("mine")
    before = {file.name for file in tmp_path.iterdir()}
    pyrail.check(instance, plan(N=4), out=tmp_path, workers=1)
    (kept,) = (file for file in tmp_path.iterdir() if file.name not in before)
    assert kept.read_text() == "mine"
