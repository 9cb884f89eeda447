"""One day of a feed: its trains, and an account of all that was left out."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pyrail.errors import InputError
from pyrail.files import limits
from pyrail.files.clock import DAY
from pyrail.files.schema import Draft
from pyrail.gtfs.feed.archive import open_archive
from pyrail.gtfs.feed.calendar import Calendar
from pyrail.gtfs.feed.frequencies import Span, read_frequencies
from pyrail.gtfs.feed.log import ImportLog
from pyrail.gtfs.feed.shapes import with_courses
from pyrail.gtfs.feed.stations import Station, printable, read_stations
from pyrail.gtfs.feed.stop_times import calls_by_trip, read_stop_times
from pyrail.gtfs.feed.tables import Feed
from pyrail.gtfs.feed.trips import Trip, mode_of, repair_calls, train_type_of
from pyrail.gtfs.imported import Imported

# A train is still under way at most this many days after it began. The longest take a week.
_DAYS_BACK = 7


@dataclass(frozen=True)
class ServiceDay:
    title: str
    date: dt.date
    #: The station of each stop at which a train calls.
    stops: Mapping[str, Station]
    #: The day's own, and those of earlier days that run into it, whose times begin below zero.
    trips: tuple[Trip, ...]
    log: ImportLog

    def imported(
        self, settings: Mapping[str, object], tables: Mapping[str, pd.DataFrame], *assumptions: str
    ) -> Imported:
        named = {"kind": settings["kind"], "name": f"{self.title}, {self.date}", **settings}
        counts = dict(+self.log.left_out), dict(+self.log.mended)
        trips, warnings = sum(not trip.days_before for trip in self.trips), tuple(self.log.warnings)
        return Imported(Draft(named, tables), self.date, trips, *counts, assumptions, warnings)


def read_day(path: Path, date: dt.date | None, modes: Sequence[Sequence[str]]) -> ServiceDay:
    """`modes` are choices in order: the first of which the feed has any trip is taken."""
    with open_archive(path) as files:
        feed = Feed(path, files)
        try:
            return _read_day(feed, date, modes)
        except InputError as error:
            if not feed.log.warnings:
                raise
            rows = "".join(f"\n  {warning}" for warning in feed.log.warnings)
            raise InputError(f"{error}\nFaults in these rows may be the cause:{rows}") from None


def _read_day(feed: Feed, date: dt.date | None, modes: Sequence[Sequence[str]]) -> ServiceDay:
    listed = _read_trips(feed)
    chosen = listed["mode"].isin(_choose_modes(feed, set(listed["mode"]), modes))
    calendar = Calendar(feed)
    calendar.check(listed["service_id"][chosen])
    date = calendar.choose(date, listed["service_id"][chosen])
    # By the number of days before the date: the trips that run then.
    running = [
        listed["service_id"].isin(calendar.services(date - dt.timedelta(back)))
        for back in range(min(_DAYS_BACK + 1, date.toordinal()))
    ]
    days = [set(listed["trip_id"][own & chosen]) for own in running]
    spans = read_frequencies(feed, {*listed["trip_id"][running[0]]}.union(*days))
    departures = {trip: sum(len(span.departures) for span in own) for trip, own in spans.items()}
    for row in listed[running[0] & ~chosen].itertuples():
        feed.log.left_out[f"by {row.mode}"] += departures.get(row.trip_id, 1)
    times = read_stop_times(feed, set(listed["trip_id"]), days[0], set().union(*days))
    times = times[times["trip_id"].isin({*days[0], *spans, *_past_midnight(times)})]
    if (rows := times["trip_id"].map(departures).fillna(1).sum()) > limits.MOST_ROWS:
        raise InputError(
            f"{feed.path}: the day has {rows:,.0f} calls; the limit is {limits.MOST_ROWS:,}."
        )
    stops = read_stations(feed, times)
    calls, templates = calls_by_trip(feed, times, stops), {}
    for row in listed[listed["trip_id"].isin({*days[0], *calls})].itertuples():
        if len(own := repair_calls(calls.get(row.trip_id, ()), feed.log.mended)) > 1:
            line = printable(row.route_short_name or row.route_long_name or row.route_id)
            kind = train_type_of(row.mode, row.route_short_name, row.trip_short_name)
            templates[row.trip_id] = Trip(
                printable(row.trip_id), line, kind, row.mode, own, row.block_id, row.shape_id
            )
        elif row.trip_id in days[0]:
            feed.log.left_out["with fewer than two timed stations"] += departures.get(
                row.trip_id, 1
            )
    trips = [
        trip
        for key, template in zip(templates, with_courses(feed, [*templates.values()]), strict=True)
        for back, own in enumerate(days)
        if key in own
        for trip in _runs(template, spans.get(key, ()), back, feed.log)
    ]
    if all(trip.days_before for trip in trips):
        raise InputError(
            f"{feed.path}: no trip of {date} has times at two stations in stop_times.txt."
        )
    trips.sort(key=lambda trip: (trip.calls[0].departure, trip.id))
    served = {station for trip in trips for station in trip.path}
    stops = {stop: station for stop, station in stops.items() if station.id in served}
    unplaced = {station.id for station in stops.values() if not station.placed}
    feed.log.mended["stations with no coordinates"] = len(unplaced)
    agencies = feed.read("agency", [], ["agency_name"])["agency_name"].tolist()
    title = printable(agencies[0] if len(agencies) == 1 else "") or feed.path.resolve().stem
    return ServiceDay(title, date, stops, tuple(trips), feed.log)


def _read_trips(feed: Feed) -> pd.DataFrame:
    """With their routes' names and modes."""
    routes = feed.read(
        "routes", ["route_id", "route_type"], ["route_short_name", "route_long_name"]
    )
    routes = feed.unique("routes", routes, "route_id")
    routes = routes.assign(mode=routes["route_type"].map(mode_of)).set_index("route_id")
    optional = ["trip_short_name", "block_id", "shape_id"]
    trips = feed.read("trips", ["trip_id", "route_id", "service_id"], optional)
    trips = feed.unique("trips", trips, "trip_id").join(routes, on="route_id")
    return trips.fillna({"mode": "a route that is not in routes.txt"})


