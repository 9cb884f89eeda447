import datetime as dt

import pytest

import pyrail
from pyrail.files import limits
from tests.gtfs.feeds import (
    CALENDAR,
    LOCAL,
    STOPS,
    TRIPS,
    TUESDAY,
    calls,
    feed_files,
    imported,
    tracks,
    zipped,
)


def shuffled(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[1::2], *rows[::2]])


FORMS = {
    "clean": lambda name, text: (name, text),
    "subfolder": lambda name, text: (f"export/gtfs/{name}", text),
    "capitals": lambda name, text: (name.upper(), text),
    "byte-order mark": lambda name, text: (name, text.encode("utf-8-sig")),
    "utf-16": lambda name, text: (name, text.encode("utf-16")),
    "windows": lambda name, text: (
        name,
        text.replace("Elm", "Älm").replace("\n", "\r\n").encode("cp1252"),
    ),
    "stray spaces": lambda name, text: (name, text.replace(",", " , ").replace("\n", " \n")),
    "semicolons": lambda name, text: (name, text.replace(",", ";")),
    "stray cells": lambda name, text: (name, text.replace("\n", ",,\n").replace(",,\n", "\n", 1)),
    "empty lines": lambda name, text: (name, text.replace("\n", "\n\n")),
    "one-digit hours": lambda name, text: (name, text.replace(",08:", ",8:")),
    "unsorted": lambda name, text: (name, shuffled(text)),
    # As text, 10 would sort before 2.
    "gapped sequence": lambda name, text: (name, text.replace("D,4\n", "D,10\n")),
    "extended route type": lambda name, text: (name, text.replace("RB 1,2", "RB 1,106")),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_same_trains(tmp_path, form):
    result = imported(tmp_path, dict(FORMS[form](*file) for file in feed_files().items()))
    assert (result.trips, result.left_out, result.mended) == (2, {}, {})
    assert calls(result, "local") == LOCAL
    assert tracks(result) == {"AB", "BC", "CD"}


def test_a_folder_is_read_like_a_zip(tmp_path):
    (tmp_path / "inner").mkdir()
    for name, text in feed_files().items():
        (tmp_path / "inner" / name).write_text(text)
    assert calls(pyrail.import_gtfs(tmp_path, kind="disruption"), "local") == LOCAL


@pytest.mark.parametrize(
    ("given", "read", "mended"),
    [
        ("A 23:50, B 24:05, C 25:10", "A 23:50, B 24:05, C 25:10", ""),
        ("A 23:50, B 00:05, C 01:10", "A 23:50, B 24:05, C 25:10", ""),
        ("A 08:00, B, D 08:30", "A 08:00, B 08:10, D 08:30", "timed by distance"),
        ("A, B 08:10, C 08:20, D", "B 08:10, C 08:20", "no time at an end"),
        ("A 08:00, B 08:10, C 08:09", "A 08:00, B 08:10, C 08:10", "backwards"),
        ("A 08:00, Z 08:05, B 08:10", "A 08:00, B 08:10", "not in stops.txt"),
        ("A 08:00, B 08:10, B 08:12, C 08:20", "A 08:00, B 08:12, C 08:20", ""),
        ("A 08:00:29, B 08:10:30", "A 08:00, B 08:11", ""),
    ],
)
def test_times_and_calls_are_mended_and_counted(tmp_path, given, read, mended):
    result = imported(tmp_path, feed_files({"t": given}))
    assert calls(result, "t") == read
    assert [mended in what for what in result.mended] == [True] * bool(mended)


def test_ids_stay_text(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nNA,None,50,8\n007,B,50.1,8\n7,C,50.2,8\n"
    feed = zipped(tmp_path, feed_files({"null": "NA 08:00, 007 08:10, 7 08:20"}, stops=stops))
    pyrail.import_gtfs(feed, tmp_path / "out", kind="disruption")
    timetable = pyrail.load(tmp_path / "out").tables["timetable"]
    assert timetable["station"].tolist() == ["NA", "007", "7"]
    assert set(timetable["train"]) == {"null"}


def test_frequencies_become_trips_and_all_are_accounted_for(tmp_path):
    files = feed_files(
        {"f": "A 00:00, B, C 00:20", "bus/B": LOCAL, "lone": "A 08:00", "lost/Q": LOCAL},
        routes="route_id,route_type\nR,2\nB,714\n",
        frequencies="trip_id,start_time,end_time,headway_secs\n"
        "f,6:00:00,07:00:00,1200\nbus,06:00:00,07:00:01,1800\n",
    )
    result = imported(tmp_path, files)
    assert result.trips == 3
    assert calls(result, "f-freq-2") == "A 06:40, B 06:50, C 07:00"
    assert result.left_out == {
        "by bus": 3,
        "by a route that is not in routes.txt": 1,
        "with fewer than two timed stations": 1,
    }


def test_modes_can_be_chosen(tmp_path):
    files = feed_files({"r": LOCAL, "t/T": LOCAL}, routes="route_id,route_type\nR,2\nT,900\n")
    assert imported(tmp_path, files).left_out == {"by tram": 1}
    assert imported(tmp_path, files, modes=["tram"]).left_out == {"by rail": 1}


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


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (feed_files() | {"../evil.txt": ""}, "leaves its folder"),
        (feed_files() | {"/evil.txt": ""}, "leaves its folder"),
        (feed_files() | {"a\\..\\..\\evil.txt": ""}, "leaves its folder"),
        (feed_files(stop_times=None), "no stop_times.txt"),
        (feed_files(calendar=None), "lacks calendar.txt or calendar_dates.txt"),
        (feed_files(routes="route_id\nR\n"), "routes.txt lacks route_type"),
        (feed_files(routes="route_id,route_type\nR,3\n"), "it has only bus"),
        (feed_files(trips={}), "no trips at all"),
        (feed_files(stops=""), "no trip of 2027-05-04 has times at two stations"),
        (feed_files({"t": "A 08:00, B soon"}), 'arrival_time: "soon" is not a time'),
        (
            feed_files(frequencies="trip_id,start_time,end_time,headway_secs\nlocal,6:00,7:00,0"),
            "above 0",
        ),
        (
            feed_files(frequencies="trip_id,start_time,end_time,headway_secs\nlocal,6:00,999:00,1"),
            "limit",
        ),
        (
            {f"{d}/{name}": text for d in "ab" for name, text in feed_files().items()},
            "several feeds",
        ),
    ],
)
def test_bad_feeds_are_refused(tmp_path, files, message):
    with pytest.raises(pyrail.InputError, match=message):
        pyrail.import_gtfs(zipped(tmp_path, files), tmp_path / "out", kind="traffic")
    assert [file.name for file in tmp_path.iterdir()] == ["feed.zip"]


def test_a_zip_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    with pytest.raises(pyrail.InputError, match="times its packed size"):
        imported(tmp_path, feed_files(shapes="0" * 51_000_000))
    monkeypatch.setattr(limits, "MOST_FEED_BYTES", len(STOPS))
    with pytest.raises(pyrail.InputError, match="the limit is"):
        imported(tmp_path, feed_files(TRIPS))


def test_what_is_no_zip_is_refused(tmp_path):
    (tmp_path / "feed.zip").write_text("<html>Not found</html>")
    with pytest.raises(pyrail.InputError, match="neither a folder nor a sound zip"):
        pyrail.import_gtfs(tmp_path / "feed.zip", kind="traffic")
