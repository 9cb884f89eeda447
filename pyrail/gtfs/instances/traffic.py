"""A day of a feed as a traffic instance."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd

from pyrail.gtfs.feed.service_day import ServiceDay
from pyrail.gtfs.feed.stations import unique_names
from pyrail.gtfs.feed.trips import Trip
from pyrail.gtfs.imported import Imported
from pyrail.gtfs.network.detours import MOST_DETOURS, Detours, Route
from pyrail.gtfs.network.links import Network, Pair, infer_network, links_of, pair
from pyrail.gtfs.network.tracks import TRACK_RULE, count_tracks

_HOUR, _HOURS = 3600, 24
# Capacity leaves a quarter to spare, and a quiet line has room for a detour.
_SPARE, _LEAST_SINGLE, _LEAST_DOUBLE = 1.25, 3, 4
# Per train; per train and hour of its run; per train and hour of delay.
_CANCEL, _CANCEL_PER_HOUR, _DELAY = 20, 20, 10
# Periods grow until all routes' links, times the periods of a day, are no more than this.
_PERIOD_HOURS, _MOST_LINK_PERIODS = (1, 2, 3), 100_000
_SHORTEST_MINUTES = 0.1  # A running time must be above zero.


@dataclass(frozen=True)
class _Relation:
    train_type: str
    #: Today's comes first.
    routes: list[Route]
    #: Trains by the hour in which they depart.
    departures: Counter[int]


Minutes = Mapping[tuple[Pair, str], float]


def traffic_instance(day: ServiceDay) -> Imported:
    network = infer_network(day)
    minutes = _running_times(network)
    relations, divided = _relations(network, minutes)
    size = sum(len(route) - 1 for relation in relations for route in relation.routes) * _HOURS
    period = next((h for h in _PERIOD_HOURS if size / h <= _MOST_LINK_PERIODS), _PERIOD_HOURS[-1])
    name = {key: station.name.replace(">", "") for key, station in network.stations.items()}
    tracks = count_tracks(network)
    links = sorted(tracks, key=lambda link: (name[link[0]], name[link[1]], link))
    link_ids = dict(
        zip(links, unique_names(f"{name[a]} - {name[b]}" for a, b in links), strict=True)
    )
    relations.sort(key=lambda r: (name[r.routes[0][0]], name[r.routes[0][-1]], r.train_type))
    ids = unique_names(
        f"{name[r.routes[0][0]]} to {name[r.routes[0][-1]]}, {r.train_type}" for r in relations
    )
    named = list(zip(ids, relations, strict=True))
    single = {link for link in links if tracks[link] == 1}
    capacity = _capacities(relations, minutes, single, period)
    needed = {(k, r.train_type) for r in relations for way in r.routes for k in links_of(way)}
    stations = sorted(network.stations.values(), key=lambda station: (station.name, station.id))
    tables = {
        "nodes": pd.DataFrame(
            [(s.id, s.name, s.lat, s.lon) for s in stations], columns=["node", "name", "lat", "lon"]
        ),
        "links": pd.DataFrame(
            {
                "link": link_ids[link],
                "from": link[0],
                "to": link[1],
                "track": "single" if link in single else "double",
                "capacity": capacity[link],
                "km": network.graph.edges[link]["km"],
            }
            for link in links
        ),
        "runtimes": pd.DataFrame(
            sorted((link_ids[link], kind, minutes[link, kind]) for link, kind in needed),
            columns=["link", "train_type", "minutes"],
        ),
        "relations": pd.DataFrame(_relation_row(key, r, minutes) for key, r in named),
        "demand": pd.DataFrame(
            {"relation": key, "start": hour * _HOUR, "end": (hour + 1) * _HOUR, "trains": trains}
            for key, relation in named
            for hour, trains in sorted(relation.departures.items())
        ),
        "routes": pd.DataFrame(
            {"relation": key, "route": route} for key, r in named for route in r.routes
        ),
    }
    mended = {**day.mended, "trips that end where they start, counted as two": divided}
    return replace(day, mended=mended).imported(
        {"kind": "traffic", "traffic_period_hours": period},
        tables,
        "links.csv, km: as the crow flies. Links follow from the calls: an express runs over"
        " those of the stopping trains.",
        f"links.csv, track: {TRACK_RULE}.",
        f"links.csv, capacity: the busiest hour plus {_SPARE - 1:.0%}, and at least"
        f" {_LEAST_SINGLE} (single) or {_LEAST_DOUBLE} (double). Trains that are not in the feed,"
        " such as freight, are not counted.",
        "runtimes.csv: the median of each type, with its stops. On a detour, the slowest type's.",
        f"relations.csv: a cancellation costs {_CANCEL}, and {_CANCEL_PER_HOUR} for each hour of"
        f" the run; an hour of delay costs {_DELAY}.",
        f"routes.csv: today's route, and up to {MOST_DETOURS} slower ones.",
        "demand.csv: this day's trains by the hour, taken for every day.",
        f"instance.toml, traffic_period_hours: {period}, to suit the size of the network.",
        'instance.toml, kind: to plan works, set it to "renewal", set start and periods, and add'
        " projects.csv, tasks.csv and blockings.csv.",
    )


def _running_times(network: Network) -> Minutes:
    """For each link, of each type of train whose mode runs on it."""
    seen = defaultdict(list)
    for trip in network.trips:
        for here, there in pairwise(trip.calls):
            end = there.arrival if there is trip.calls[-1] else there.departure
            seen[pair(here.station.id, there.station.id), trip.train_type].append(
                end - here.departure
            )
    own = {key: max(round(median(times) / 60, 1), _SHORTEST_MINUTES) for key, times in seen.items()}
    modes = {trip.train_type: trip.mode for trip in network.trips}
    slowest: dict[tuple[Pair, str], float] = {}
    for (link, kind), time in own.items():
        slowest[link, modes[kind]] = max(time, slowest.get((link, modes[kind]), 0))
    others = {
        (link, k): t for (link, mode), t in slowest.items() for k in modes if modes[k] == mode
    }
    return others | own


def _relations(network: Network, minutes: Minutes) -> tuple[list[_Relation], int]:
    departures: dict[tuple[str, Route], Counter[int]] = defaultdict(Counter)
    divided = 0
    for trip in network.trips:
        parts = _split_round_trip(trip)
        divided += len(parts) > 1
        for first, last in parts:
            hour = int(trip.calls[first].departure // _HOUR) % _HOURS
            departures[trip.train_type, trip.path[first : last + 1]][hour] += 1
    detours = {
        kind: Detours(network.graph, {link: t for (link, k), t in minutes.items() if k == kind})
        for kind in {kind for kind, _ in departures}
    }
    relations = [
        _Relation(kind, [route, *detours[kind].of(route)], hours)
        for (kind, route), hours in departures.items()
    ]
    return relations, divided


def _split_round_trip(trip: Trip) -> list[tuple[int, int]]:
    """The first and last call of each part. A round trip is divided, to have somewhere to go."""
    path = trip.path
    if path[0] != path[-1]:
        return [(0, len(path) - 1)]
    away = [at for at, station in enumerate(path) if station != path[0]]
    return [(0, away[len(away) // 2]), (away[len(away) // 2], len(path) - 1)]


def _relation_row(key: str, relation: _Relation, minutes: Minutes) -> dict[str, object]:
    route = relation.routes[0]
    hours = sum(minutes[link, relation.train_type] for link in links_of(route)) / 60
    return {
        "relation": key,
        "origin": route[0],
        "destination": route[-1],
        "train_type": relation.train_type,
        "cancel_cost": round(_CANCEL + _CANCEL_PER_HOUR * hours),
        "shift_cost": _DELAY,
        "time_cost": _DELAY,
    }


def _capacities(
    relations: list[_Relation], minutes: Minutes, single: set[Pair], period: int
) -> dict[Pair, int]:
    """Enough for today's trains as the traffic model counts them, by the hour or by `period`."""
    peaks: dict[Pair, float] = defaultdict(float)
    for hours in {1, period}:
        use: dict[Pair, np.ndarray] = {}
        for relation in relations:
            wanted = np.array([relation.departures[hour] for hour in range(_HOURS)])
            wanted = wanted.reshape(-1, hours).mean(axis=1)
            elapsed = 0.0
            for way in pairwise(relation.routes[0]):
                entered = elapsed
                elapsed += minutes[pair(*way), relation.train_type] / 60 / hours
                track = pair(*way) if pair(*way) in single else way
                passing = (_shifted(wanted, entered) + _shifted(wanted, elapsed)) / 2
                use[track] = use.get(track, 0) + passing
        for track, trains in use.items():
            peaks[pair(*track)] = max(peaks[pair(*track)], trains.max())
    return {
        link: max(math.ceil(_SPARE * peak), _LEAST_SINGLE if link in single else _LEAST_DOUBLE)
        for link, peak in peaks.items()
    }


def _shifted(departures: np.ndarray, periods: float) -> np.ndarray:
    """A day's departures as they pass a point so many periods on."""
    whole, share = int(periods), periods % 1
    return (1 - share) * np.roll(departures, whole) + share * np.roll(departures, whole + 1)
