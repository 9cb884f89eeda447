"""A solution as `own.mzn` takes it, so that MiniZinc can evaluate a user's own rules."""

from typing import Any

import numpy as np

from pyrail.files.schema import Tables
from pyrail.traffic.check.routes import follow_solution
from pyrail.traffic.data.flows import TableReader
from pyrail.traffic.data.instance import TrafficInstance


def decisions(instance: TrafficInstance, tables: Tables) -> dict[str, Any]:
    railway, network = instance.railway, instance.railway.network
    shifted, cancelled, movement = follow_solution(railway, tables, TableReader(tables))
    over = dict.fromkeys(railway.crossings, 0.0)
    moves = tables.get("moves")
    by_relation = moves is None or set(moves["layer"]) <= railway.relation_index.keys()
    if moves is None or moves.empty:
        runs = tables["flows"][["relation", "route", "trains"]].to_numpy()
    else:
        steps = zip(moves["from"], moves["to"], strict=True)
        runs = zip(moves["layer"], steps, moves["direct"] + moves["forward"], strict=True)
    for relation, path, trains in runs if by_relation else ():
        # A move from a node to itself is waiting.
        for step in filter(network.track_of.__contains__, network.steps(path)):
            link = network.link_index[network.link_at(step)]
            over[link, railway.relation_index[relation]] += trains
    return {
        "shifted": shifted,
        "cancelled": cancelled,
        "given_departures": movement.departing,
        "given_use": movement.use,
        "given_crossings": np.array([*over.values()]),
        "tells_relations_apart": by_relation,
    }
