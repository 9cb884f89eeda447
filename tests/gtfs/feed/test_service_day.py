import pytest

import pyrail
from tests.gtfs.feeds import (
    LOCAL,
    calls,
    every,
    feed_files,
    imported,
    zipped,
)


@pytest.mark.parametrize(
    ("given", "read", "mended"),
    [
        ("A 23:50, B 24:05, C 25:10", "A 23:50, B 24:05, C 25:10", ""),
        ("A 08:00 0, B  24, D 08:30 36", "A 08:00, B 08:20, D 08:30", "timed by distance"),
        ("A 23:50, B 00:05, C 01:10", "A 23:50, B 24:05, C 25:10", "again from 00:00"),
        ("A 08:00, B, D 08:30", "A 08:00, B 08:10, D 08:30", "timed by distance"),
        ("A, B 08:10, C 08:20, D", "B 08:10, C 08:20", "no time at an end"),
        ("A 08:00, B 08:10, C 08:09", "A 08:00, B 08:10, C 08:10", "backwards"),
        ("A 08:00, Z 08:05, B 08:10", "A 08:00, B 08:10", "not in stops.txt"),
        ("A 08:00, B 08:10, B 08:12, C 08:20", "A 08:00, B 08:12, C 08:20", "made one"),
        ("A 08:00:29, B 08:10:30", "A 08:00, B 08:11", ""),
    ],
)
def test_times_and_calls_are_mended_and_counted(tmp_path, given, read, mended):
    result = imported(tmp_path, feed_files({"t": given}), date="2027-05-03")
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


def test_spans_that_overlap_give_no_train_twice(tmp_path):
    spans = every(10) + "\nt,7:00,8:00,600,1\nt,6:00,7:01,1800,0"
    result = imported(tmp_path, feed_files({"t": LOCAL}, frequencies=spans))
    firsts = [calls(result, f"t-freq-{n}")[2:7] for n in range(result.trips)]
    assert firsts == ["06:00", "06:30", "07:00", "07:10", "07:20", "07:30", "07:40", "07:50"]
    assert result.mended["trips with a headway but no exact times, spaced evenly"] == 3
    assert result.warnings[0].startswith("frequencies.txt, row 2: it overlaps")


def test_modes_can_be_chosen(tmp_path):
    files = feed_files({"r": LOCAL, "t/T": LOCAL}, routes="route_id,route_type\nR,2\nT,900\n")
    assert imported(tmp_path, files).left_out == {"by tram": 1}
    assert imported(tmp_path, files, modes=["tram"]).left_out == {"by rail": 1}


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
        (feed_files({"t": "A 08:00, B soon"}), 'row 3: arrival_time: "soon" is not a time'),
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
