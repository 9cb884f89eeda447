"""Reads trips' calls from `stop_times.txt`."""

from collections import defaultdict
from collections.abc import Mapping, Set

import pandas as pd

from pyrail.gtfs.feed.stations import Station
from pyrail.gtfs.feed.tables import Feed, read_numbers, read_times
from pyrail.gtfs.feed.trips import Call

_NO_SERVICE = "1"  # As a pickup_type or a drop_off_type.


def read_stop_times(
    feed: Feed, listed: Set[str], today: Set[str], before: Set[str]
) -> pd.DataFrame:
    """The calls of the trips of `today` and the days `before`, in order, with times in seconds.

    `listed` are all of trips.txt. An unreadable time is refused in a trip of today alone.
    """
    optional = ["arrival_time", "departure_time", "pickup_type", "drop_off_type"]
    rows = feed.read(
        "stop_times",
        ["trip_id", "stop_id", "stop_sequence"],
        [*optional, "shape_dist_traveled"],
        skip=listed - today - before,
    )
    known = rows["trip_id"].isin(listed)
    for row, trip in rows["trip_id"][~known].items():
        fault = f'trip "{trip}" is not in trips.txt.'
        feed.log.bad_row("stop_times", row, fault, "calls of an unknown trip, left out")
    rows = feed.unique("stop_times", rows[known], "trip_id", "stop_sequence", "stop_id")
    order = read_numbers(rows["stop_sequence"])
    (arrival, bad), (departure, worse) = (read_times(rows[column]) for column in optional[:2])
    unordered = rows["stop_sequence"][order.isna()].map(
        'stop_sequence "{}" is not a number.'.format
    )
    faults = pd.concat([unordered, bad, worse]).sort_index(kind="stable")
    feed.refuse("stop_times", faults[rows["trip_id"][faults.index].isin(today)])
    for row, fault in faults.items():
        feed.log.bad_row("stop_times", row, fault, "unreadable cells of earlier days, left out")
    distance = read_numbers(rows["shape_dist_traveled"])
    for row, text in rows["shape_dist_traveled"][distance.isna()].loc[lambda t: t != ""].items():
        fault = f'shape_dist_traveled "{text}" is not a number.'
        feed.log.bad_row("stop_times", row, fault, "unreadable distances, left out")
    calls = rows[["trip_id", "stop_id"]].assign(
        order=order,
        arrival=arrival.fillna(departure),
        departure=departure.fillna(arrival),
        stops=(rows["pickup_type"] != _NO_SERVICE) | (rows["drop_off_type"] != _NO_SERVICE),
        distance=distance,
    )
    return calls[order.notna()].sort_values(["order", "arrival"], kind="stable")


def calls_by_trip(
    feed: Feed, times: pd.DataFrame, stops: Mapping[str, Station]
) -> dict[str, list[Call]]:
    calls = defaultdict(list)
    for row in times.itertuples():
        if station := stops.get(row.stop_id):
            call = Call(station, row.arrival, row.departure, row.stops, row.stop_id, row.distance)
            calls[row.trip_id].append(call)
        else:
            fault = f'stop "{row.stop_id}" is not in stops.txt.'
            counted = "calls at a stop that is not in stops.txt, left out"
            feed.log.bad_row("stop_times", row.Index, fault, counted)
    return calls
