"""Made-up cargo instances: a trunk line with branches, and traffic between its hubs."""

import math
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd

from pyrail.files.schema import FORMAT, Draft

# Costs, and the share of its top speed that a train averages, are those of Lin and others.
_SPEEDS = pd.DataFrame(
    [(80.0, 4000.0, 1.0, 400.0), (120.0, 4500.0, 1.2, 450.0), (160.0, 5000.0, 2.0, 500.0)],
    columns=["speed_kmh", "departure_cost", "cost_per_km", "stop_cost"],
)
_AVERAGE_KMH = {80.0: 60.0, 120.0: 95.0, 160.0: 130.0}
_HUBS, _SHIPMENTS, _MAX_STOPS = 30, 400, 3
_DEADLINES = (12, 18, 24, 30, 36, 48, 60, 72, 96)


def generate(scale: float, seed: int, both_ways: bool = False) -> Draft:
    """Scale 1 has 30 hubs and 400 shipments. Each shipment can meet its deadline, and pays.

    As in the paper, traffic runs in one direction, unless `both_ways` is asked for.
    """
    rng = np.random.default_rng(seed)
    railway = _railway(max(4, round(_HUBS * math.sqrt(scale))), rng)
    tracks = railway.to_undirected() if both_ways else railway
    km = dict(nx.all_pairs_dijkstra_path_length(tracks, weight="km"))
    hubs = pd.DataFrame(
        {
            "hub": sorted(railway),
            "transfer_hours": rng.uniform(7, 14, len(railway)).round(1),
            "dwell_hours": rng.uniform(1.2, 3, len(railway)).round(1),
        }
    )
    legs = pd.DataFrame(
        [
            (start, end, float(km[start][end]), kmh, round(km[start][end] / average, 1))
            for start, end in permutations(sorted(railway), 2)
            if end in km[start]
            for kmh, average in _AVERAGE_KMH.items()
        ],
        columns=["from", "to", "km", "speed_kmh", "hours"],
    )
    shipments = _shipments(legs, max(6, round(_SHIPMENTS * scale)), rng)
    settings = {
        "format": FORMAT,
        "kind": "cargo",
        "name": f"Made-up express cargo: {len(hubs)} hubs, {len(shipments)} shipments",
        "max_stops": _MAX_STOPS,
    }
    tables = {"hubs": hubs, "speeds": _SPEEDS.copy(), "legs": legs, "shipments": shipments}
    return Draft(settings, tables | {"plans": _non_stop_plan(legs, shipments)})


def _railway(size: int, rng: np.random.Generator) -> nx.DiGraph:
    """Two fifths of the hubs lie on the trunk. Branches of up to four join and leave it in turn."""
    names = [f"H{number:0{len(str(size))}}" for number in range(1, size + 1)]
    trunk = max(3, round(0.4 * size))
    railway, branch_left, joins = nx.DiGraph(), 0, False
    for place in range(1, size):
        before = place - 1
        if place >= trunk:
            if not branch_left:
                before, branch_left = int(rng.integers(1, trunk - 1)), int(rng.integers(2, 5))
                joins = not joins
            branch_left -= 1
        ends = (names[place], names[before]) if joins else (names[before], names[place])
        railway.add_edge(*ends, km=int(rng.integers(140, 340)))
    return railway


def _shipments(legs: pd.DataFrame, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Large hubs send and receive the most. Sizes and rates are like those of the paper."""
    fastest = legs[legs["speed_kmh"] == max(_AVERAGE_KMH)]
    weight = {hub: rng.lognormal(0, 0.8) for hub in sorted({*legs["from"], *legs["to"]})}
    pull = (fastest["from"].map(weight) * fastest["to"].map(weight)).to_numpy()
    drawn = fastest.iloc[np.sort(rng.choice(len(fastest), count, p=pull / pull.sum()))]
    wanted = drawn["hours"].to_numpy() * rng.uniform(1.1, 4, count)
    return pd.DataFrame(
        {
            "shipment": [f"F{number:0{len(str(count))}}" for number in range(1, count + 1)],
            "origin": drawn["from"].tolist(),
            "destination": drawn["to"].tolist(),
            "cars": rng.lognormal(2, 0.7, count).clip(2, 45).round(2),
            "deadline_hours": [
                float(next((d for d in _DEADLINES if d >= hours), math.ceil(hours)))
                for hours in wanted
            ],
            "revenue_per_car": (3000 + drawn["km"].to_numpy() * rng.uniform(2, 9, count)).round(),
        }
    )


def _non_stop_plan(legs: pd.DataFrame, shipments: pd.DataFrame) -> pd.DataFrame:
    """The obvious plan: for each shipment, the slowest non-stop train that is in time."""
    options = shipments.merge(legs, left_on=["origin", "destination"], right_on=["from", "to"])
    in_time = options[options["hours"] <= options["deadline_hours"]]
    slowest = in_time.sort_values("speed_kmh", kind="stable").drop_duplicates("shipment")
    trains = sorted(set(zip(slowest["from"], slowest["to"], slowest["speed_kmh"], strict=True)))
    return pd.DataFrame(
        [
            ("non-stop", f"t{number}", kmh, (start, end))
            for number, (start, end, kmh) in enumerate(trains, 1)
        ],
        columns=["plan", "train", "speed_kmh", "stops"],
    )
