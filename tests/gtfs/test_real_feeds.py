"""Counts each station's departures from a feed's own rows, with none of the importer's code."""

import csv
import datetime as dt
import io
import zipfile
from collections import Counter, defaultdict
from functools import cache

import pytest

import pyrail
from tests.gtfs.feeds import metro_departures

DATES = {
    "germany-long-distance": "2026-04-30",
    "slovakia": "2025-08-18",
    "bart": "2025-01-02",
    "caltrain": "2019-10-07",
    "sao-paulo": "2019-10-08",
}
DAY = 86_400


def seconds(text):
    hours, minutes, rest = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + rest


@cache
def rows(path, name):
    with zipfile.ZipFile(path) as feed:
        text = (
            feed.read(f"{name}.txt").decode("utf-8-sig") if f"{name}.txt" in feed.namelist() else ""
        )
    return list(csv.DictReader(io.StringIO(text)))


def services(path, date):
    day, weekday = f"{date:%Y%m%d}", f"{date:%A}".lower()
    weekly = [row for row in rows(path, "calendar") if row["start_date"] <= day <= row["end_date"]]
    running = {row["service_id"]: row[weekday] == "1" for row in weekly}
    changes = [row for row in rows(path, "calendar_dates") if row["date"] == day]
    running |= {row["service_id"]: row["exception_type"] == "1" for row in changes}
    return {service for service, runs in running.items() if runs}


def trains(path, date, route_types):
    """Each train's departures: station name, time, and whether anyone may get on or off."""
    stops = {row["stop_id"]: row for row in rows(path, "stops")}
    routes = {row["route_id"] for row in rows(path, "routes") if row["route_type"] in route_types}
    running, calls, starts = services(path, date), defaultdict(list), defaultdict(list)
    for row in rows(path, "stop_times"):
        calls[row["trip_id"]].append(row)
    for row in rows(path, "frequencies"):
        span = seconds(row["start_time"]), seconds(row["end_time"]), int(row["headway_secs"])
        starts[row["trip_id"]] += range(*span)
    for trip in rows(path, "trips"):
        if trip["service_id"] in running and trip["route_id"] in routes:
            own = sorted(calls[trip["trip_id"]], key=lambda row: int(row["stop_sequence"]))
            ids = [stops[row["stop_id"]].get("parent_station") or row["stop_id"] for row in own]
            names = [" ".join(stops[station]["stop_name"].split()) for station in ids]
            leaving = [
                (
                    name,
                    seconds(row["departure_time"]),
                    (row.get("pickup_type"), row.get("drop_off_type")) != ("1", "1"),
                )
                for row, name, following in zip(own, names, names[1:], strict=False)
                if name != following
            ]
            first = leaving[0][1]
            for start in starts.get(trip["trip_id"], [first]):
                yield [(name, time + start - first, stops) for name, time, stops in leaving]


@pytest.mark.parametrize("feed", DATES)
def test_a_main_line_has_every_departure_of_the_feed(shared, feed):
    path, date = shared / "gtfs" / f"{feed}.zip", dt.date.fromisoformat(DATES[feed])
    today, before = (list(trains(path, date - dt.timedelta(back), "12")) for back in (0, 1))
    expected = Counter(
        name
        for back, own in enumerate((today, before))
        for train in own
        for at, (name, time, stops) in enumerate(train)
        if time >= back * DAY and (stops or at == back == 0)
    )
    result = pyrail.import_gtfs(path, kind="disruption", date=date)
    tables = result.draft.tables
    leaving = tables["timetable"].query("stop and departure >= 0")["station"]
    assert Counter(leaving.map(tables["stations"].set_index("station")["name"])) == expected
    assert (result.trips, result.warnings) == (len(today), ())
    assert set(result.left_out) <= {"by bus"}
    if feed == "caltrain":
        # One line, of which two stations have no weekday trains.
        assert [len(tables[name]) for name in ("stations", "tracks")] == [29, 28]


def test_traffic_has_every_train_of_the_feed(shared):
    path = shared / "gtfs" / "caltrain.zip"
    tables = pyrail.import_gtfs(path, kind="traffic", date=DATES["caltrain"]).draft.tables
    demand = tables["demand"].merge(tables["relations"])
    origins = demand["origin"].map(tables["nodes"].set_index("node")["name"])
    expected = Counter(train[0][0] for train in trains(path, dt.date(2019, 10, 7), "2"))
    assert demand["trains"].groupby(origins).sum().to_dict() == expected


@pytest.mark.parametrize(("feed", "stations"), [("bart", 50), ("sao-paulo", 81)])
def test_a_metro_has_every_departure_of_the_trains_that_begin_in_its_span(shared, feed, stations):
    path, date = shared / "gtfs" / f"{feed}.zip", dt.date.fromisoformat(DATES[feed])
    during = [train for train in trains(path, date, "1") if 7 <= train[0][1] / 3600 < 9]
    draft = pyrail.import_gtfs(path, kind="metro", date=date).draft
    stops = draft.tables["stops"]
    name_of, found = dict(zip(stops["station"], stops["name"], strict=True)), Counter()
    for station, count in metro_departures(draft).items():
        found[name_of[station]] += count
    assert found == Counter(name for train in during for name, _, _ in train)
    assert stops["station"].nunique() == stations
    if feed == "bart":
        platforms = stops.query("name == 'Embarcadero'")[["platform_up", "platform_down"]]
        assert {*platforms.to_numpy().ravel()} == {"P1", "P2"}
