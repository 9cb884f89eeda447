"""One day of a feed: its trains, and an account of all that was left out."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import pandas as pd

from pyrail.errors import InputError
from pyrail.files import limits
from pyrail.files.schema import Draft
from pyrail.gtfs.feed.archive import Archive, open_archive
from pyrail.gtfs.feed.calendar import Calendar
from pyrail.gtfs.feed.frequencies import read_frequencies
from pyrail.gtfs.feed.stations import Station, group_stops, printable
from pyrail.gtfs.feed.trips import Call, Trip, mode_of, repair_calls, train_type_of
from pyrail.gtfs.imported import Imported

_TIMES = ["arrival_time", "departure_time"]


@dataclass(frozen=True)
class ServiceDay:
    title: str
    date: dt.date
    #: The station of each stop at which a train calls.
    stops: Mapping[str, Station]
    trips: tuple[Trip, ...]
    #: The day's other trips, by the reason why.
    left_out: Mapping[str, int]
    #: What was mended or dropped within the trips that are kept.
    mended: Mapping[str, int]

    @property
    def stations(self) -> dict[str, Station]:
        return {station.id: station for station in self.stops.values()}

    def imported(
        self, settings: Mapping[str, object], tables: Mapping[str, pd.DataFrame], *assumptions: str
    ) -> Imported:
        draft = Draft({"name": f"{self.title}, {self.date}", **settings}, tables)
        counts = dict(+Counter(self.left_out)), dict(+Counter(self.mended))
        return Imported(draft, self.date, len(self.trips), *counts, assumptions)


def read_day(path: Path, date: dt.date | None, modes: Sequence[Sequence[str]]) -> ServiceDay:
    """`modes` are choices in order: the first of which the feed has any trip is taken."""
    with open_archive(path) as archive:
        trips, mended = _read_trips(archive)
        present = set(trips["mode"])
        chosen = next((choice for choice in modes if present & set(choice)), None)
        if chosen is None:
            wanted = " or ".join(dict.fromkeys(mode for choice in modes for mode in choice))
            has = f"only {', '.join(sorted(present))}" if present else "no trips at all"
            raise InputError(f"{path} has no {wanted} trips: it has {has}.")
        calendar = Calendar(archive)
        date = calendar.choose(date, trips["service_id"][trips["mode"].isin(chosen)])
        trips = trips[trips["service_id"].isin(calendar.services(date))]
        others = trips[~trips["mode"].isin(chosen)]
        frequencies = read_frequencies(archive, trips["trip_id"])
        departures = {trip: sum(map(len, spans)) for trip, spans in frequencies.items()}
        count = others["trip_id"].map(departures).fillna(1).groupby(others["mode"]).sum()
        left_out = Counter({f"by {mode}": int(number) for mode, number in count.items()})
        trips = trips[trips["mode"].isin(chosen)]
        times = _read_times(archive, set(trips["trip_id"]))
        if (rows := times["trip_id"].map(departures).fillna(1).sum()) > limits.MOST_ROWS:
            raise InputError(
                f"{path}: the day has {rows:,.0f} calls; the limit is {limits.MOST_ROWS:,}."
            )
        columns = ["stop_name", "stop_lat", "stop_lon", "parent_station"]
        stops = group_stops(archive.read("stops", ["stop_id"], columns), set(times["stop_id"]))
        agencies = archive.read("agency", [], ["agency_name"])["agency_name"].tolist()
    calls = _calls(times, stops, mended)
    kept = []
    for row in trips.itertuples():
        own = repair_calls(calls.get(row.trip_id, ()), mended)
        if len(own) < 2:
            left_out["with fewer than two timed stations"] += departures.get(row.trip_id, 1)
            continue
        line = printable(row.route_short_name or row.route_long_name or row.route_id)
        train_type = train_type_of(row.mode, row.route_short_name, row.trip_short_name)
        trip = Trip(printable(row.trip_id), row.route_id, line, train_type, row.mode, own)
        starts = enumerate(chain(*frequencies.get(row.trip_id, ())))
        kept += [trip.leaving_at(start, f"{trip.id}-freq-{n}") for n, start in starts] or [trip]
    if not kept:
        raise InputError(f"{path}: no trip of {date} has times at two stations in stop_times.txt.")
    kept.sort(key=lambda trip: (trip.calls[0].departure, trip.id))
    served = {station for trip in kept for station in trip.path}
    stops = {stop: station for stop, station in stops.items() if station.id in served}
    mended["stations with no coordinates"] = len(
        {s.id for s in stops.values() if math.isnan(s.lat)}
    )
    title = printable(agencies[0] if len(agencies) == 1 else "") or path.resolve().stem
    return ServiceDay(title, date, stops, tuple(kept), left_out, mended)


def _read_trips(archive: Archive) -> tuple[pd.DataFrame, Counter[str]]:
    names = ["route_short_name", "route_long_name"]
    routes = archive.read("routes", ["route_id", "route_type"], names).drop_duplicates("route_id")
    routes["mode"] = routes["route_type"].map(mode_of)
    given = archive.read("trips", ["trip_id", "route_id", "service_id"], ["trip_short_name"])
    trips = given.drop_duplicates("trip_id").merge(routes, how="left", on="route_id")
    mended = Counter({"repeated rows of trips.txt, left out": len(given) - len(trips)})
    return trips.fillna({"mode": "a route that is not in routes.txt"}), mended


def _read_times(archive: Archive, ids: set[str]) -> pd.DataFrame:
    """The calls of these trips, in order, with their times in seconds."""
    times = archive.read(
        "stop_times",
        ["trip_id", "stop_id", "stop_sequence"],
        [*_TIMES, "pickup_type", "drop_off_type"],
        lambda chunk: chunk[chunk["trip_id"].isin(ids)],
    )
    order = pd.to_numeric(times["stop_sequence"], errors="coerce")
    if order.isna().any():
        trip, sequence = times[order.isna()].iloc[0][["trip_id", "stop_sequence"]]
        raise InputError(
            f'{archive.path}: stop_times.txt, trip "{trip}": stop_sequence "{sequence}" is not a'
            " number."
        )
    times = times.assign(stop_sequence=order).drop_duplicates()
    arrival, departure = (archive.seconds("stop_times", times[column]) for column in _TIMES)
    times[_TIMES[0]], times[_TIMES[1]] = arrival.fillna(departure), departure.fillna(arrival)
    return times.sort_values("stop_sequence", kind="stable")


def _calls(
    times: pd.DataFrame, stops: Mapping[str, Station], mended: Counter[str]
) -> dict[str, list[Call]]:
    calls: dict[str, list[Call]] = {}
    for row in times.itertuples():
        if row.stop_id not in stops:
            mended["calls at a stop that is not in stops.txt, left out"] += 1
            continue
        boards = not row.pickup_type == row.drop_off_type == "1"
        call = Call(stops[row.stop_id], row.arrival_time, row.departure_time, boards, row.stop_id)
        calls.setdefault(row.trip_id, []).append(call)
    return calls
