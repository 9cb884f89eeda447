import pytest

from tests.gtfs.feeds import CALENDAR, LOCAL, TRIPS, calls, feed_files, imported


def trains(result):
    return {name: calls(result, name) for name in result.draft.tables["timetable"]["train"]}


def test_trips_of_a_block_that_run_through_are_one_train(tmp_path):
    trips = {"3/R/b": "C 08:22, D 08:32", "1/R/b": "A 08:00, B 08:10", "2/X/b": "B 08:12, C 08:22"}
    result = imported(tmp_path, feed_files(trips))
    assert trains(result) == {"1+2+3": "A 08:00, B 08:12, C 08:22, D 08:32"}
    assert result.draft.tables["timetable"]["arrival"][1] == 8 * 3600 + 600
    assert (result.trips, list(result.mended.values())) == (3, [2])
    relations = imported(tmp_path, feed_files(trips), "traffic").draft.tables["relations"]
    assert (relations["origin"] + relations["destination"]).tolist() == ["AD"]


@pytest.mark.parametrize(
    "second",
    [
        {"2/R/b": "C 08:25, B 08:35"},
        {"2/R/b": "C 08:25, A 08:40"},
        {"2/R/b": "C 10:00, D 10:10"},
        {"2/R/b": "C 08:15, D 08:25"},
        {"2/R/b": "B 08:25, E 08:35"},
        {"2/R/c": "C 08:22, D 08:32"},
    ],
    ids=["back", "back as an express", "lies over", "too early", "elsewhere", "another block"],
)
def test_other_trips_stay_apart(tmp_path, second):
    result = imported(tmp_path, feed_files({"1/R/b": "A 08:00, B 08:10, C 08:20"} | second))
    assert list(trains(result)) == ["1", "2"]


@pytest.mark.parametrize(
    ("out", "back"), [("NB1", "SB1"), ("Up", "Down"), ("Ashby - Denby", "Denby - Ashby")]
)
def test_stock_does_not_depend_on_the_direction(tmp_path, out, back):
    express = {"3/X": "A 10:00, D 10:20", "4/X": "D 11:00, A 11:20"}
    files = feed_files(
        {"1/O": LOCAL, "2/B": TRIPS["back"]} | express,
        routes=f"route_id,route_short_name,route_type\nO,{out},2\nB,{back},2\nX,IC 2,2\n",
    )
    stock = imported(tmp_path, files).draft.tables["timetable"].groupby("train")["stock"].first()
    assert stock["1"] == stock["2"] != stock["3"] == stock["4"] == "IC"


@pytest.mark.parametrize("night", ["A 23:45, D 24:15", "A 23:45, D 00:15"])
def test_the_evening_befores_train_runs_from_midnight_on(tmp_path, night):
    files = feed_files({"local": LOCAL, "n/X": night})
    result = imported(tmp_path, files)
    assert result.trips == 2
    assert trains(result) == {
        "n (day before)": "(C 00:05), D 00:15",
        "local": LOCAL,
        "n": "A 23:45, (B 23:55), (C 24:05), D 24:15",
    }
    # No train runs on Sunday.
    assert list(trains(imported(tmp_path, files, date="2027-05-03"))) == ["local", "n"]


def test_trains_of_two_days_ago_and_by_frequency_run_too(tmp_path):
    spans = "trip_id,start_time,end_time,headway_secs\nf,23:20,24:21,1800"
    files = feed_files({"long": "A 20:00, B 49:00, C 50:00", "f": LOCAL}, frequencies=spans)
    found = trains(imported(tmp_path, files, date="2027-05-05"))
    assert {name: text for name, text in found.items() if "before" in name} == {
        "long (2 days before)": "B 01:00, C 02:00",
        "long (day before)": "B 25:00, C 26:00",
        "f-freq-1 (day before)": "B 00:00, C 00:10, D 00:20",
        "f-freq-2 (day before)": "A 00:20, B 00:30, C 00:40, D 00:50",
    }


@pytest.mark.parametrize(("days", "hour"), [("1,1", 23), ("1,0", 0)])
def test_the_traffic_day_has_a_night_train_once(tmp_path, days, hour):
    """It wraps round, so a daily one is there already. One that ran only last night is added."""
    files = feed_files(
        {"local": LOCAL, "n/X": "A 23:45, B 24:05, C 24:15"},
        calendar=f"{CALENDAR}night,{days},0,0,0,0,0,20270503,20270528",
    )
    files["trips.txt"] = files["trips.txt"].replace("X,week", "X,night")
    demand = imported(tmp_path, files, "traffic").draft.tables["demand"]
    assert sorted(demand["start"] // 3600) == sorted([8, hour])
