"""Estimates each link's number of tracks from what the trains do on it."""

from collections import defaultdict
from itertools import pairwise

import networkx as nx
import numpy as np

from pyrail.gtfs.network.graph import Network
from pyrail.gtfs.network.hops import Pair, pair

TRACK_RULE = (
    "one track on a stretch between junctions where no two trains meet between stations, four on"
    " a link where they overtake five times a day or more, else two"
)
_OVERTAKINGS = 5  # Fewer may come of passing times, which are interpolated.
# Timetables are rounded to the minute.
_ROUNDING = 60


def count_tracks(network: Network) -> dict[Pair, int]:
    runs = defaultdict(list)
    for trip in network.trips:
        for here, there in pairwise(trip.calls):
            runs[here.station.id, there.station.id].append((here.departure, there.arrival))
    tracks = {}
    for stretch in line_sections(network.graph):
        ways = [[np.reshape(runs[way], (-1, 2)) for way in ((a, b), (b, a))] for a, b in stretch]
        least = 2 if any(_meet(out, back) for out, back in ways) else 1
        for link, (out, back) in zip(stretch, ways, strict=True):
            tracks[link] = 4 if overtakings(out) + overtakings(back) >= _OVERTAKINGS else least
    return tracks


def line_sections(graph: nx.Graph) -> list[list[Pair]]:
    """The links, grouped into the lines between junctions and ends."""
    joined = nx.utils.UnionFind(pair(*link) for link in graph.edges)
    for station in graph:
        if graph.degree[station] == 2:
            joined.union(*(pair(station, other) for other in graph[station]))
    return sorted(sorted(links) for links in joined.to_sets())


def _meet(out: np.ndarray, back: np.ndarray) -> bool:
    return bool(((out[:, :1] < back[:, 1]) & (back[:, 0] < out[:, 1:])).any())


def overtakings(runs: np.ndarray) -> int:
    """`runs` has a departure and an arrival in each row."""
    later = runs[:, :1] > runs[:, 0] + _ROUNDING
    return int((later & (runs[:, 1:] < runs[:, 1] - _ROUNDING)).sum())
