"""A day of a feed as a disruption instance."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import pandas as pd

from pyrail.errors import InputError
from pyrail.gtfs.feed.calendar import parse_span
from pyrail.gtfs.feed.service_day import ServiceDay
from pyrail.gtfs.imported import Imported
from pyrail.gtfs.instances.names import station_finder, unique_names
from pyrail.gtfs.network.graph import LENGTH_RULE, Network
from pyrail.gtfs.network.tracks import TRACK_RULE, count_tracks
from pyrail.gtfs.network.trains import TYPE_RULE, main_line

#: From, to, start and end: stations by name or id, times as HH:MM.
Blockade = tuple[str, str, str, str]

# The planner's defaults. A spare platform gives a train that turns short somewhere to stand.
_TURN_MINUTES, _GAP_MINUTES, _SPARE_PLATFORMS = 5, 3, 1


def disruption_instance(day: ServiceDay, blockades: Sequence[Blockade]) -> Imported:
    closed = [_blockade(day, *blockade) for blockade in blockades]
    network = main_line(day)
    trains = unique_names(trip.id for trip in network.trips)
    # A train of the evening before does not start where the day finds it.
    ends = {trip.path[at] for trip in network.trips for at in (0, -1) if at or not trip.days_before}
    turns = ends | {station for station, links in network.graph.degree if links > 2}
    platforms = _platforms(network)
    tables = {
        "stations": pd.DataFrame(
            {
                "station": key,
                "name": station.name,
                "platforms": platforms[key] + _SPARE_PLATFORMS if key in turns else math.nan,
                "turn": key in turns,
                "shunt": key in turns,
            }
            for key, station in sorted(network.stations.items(), key=lambda s: (s[1].name, s[0]))
        ),
        "tracks": pd.DataFrame(
            {"from": a, "to": b, "tracks": tracks, "km": network.graph[a][b]["km"]}
            for (a, b), tracks in count_tracks(network).items()
        ),
        "timetable": pd.DataFrame(
            {
                "train": train,
                "line": trip.line,
                "stock": trip.train_type,
                "station": call.station.id,
                "arrival": 60 * _minute(call.arrival) if at else math.nan,
                "departure": 60 * _minute(call.departure) if at < len(trip.calls) - 1 else math.nan,
                "stop": call.stops or at == len(trip.calls) - 1 or not (at or trip.days_before),
            }
            for train, trip in zip(trains, network.trips, strict=True)
            for at, call in enumerate(trip.calls)
        ),
        "blockades": pd.DataFrame(closed, columns=["from", "to", "start", "end"]),
    }
    settings = {
        "kind": "disruption",
        "turn_minutes": _TURN_MINUTES,
        "platform_gap_minutes": _GAP_MINUTES,
    }
    return day.imported(
        settings,
        tables,
        f"tracks.csv, km: {LENGTH_RULE}. An express runs over the tracks of the stopping trains.",
        f"tracks.csv, tracks: {TRACK_RULE}.",
        "stations.csv, turn and shunt: at junctions, and wherever a train starts or ends.",
        f"stations.csv, platforms: there, the most in use at once plus {_SPARE_PLATFORMS};"
        " elsewhere no limit.",
        "timetable.csv: passing times are by distance, and all times are rounded to the minute.",
        f"timetable.csv, stock: {TYPE_RULE}.",
        "instance.toml: headways, the horizon and costs are pyrail's defaults.",
        *([] if closed else ["blockades.csv: it is empty. Add a row, or give --blockade."]),
    )


def _blockade(
    day: ServiceDay, one: str, other: str, start: str, end: str
) -> tuple[str, str, int, int]:
    find = station_finder(day.stops)
    try:
        ends = find(one), find(other)
    except InputError as error:
        raise InputError(f"--blockade: {error}") from None
    if ends[0].id == ends[1].id:
        raise InputError(f"--blockade: both ends are {ends[0].name}. Give two stations.")
    return ends[0].id, ends[1].id, *parse_span("--blockade", start, end)


def _minute(seconds: float) -> int:
    return math.floor(seconds / 60 + 0.5)


def _platforms(network: Network) -> dict[str, int]:
    """The most that each station has in use at once."""
    changes: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for trip in network.trips:
        for at, call in enumerate(trip.calls):
            start, end = _minute(call.arrival), _minute(call.departure)
            if at == 0:
                start = end - _TURN_MINUTES
            elif at == len(trip.calls) - 1:
                end = start + _TURN_MINUTES
            changes[call.station.id] += [(start, 1), (end + _GAP_MINUTES, -1)]
    return {key: max(accumulate(step for _, step in sorted(own))) for key, own in changes.items()}
