"""A metro's demand: the user's counts under the feed's station ids, or else made up."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import compress, count, pairwise

import networkx as nx
import pandas as pd

from pyrail.errors import Fault, InputError
from pyrail.gtfs.feed.stations import Station
from pyrail.gtfs.instances.metro_lines import Line
from pyrail.gtfs.instances.names import station_finder
from pyrail.gtfs.network.hops import Pair

#: The made-up demand fills this share of the span's seats where they are fullest.
FULLEST = 0.8
#: Passengers ride from this long before the span to this long after it, at half the rate.
SHOULDER_SECONDS, _SHOULDER = 3600, 0.5
_DECAY_STOPS = 12  # Each time that a journey is this much longer, 1/e as many make it.


def counted_demand(demand: pd.DataFrame, stops: Mapping[str, Station], label: str) -> pd.DataFrame:
    """The counts may name a station by id, by a platform's id or by name."""
    find, ids, faults = station_finder(stops), dict[str, str](), []
    for column in ("origin", "destination"):
        for row, asked in demand[column].drop_duplicates().items():
            try:
                ids[asked] = ids.get(asked) or find(asked).id
            except InputError as error:
                faults.append(Fault(f"{label}, row {row}, column {column}", str(error)))
    if faults:
        raise InputError(faults, "the demand")
    return demand.assign(
        origin=demand["origin"].map(ids), destination=demand["destination"].map(ids)
    )


def made_up_demand(capacity: Mapping[Line, int], start: int, end: int) -> pd.DataFrame:
    """A gravity model: well served stations draw more, and far ones less."""
    # Seats a second, by segment and ride. A ride leads from one stop to the next.
    offered: dict[Pair, dict[Pair, float]] = defaultdict(lambda: defaultdict(float))
    rides = nx.DiGraph()
    for line, passengers in capacity.items():
        rate = passengers / line.mean_headway(start, end)
        for pattern in line.directions.values():
            for first, last in pairwise(compress(count(), pattern.stops)):
                rides.add_edge(*(ride := (pattern.path[first], pattern.path[last])))
                for segment in pairwise(pattern.path[first : last + 1]):
                    offered[segment][ride] += rate
    # Passengers may all prefer the express, or all need the stopping train.
    seats = nx.DiGraph((*segment, {"seats": max(own.values())}) for segment, own in offered.items())
    draw = {station: math.sqrt(total) for station, total in seats.degree(weight="seats")}
    flows, load = {}, Counter[Pair]()
    for origin in rides:
        reached = nx.descendants(rides, origin)
        for destination, path in nx.single_source_shortest_path(seats, origin).items():
            if destination in reached:
                flow = draw[origin] * draw[destination] * math.exp(-len(path) / _DECAY_STOPS)
                flows[origin, destination] = flow
                load.update(dict.fromkeys(pairwise(path), flow))
    scale = FULLEST / max(total / seats.edges[segment]["seats"] for segment, total in load.items())
    spans = [
        (max(start - SHOULDER_SECONDS, 0), start, _SHOULDER),
        (start, end, 1),
        (end, end + SHOULDER_SECONDS, _SHOULDER),
    ]
    return pd.DataFrame(
        {
            "origin": origin,
            "destination": destination,
            "start": first,
            "end": last,
            "passengers": round(flow * scale * share * (last - first), 1),
            "source": "made up",
        }
        for first, last, share in spans
        for (origin, destination), flow in flows.items()
        if last > first
    )
