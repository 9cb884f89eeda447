"""A day of a feed as a traffic instance."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import pandas as pd

from pyrail.core.station_names import ALIAS_SEPARATOR
from pyrail.files.clock import DAY
from pyrail.gtfs.feed.service_day import ServiceDay
from pyrail.gtfs.feed.trips import Trip
from pyrail.gtfs.imported import Imported
from pyrail.gtfs.instances.names import unique_names
from pyrail.gtfs.network.capacity import CAPACITY_RULE, estimate_capacities
from pyrail.gtfs.network.detours import MOST_DETOURS, Detours, Route
from pyrail.gtfs.network.graph import LENGTH_RULE, Network
from pyrail.gtfs.network.hops import Pair, links_of, pair
from pyrail.gtfs.network.tracks import TRACK_RULE, count_tracks
from pyrail.gtfs.network.trains import TYPE_RULE, main_line

_HOUR, _HOURS = 3600, 24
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
    network = main_line(replace(day, trips=_without_repeats(day.trips)))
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
    flows = [(r.routes[0], _route_minutes(r, minutes), r.departures) for r in relations]
    capacity = estimate_capacities(flows, single, period)
    needed = {(k, r.train_type) for r in relations for way in r.routes for k in links_of(way)}
    stations = sorted(network.stations.values(), key=lambda station: (station.name, station.id))
    tables = {
        "nodes": pd.DataFrame(
            [(s.id, s.name, ALIAS_SEPARATOR.join(s.aliases), s.lat, s.lon) for s in stations],
            columns=["node", "name", "aliases", "lat", "lon"],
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
    day.log.mended["trips that end where they start, counted as two"] = divided
    return day.imported(
        {"kind": "traffic", "traffic_period_hours": period},
        tables,
        f"links.csv, km: {LENGTH_RULE}. An express runs over the links of the stopping trains.",
        f"links.csv, track: {TRACK_RULE}.",
        f"links.csv, capacity: {CAPACITY_RULE}. Trains that are not in the feed, such as freight,"
        " are not counted.",
        f"runtimes.csv, train_type: {TYPE_RULE}.",
        "runtimes.csv: the median of each type, with its stops. On a detour, the slowest type's.",
        f"relations.csv: a cancellation costs {_CANCEL}, and {_CANCEL_PER_HOUR} for each hour of"
        f" the run; an hour of delay costs {_DELAY}.",
        f"routes.csv: today's route, and up to {MOST_DETOURS} slower ones.",
        "demand.csv: this day's trains by the hour, taken for every day. So those that run past"
        " midnight stand for the evening before's too.",
        f"instance.toml, traffic_period_hours: {period}, to suit the size of the network.",
        "works.csv: there are no works. To plan some, add that table, with the columns work, from,"
        " to, closure, first_day and last_day.",
    )


def _without_repeats(trips: Sequence[Trip]) -> tuple[Trip, ...]:
    """The traffic day wraps round, so tonight's train is last night's too, if both run."""
    tonight = Counter(
        (t.path[0], t.path[-1], back)
        for t in trips
        if not t.days_before
        for back in range(1, math.ceil(t.calls[-1].arrival / DAY))
    )
    kept = []
    for trip in trips:
        key = trip.path[0], trip.path[-1], trip.days_before
        tonight[key] -= 1
        if tonight[key] < 0:
            kept.append(trip)
    return tuple(kept)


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


def _route_minutes(relation: _Relation, minutes: Minutes) -> list[float]:
    return [minutes[link, relation.train_type] for link in links_of(relation.routes[0])]


def _relation_row(key: str, relation: _Relation, minutes: Minutes) -> dict[str, object]:
    route = relation.routes[0]
    hours = sum(_route_minutes(relation, minutes)) / 60
    return {
        "relation": key,
        "origin": route[0],
        "destination": route[-1],
        "train_type": relation.train_type,
        "cancel_cost": round(_CANCEL + _CANCEL_PER_HOUR * hours),
        "shift_cost": _DELAY,
        "time_cost": _DELAY,
    }