def _choose_modes(feed: Feed, present: set[str], modes: Sequence[Sequence[str]]) -> Sequence[str]:
    for choice in modes:
        if present & set(choice):
            return choice
    wanted = " or ".join(dict.fromkeys(mode for choice in modes for mode in choice))
    has = f"only {', '.join(sorted(present))}" if present else "no trips at all"
    raise InputError(f"{feed.path} has no {wanted} trips: it has {has}.")


def _past_midnight(times: pd.DataFrame) -> set[str]:
    """The trips with times from 24:00 on, or whose clock starts again from 00:00."""
    timed = times[times["arrival"].notna()]
    back = timed.groupby("trip_id")["arrival"].diff() < 0
    return set(timed["trip_id"][(timed["departure"] >= DAY) | back])


def _runs(template: Trip, spans: Sequence[Span], back: int, log: ImportLog) -> Iterator[Trip]:
    """The trip's runs that begin `back` days before the date, and are under way on it."""
    first, last = template.calls[0].departure, template.calls[-1].arrival
    starts = [(start, span.exact) for span in spans for start in span.departures]
    day = "" if not back else " (day before)" if back == 1 else f" ({back} days before)"
    for number, (start, exact) in enumerate(starts or [(first, True)]):
        if not back or start + last - first > back * DAY:
            log.mended["trips with a headway but no exact times, spaced evenly"] += not (
                exact or back
            )
            name = f"{template.id}-freq-{number}" if spans else template.id
            yield template.leaving_at(start - back * DAY, name + day, back)
