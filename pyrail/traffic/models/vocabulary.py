"""Data for `vocabulary.mzn`, which is what a user's own rules may speak of, and for `own.mzn`."""

from typing import Any

from pyrail.core.own_data import Rows
from pyrail.engine.matrix import Floats
from pyrail.traffic.data.instance import Railway, TrafficInstance

OWN_MODEL = "traffic/own.mzn"


def vocabulary_data(
    railway: Railway, wanted: Floats, capacity: Floats, among: range
) -> dict[str, Any]:
    relations, network = [railway.relations[r] for r in among], railway.network
    return {
        "periods": railway.periods,
        "period_hours": float(railway.period_hours),
        "relation_name": [r.name for r in relations],
        "origin": [r.origin for r in relations],
        "destination": [r.destination for r in relations],
        "train_type": [r.train_type for r in relations],
        "track_name": network.track_names + [order.name for order in railway.slow_orders],
        "link_name": network.links,
        "tracks_of": [{k + 1 for k in tracks} for tracks in network.tracks_of],
        "most_wanted": wanted[among.start : among.stop],
        "most_capacity": capacity,
    }


def own_model_data(instance: TrafficInstance) -> dict[str, Any]:
    railway = instance.railway
    crossings_of: list[set[int]] = [set() for _ in railway.network.links]
    for number, (link, _) in enumerate(railway.crossings, 1):
        crossings_of[link].add(number)
    everyone = range(len(railway.relations))
    return vocabulary_data(railway, instance.wanted, instance.capacity, everyone) | {
        "crossing_relation": [relation + 1 for _, relation in railway.crossings],
        "crossings_of": crossings_of,
        "tells_relations_apart": True,
    }


def table_rows(instance: TrafficInstance) -> Rows:
    return {
        "RELATION": [("relations", row) for row in instance.relation_rows],
        "LINK": [("links", row) for row in instance.railway.links.index],
    }
