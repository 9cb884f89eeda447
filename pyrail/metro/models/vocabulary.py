"""The data of vocabulary.mzn, and the hooks by which a user's own rules reach a metro."""

from collections.abc import Sequence
from typing import Any

from pyrail.core.own_rules import Vocabulary
from pyrail.engine.dzn import Raw
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Ints
from pyrail.metro.data.tables import read_plan
from pyrail.metro.rules.limits import decisions


def vocabulary_data(
    metro: Metro, group: Sequence[int], edges: Ints, with_stops: bool = False
) -> dict[str, Any]:
    routes = [metro.routes[route] for route in group]
    stops = [
        (number, station, passes)
        for number, route in enumerate(routes if with_stops else (), 1)
        for station, passes in zip(route.stations, route.passes, strict=True)
    ]
    return {
        "route_name": [route.name for route in routes],
        "route_line": [route.line for route in routes],
        "route_direction": [Raw(route.direction) for route in routes],
        "stop_route": [number for number, _, _ in stops],
        "stop_station": [station for _, station, _ in stops],
        "stop_name": [metro.names[station] for _, station, _ in stops],
        "stop_skipped": [passes for _, _, passes in stops],
        "phase_start": edges[:-1],
        "phase_end": edges[1:],
    }


VOCABULARY = Vocabulary[Metro](
    model="metro/own.mzn",
    data=lambda metro: vocabulary_data(metro, range(len(metro.routes)), metro.phase_edges, True),
    decisions=lambda metro, tables: decisions(metro, read_plan(metro, tables["timetable"])[0]),
    rows=lambda metro: {
        "ROUTE": [("lines", route.row) for route in metro.routes],
        "STOP": [("stops", row) for route in metro.routes for row in route.stop_rows],
    },
)
