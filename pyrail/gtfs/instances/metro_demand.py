"""A metro's demand: the user's counts under the feed's station ids, or else made up."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import networkx as nx
import pandas as pd

from pyrail.errors import Fault, InputError
from pyrail.gtfs.feed.stations import Station, find_station

#: The made-up demand fills the trains to this share where they are fullest.
FULLEST = 0.8
_HOUR, _SHOULDER, _DECAY_STOPS = 3600, 0.5, 12


def counted_demand(demand: pd.DataFrame, stops: Mapping[str, Station], label: str) -> pd.DataFrame:
    """The counts may name a station by id, by a platform's id or by name."""
    ids, faults = dict[str, str](), []
    for column in ("origin", "destination"):
        for row, asked in demand[column].drop_duplicates().items():
            try:
                ids[asked] = ids.get(asked) or find_station(asked, stops).id
            except InputError as error:
                faults.append(Fault(f"{label}, row {row}, column {column}", str(error)))
    if faults:
        raise InputError(faults, "the demand")
    return demand.assign(
        origin=demand["origin"].map(ids), destination=demand["destination"].map(ids)
    )


def made_up_demand(seats: nx.Graph, start: int, end: int) -> pd.DataFrame:
    """A gravity model: well served stations draw more, and far ones less.

    `seats` has the stations, and each segment's `seats` per hour and direction.
    """
    draw = {station: math.sqrt(total) for station, total in seats.degree(weight="seats")}
    flows, load = {}, Counter[tuple[str, str]]()
    for origin, paths in nx.all_pairs_shortest_path(seats):
        for destination, path in paths.items():
            if origin != destination:
                flow = draw[origin] * draw[destination] * math.exp(-len(path) / _DECAY_STOPS)
                flows[origin, destination] = flow
                load.update(dict.fromkeys(pairwise(path), flow))
    scale = FULLEST / max(total / seats.edges[segment]["seats"] for segment, total in load.items())
    spans = [
        (max(start - _HOUR, 0), start, _SHOULDER),
        (start, end, 1),
        (end, end + _HOUR, _SHOULDER),
    ]
    return pd.DataFrame(
        {
            "origin": origin,
            "destination": destination,
            "start": first,
            "end": last,
            "passengers": round(flow * scale * share * (last - first) / _HOUR, 1),
            "source": "made up",
        }
        for first, last, share in spans
        for (origin, destination), flow in flows.items()
        if last > first
    )
