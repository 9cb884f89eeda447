"""The network, with each train laid over it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import networkx as nx

from pyrail.gtfs.feed.service_day import ServiceDay
from pyrail.gtfs.feed.stations import Station
from pyrail.gtfs.feed.trips import Call, Trip, interpolate
from pyrail.gtfs.network.hops import Hop
from pyrail.gtfs.network.links import Links

LENGTH_RULE = "along the feed's shapes or by its shape_dist_traveled, else as the crow flies"


@dataclass(frozen=True)
class Network:
    stations: Mapping[str, Station]
    #: Undirected. Each link has its `km`.
    graph: nx.Graph
    #: With a call at every station that they pass.
    trips: tuple[Trip, ...]

    def of(self, trips: Sequence[Trip]) -> "Network":
        """The part that these trips use."""
        graph = nx.Graph()
        for path in dict.fromkeys(trip.path for trip in trips):
            graph.add_edges_from((a, b, self.graph[a][b]) for a, b in pairwise(path))
        return Network({key: self.stations[key] for key in graph}, graph, tuple(trips))


def infer_network(day: ServiceDay) -> Network:
    stations = {station.id: station for station in day.stops.values()}
    graph, trips = nx.Graph(), list(day.trips)
    # A metro may run beside a railway, but not on it.
    for mode in dict.fromkeys(trip.mode for trip in trips):
        links = Links([trip for trip in trips if trip.mode == mode], stations, mode == "rail")
        graph.add_edges_from(
            (a, b, {"km": round(km, 3)}) for a, b, km in links.graph.edges(data="km")
        )
        way = cache(links.way)
        trips = [_with_passes(t, way, graph, stations) if t.mode == mode else t for t in trips]
    return Network(stations, graph, ()).of(trips)


def _with_passes(
    trip: Trip, way_of: Callable[[Hop], list[str]], graph: nx.Graph, stations: Mapping[str, Station]
) -> Trip:
    calls = [trip.calls[0]]
    for here, there in pairwise(trip.calls):
        if len(way := way_of(Hop.of(here, there))) > 2:
            lengths = [graph[a][b]["km"] for a, b in pairwise(way)]
            times = interpolate(here.departure, there.arrival, lengths)
            passes = zip(way[1:-1], times, strict=True)
            calls += [Call(stations[name], time, time, stops=False) for name, time in passes]
        calls.append(there)
    return replace(trip, calls=tuple(calls))
