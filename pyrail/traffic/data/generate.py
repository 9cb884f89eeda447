"""A made-up country. Scale 1 has the 400 tracks and 1,500 relations that the report aims at."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pyrail.files.schema import Draft
from pyrail.traffic.data.schema import DOUBLE, SINGLE
from pyrail.traffic.data.spans import HOUR

PERIOD_HOURS = 3
_NODES, _RELATIONS, _SPACING_KM = 260, 1500, 32
# Share of relations, km/h, usual km, trains a weekday, weekend share, and the three costs.
_TYPES = pd.DataFrame(
    [
        ("commuter", 0.06, 75, 50, 14.0, 0.6, 20, 12, 12),
        ("regional", 0.28, 100, 130, 4.0, 0.6, 30, 10, 10),
        ("intercity", 0.06, 140, 380, 4.0, 0.8, 60, 12, 12),
        ("freight", 0.60, 70, 280, 0.6, 0.4, 50, 2, 4),
    ],
    columns="train_type share speed km trains weekend cancel_cost shift_cost time_cost".split(),  # noqa: SIM905
)
# The hours in which passenger trains depart, and their share of the day's.
_PASSENGER_DAY = ((5, 9, 0.3), (9, 15, 0.25), (15, 19, 0.3), (19, 23, 0.15))


def generate(scale: float, seed: int) -> Draft:
    rng = np.random.default_rng(seed)
    railway = made_up_railway(scale, rng)
    links = railway["links"]
    closed = links.iloc[rng.choice(len(links), math.ceil(len(links) / 60), replace=False)]
    start = rng.integers(0, 17, len(closed))
    closures = pd.DataFrame(
        {
            "link": closed["link"].to_numpy(),
            "start": start * HOUR,
            "end": (start + rng.integers(3, 8, len(closed))) * HOUR,
            "blocking": closed["capacity"].to_numpy(),
        }
    )
    settings = {
        "kind": "traffic",
        "name": f"Made-up traffic, scale {scale:g}, seed {seed}",
        "traffic_period_hours": PERIOD_HOURS,
        "day_type": "weekday",
    }
    return Draft(settings, railway | {"closures": closures})


def made_up_railway(scale: float, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    graph = _lines(max(6, round(_NODES * scale)), rng)
    relations, demand, load = _trains(graph, max(4, round(_RELATIONS * scale)), rng)
    links = pd.DataFrame(
        [
            (f"{a}-{b}", a, b, round(km, 1), load[frozenset((a, b))])
            for a, b, km in graph.edges.data("km")
        ],
        columns=["link", "from", "to", "km", "load"],
    )
    # The busiest hour has about a tenth of a day's trains, and lines are built with some to spare.
    peak = links.pop("load") / 10 * rng.uniform(1.1, 1.6, len(links))
    links["track"] = np.where(peak > 6, DOUBLE, SINGLE)
    links["capacity"] = np.maximum(3, np.ceil(np.where(peak > 6, peak * 0.7, peak)))
    runtimes = links[["link", "km"]].merge(_TYPES[["train_type", "speed"]], how="cross")
    minutes = np.ceil(60 * runtimes.pop("km") / runtimes.pop("speed"))
    runtimes["minutes"] = minutes.clip(1, PERIOD_HOURS * 30)
    nodes = pd.DataFrame(list(graph.nodes), columns=["node"])
    return {
        "links": links,
        "runtimes": runtimes,
        "relations": relations,
        "demand": demand,
        "nodes": nodes.assign(
            lat=[round(45 + y / 111, 4) for _, (_, y) in graph.nodes.data("at")],
            lon=[round(-40 + x / 74, 4) for _, (x, _) in graph.nodes.data("at")],
        ),
    }


def _lines(count: int, rng: np.random.Generator) -> nx.Graph:
    """A spanning tree of scattered towns, and the short cuts that save the most."""
    side = _SPACING_KM * math.sqrt(count)
    places = rng.random((count, 2)) * [side * 0.65, side * 1.5]
    names = [f"N{i + 1:03}" for i in range(count)]
    near = nx.Graph()
    for reach in (6, count):
        distances, neighbours = KDTree(places).query(places, min(count, reach))
        for a, (row, others) in enumerate(zip(distances, neighbours, strict=True)):
            for km, b in zip(row[1:], others[1:], strict=True):
                near.add_edge(names[a], names[b], km=max(1.0, float(km)))
        if nx.is_connected(near):
            break
    graph = nx.Graph()
    graph.add_nodes_from((name, {"at": place}) for name, place in zip(names, places, strict=True))
    graph.add_edges_from(nx.minimum_spanning_edges(near, weight="km"))
    for a, b, km in sorted(near.edges.data("km"), key=lambda edge: edge[2]):
        wanted = graph.number_of_edges() < 1.2 * count
        if wanted and nx.bidirectional_dijkstra(graph, a, b, "km")[0] > min(5, count / 4) * km:
            graph.add_edge(a, b, km=km)
    return graph


def _trains(
    graph: nx.Graph, count: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame, dict[frozenset[str], float]]:
    """Relations in both directions between towns, their demand, and each link's weekday trains."""
    names, size = list(graph), rng.pareto(1.5, len(graph)) + 1
    load = {frozenset(edge): 0.0 for edge in graph.edges}
    relations, demand = {}, []
    for kind in _TYPES.iloc[rng.choice(len(_TYPES), count // 2, p=_TYPES["share"])].itertuples():
        origin = names[rng.choice(len(names), p=size / size.sum())]
        km, paths = nx.single_source_dijkstra(graph, origin, weight="km")
        away = np.array([km[name] for name in names])
        pull = size * (away / kind.km) ** 2 * np.exp(-2 * np.minimum(away / kind.km, 20))
        path = paths[names[rng.choice(len(names), p=pull / pull.sum())]]
        trains = kind.trains * rng.uniform(0.4, 1.6)
        for a, b in ((path[0], path[-1]), (path[-1], path[0])):
            name = f"{a}-{b} {kind.train_type}"
            costs = (kind.cancel_cost, kind.shift_cost, kind.time_cost)
            relations[name] = (name, a, b, kind.train_type, *costs)
            hour = int(rng.integers(0, 24))
            spans = ((hour, hour + 1, 1.0),) if kind.train_type == "freight" else _PASSENGER_DAY
            demand += [
                (name, day_type, start * HOUR, end * HOUR, round(trains * part * factor, 2))
                for start, end, part in spans
                for day_type, factor in (("weekday", 1), ("weekend", kind.weekend))
            ]
        for step in pairwise(path):
            load[frozenset(step)] += 2 * trains
    columns = ["relation", "origin", "destination", "train_type", *_TYPES.columns[-3:]]
    return (
        pd.DataFrame(relations.values(), columns=columns),
        pd.DataFrame(demand, columns=["relation", "day_type", "start", "end", "trains"]),
        load,
    )
