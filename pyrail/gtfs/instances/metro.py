"""A day of a feed as a metro instance."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, pairwise
from statistics import median

import networkx as nx
import pandas as pd

from pyrail.errors import InputError
from pyrail.files.clock import format_clock
from pyrail.gtfs.feed.service_day import ServiceDay
from pyrail.gtfs.feed.stations import Station
from pyrail.gtfs.imported import Imported
from pyrail.gtfs.instances.metro_demand import FULLEST, counted_demand, made_up_demand
from pyrail.gtfs.instances.metro_lines import Line, find_lines, open_path, shared_platforms

_CAPACITY = {"metro": 1000, "rail": 700, "tram": 200}
_DWELL, _TURN, _MIN_HEADWAY, _MAX_HEADWAY = 40, 180, 120, 900
# The regular service cruises at this speed, and gains and loses it at 1 m/s².
_METRES_PER_SECOND = 70 / 3.6
_SHORTEST_KM, _USUAL_KM = 0.05, 1.0


def metro_instance(
    day: ServiceDay, start: int, end: int, counts: pd.DataFrame | None = None, label: str = ""
) -> Imported:
    """Plans `start` to `end`. `counts` is a demand table that was read from `label`."""
    span = f"{format_clock(start)} to {format_clock(end)}"
    lines = find_lines(day.trips, start, end)
    if not lines:
        raise InputError(f"No train runs from {span} on {day.date}. Give another --span.")
    stations, shared = day.stations, shared_platforms(lines)
    headways = {
        line.name: max(30, 10 * round((line.headway(start, end) or 0) / 10)) for line in lines
    }
    capacity = {line.name: _CAPACITY[[*line.up, *line.down][0].mode] for line in lines}
    lengths = {line.name: _lengths(line, stations) for line in lines}
    slot = _shortest_slot(headways, shared)
    dwell = min(_DWELL, slot // 3)
    min_headway = min(_MIN_HEADWAY, slot - dwell)
    if counts is None:
        demand = made_up_demand(_seats(lines, headways, capacity), start, end)
    else:
        served = {station for line in lines for station in line.path}
        demand = counted_demand(
            counts, {k: s for k, s in day.stops.items() if s.id in served}, label
        )
    tables = {
        "lines": pd.DataFrame(
            {
                "line": name,
                "fleet": _fleet(lengths[name], headway, dwell),
                "capacity": capacity[name],
                "headway_seconds": headway,
            }
            for name, headway in headways.items()
        ),
        "stops": pd.DataFrame(
            {
                "line": line.name,
                "station": station,
                "name": stations[station].name,
                "km": round(km, 3),
                "platform_up": shared.get((line.name, station, True), ""),
                "platform_down": shared.get((line.name, station, False), ""),
            }
            for line in lines
            for station, km in zip(
                line.path, accumulate(lengths[line.name], initial=0), strict=True
            )
        ),
        "demand": demand,
    }
    settings = {
        "kind": "metro",
        "name": f"{day.title}, {day.date}" + " (made-up demand)" * (counts is None),
        "start": format_clock(start),
        "end": format_clock(end),
        "dwell_seconds": dwell,
        "turn_seconds": _TURN,
        "min_headway_seconds": min_headway,
        "max_headway_seconds": max(_MAX_HEADWAY, math.ceil(1.5 * max(headways.values()))),
    }
    made_up = (
        f"demand.csv: MADE UP, by a gravity model that fills the fullest trains to {FULLEST:.0%}."
        " Give real counts with --demand."
    )
    assumptions = (
        *([made_up] if counts is None else []),
        f"lines.csv, headway_seconds: today's from {span}. Every trip runs its whole line.",
        "lines.csv, fleet: what that headway needs, and a spare train at each end.",
        f"lines.csv, capacity: {', '.join(map(str, sorted(set(capacity.values()))))} passengers.",
        "stops.csv, km: as the crow flies. Running times follow from pyrail's speed profiles;"
        " add profiles.csv to give your own.",
        "stops.csv, platform_up and platform_down: shared where lines use one stop of the feed and"
        " come from or go to the same station.",
        "instance.toml: dwell, turn and headway limits that leave room for today's service.",
    )
    kept = [trip for line in lines for trip in (*line.up, *line.down)]
    left_out = {**day.left_out, f"on no line that runs from {span}": len(day.trips) - len(kept)}
    rings = sum(open_path(trip) != trip.path for trip in kept)
    mended = {**day.mended, "trips that come to a station again, cut before it": rings}
    day = replace(day, trips=tuple(kept), left_out=left_out, mended=mended)
    return day.imported(settings, tables, *assumptions)


def _lengths(line: Line, stations: Mapping[str, Station]) -> list[float]:
    lengths = [stations[a].km_to(stations[b]) for a, b in pairwise(line.path)]
    usual = median([km for km in lengths if not math.isnan(km)] or [_USUAL_KM])
    return [usual if math.isnan(km) else max(km, _SHORTEST_KM) for km in lengths]


def _shortest_slot(headways: Mapping[str, int], shared: Mapping[tuple[str, str, bool], str]) -> int:
    """The seconds that a train may hold a platform, so that today's service fits with room."""
    rates: dict[tuple[str, str], float] = {}
    for (line, station, _), label in shared.items():
        rates[station, label] = rates.get((station, label), 0) + 1 / headways[line]
    # Lines that are laid one after the other leave gaps too short to use.
    slots = [0.5 / rate for rate in rates.values()] + [0.8 * min(headways.values())]
    return max(int(min(slots)), 3)


def _fleet(lengths: list[float], headway: int, dwell: int) -> int:
    running = sum(1000 * km / _METRES_PER_SECOND + _METRES_PER_SECOND + 1 for km in lengths)
    one_way = running + dwell * (len(lengths) + 1) + _TURN
    return 2 * (math.ceil(one_way / headway) + 1)


def _seats(lines: list[Line], headways: Mapping[str, int], capacity: Mapping[str, int]) -> nx.Graph:
    graph = nx.Graph()
    for line in lines:
        for segment in pairwise(line.path):
            before = graph.get_edge_data(*segment, {"seats": 0})["seats"]
            graph.add_edge(
                *segment, seats=before + capacity[line.name] * 3600 / headways[line.name]
            )
    return graph
