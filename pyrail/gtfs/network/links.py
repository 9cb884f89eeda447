"""Infers the physical network from the calls, and lays each train over it.

A *hop* joins two successive calls. Hops are taken from the shortest up. One becomes a link only
if the links so far offer no way that the train could well have taken.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from statistics import median

import networkx as nx

from pyrail.gtfs.feed.service_day import ServiceDay
from pyrail.gtfs.feed.stations import Station
from pyrail.gtfs.feed.trips import Call, Trip, interpolate

Pair = tuple[str, str]
Tolerances = tuple[tuple[float, float], ...]

# A way is taken if it is at most so many times as long as the straight line, and the hop takes at
# least such a share of the way's time: the longer the detour, the less hurry it allows.
_TOLERANCES: Tolerances = ((1.1, 0.0), (1.3, 0.55), (1.7, 0.8))
# The same, where a stopping train is seen to run from one end of the hop to the other.
_SEEN_TOLERANCES: Tolerances = ((1.2, 0.0), (1.5, 0.5), (2.5, 0.75))
_TIMED_TOLERANCES: Tolerances = ((math.inf, 0.5),)
# What braking, standing and starting cost a stopping train, at most half its running time.
_STOP_SECONDS = 120
_SHORTEST_KM, _USUAL_KMH = 0.01, 60  # For stations at one spot, and for feeds with no coordinates.
# Two links that leave a station within about 15° of each other, and meet again, are one line.
_ALONGSIDE = math.cos(math.radians(15))
_REJOINS = 4  # They meet again within this many times the longer one's length.


@dataclass(frozen=True)
class Network:
    stations: Mapping[str, Station]
    #: Undirected. Each link has its `km`.
    graph: nx.Graph
    #: With a call at every station that they pass.
    trips: tuple[Trip, ...]


def pair(one: str, other: str) -> Pair:
    return (one, other) if one < other else (other, one)


def links_of(path: Iterable[str]) -> list[Pair]:
    return [pair(*way) for way in pairwise(path)]


def infer_network(day: ServiceDay) -> Network:
    stations, graph, trips = day.stations, nx.Graph(), dict[str, Trip]()
    # A metro may run beside a railway, but not on it.
    for mode in dict.fromkeys(trip.mode for trip in day.trips):
        own = [trip for trip in day.trips if trip.mode == mode]
        links = _links(own, stations, expresses=mode == "rail")
        hops = dict.fromkeys(hop for trip in own for hop in links_of(trip.path))
        ways = {
            (a, b): [a, b] if links.has_edge(a, b) else nx.shortest_path(links, a, b, "km")
            for a, b in hops
        }
        trips |= {trip.id: _with_passes(trip, ways, links, stations) for trip in own}
        used = dict.fromkeys(link for way in ways.values() for link in pairwise(way))
        graph.add_edges_from((a, b, {"km": round(links[a][b]["km"], 3)}) for a, b in used)
    return Network(stations, graph, tuple(trips[trip.id] for trip in day.trips))


def _links(trips: Sequence[Trip], stations: Mapping[str, Station], expresses: bool) -> nx.Graph:
    """Without `expresses`, a train skips stations only where another is seen to call at them."""
    seconds: dict[Pair, float] = {}
    # The stations at which all trains that make a hop call, before or after it.
    called: dict[Pair, set[str]] = {}
    for trip in trips:
        own = set(trip.path)
        for here, there in pairwise(trip.calls):
            hop = pair(here.station.id, there.station.id)
            seconds[hop] = min(seconds.get(hop, math.inf), there.arrival - here.departure)
            called[hop] = called.get(hop, own) & own
    km = {(a, b): stations[a].km_to(stations[b]) for a, b in seconds}
    skipped = _skipped(trips, seconds)
    speeds = [
        km[h] / time for h, time in seconds.items() if time and km[h] > 0 and h not in skipped
    ]
    speed = median(speeds or [_USUAL_KMH / 3600])
    blind = {hop for hop, length in km.items() if math.isnan(length)}
    km |= {hop: seconds[hop] * speed for hop in blind}
    graph = nx.Graph()
    graph.add_nodes_from(station for hop in seconds for station in hop)
    # Where the stopping train has a station without coordinates, time alone must tell. Such hops
    # come last, as a fast express may seem shorter than a link that it runs over.
    unplaced = [t for t in trips if any(math.isnan(call.station.lat) for call in t.calls)]
    timed = _skipped(unplaced, seconds)
    for hop in sorted(seconds, key=lambda hop: (hop in timed, km[hop], hop)):
        length = max(km[hop], _SHORTEST_KM)
        tolerances = _SEEN_TOLERANCES if hop in skipped else _TOLERANCES if expresses else ()
        if hop in timed or hop in blind:
            tolerances = _TIMED_TOLERANCES if hop in timed else ()
        if not _has_way(graph, hop, length, seconds[hop], tolerances, called[hop]):
            graph.add_edge(*hop, km=length, seconds=seconds[hop])
    while expresses and _join_parallels(graph, stations):
        pass
    return graph


def _skipped(trips: Sequence[Trip], hops: Mapping[Pair, float]) -> set[Pair]:
    """The hops between whose ends some train calls elsewhere, without making the hop itself."""
    neighbours = nx.Graph(list(hops))
    skipped = set()
    for path in {trip.path for trip in trips}:
        own, called = set(links_of(path)), set(path)
        skipped |= {pair(a, b) for a in called for b in neighbours[a] if b in called} - own
    return skipped


def _has_way(
    graph: nx.Graph,
    hop: Pair,
    km: float,
    seconds: float,
    tolerances: Tolerances,
    called: set[str],
) -> bool:
    try:
        longest = km * max((detour for detour, _ in tolerances), default=0)
        length, way = nx.single_source_dijkstra(graph, *hop, cutoff=longest, weight="km")
    except nx.NetworkXNoPath:
        return False
    if called.intersection(way[1:-1]):
        # The train closes a ring, unless the way back over its own path is all but straight.
        return bool(length <= _TOLERANCES[0][0] * km)
    stopping = nx.path_weight(graph, way, "seconds")
    through = max(stopping - _STOP_SECONDS * (len(way) - 2), stopping / 2)
    return any(length <= detour * km and seconds >= share * through for detour, share in tolerances)


def _join_parallels(graph: nx.Graph, stations: Mapping[str, Station]) -> bool:
    """Trains that each serve other halts of one line would give it twice. Lays one on the other."""
    joined = False
    for hub in list(graph):
        ends = sorted(graph[hub], key=lambda end: graph[hub][end]["km"])
        for near, far in combinations(ends, 2):
            if not (graph.has_edge(hub, near) and graph.has_edge(hub, far)):
                continue
            short, long = (stations[hub].km_to(stations[end]) for end in (near, far))
            rest = stations[near].km_to(stations[far])
            if not short**2 + long**2 - rest**2 > 2 * short * long * _ALONGSIDE or rest >= long:
                continue
            others = nx.restricted_view(graph, [hub], [])
            if far in nx.single_source_dijkstra_path_length(others, near, _REJOINS * long, "km"):
                graph.remove_edge(hub, far)
                graph.add_edge(near, far, km=max(rest, _SHORTEST_KM))
                joined = True
    return joined


def _with_passes(
    trip: Trip, ways: Mapping[Pair, list[str]], links: nx.Graph, stations: Mapping[str, Station]
) -> Trip:
    calls = [trip.calls[0]]
    for here, there in pairwise(trip.calls):
        way = ways[pair(here.station.id, there.station.id)]
        way = way if way[0] == here.station.id else way[::-1]
        if len(way) > 2:
            lengths = [links[a][b]["km"] for a, b in pairwise(way)]
            passes = zip(
                way[1:-1], interpolate(here.departure, there.arrival, lengths), strict=True
            )
            calls += [Call(stations[name], time, time, stops=False) for name, time in passes]
        calls.append(there)
    return replace(trip, calls=tuple(calls))
