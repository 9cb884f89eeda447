"""A day of a feed as a metro instance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import accumulate, pairwise

import pandas as pd

from pyrail.errors import InputError
from pyrail.files.clock import format_clock
from pyrail.gtfs.feed.service_day import ServiceDay
from pyrail.gtfs.feed.stations import Station
from pyrail.gtfs.imported import Imported
from pyrail.gtfs.instances.metro_demand import (
    FULLEST,
    counted_demand,
    made_up_demand,
)
from pyrail.gtfs.instances.metro_lines import Line, find_lines, headway_spans
from pyrail.gtfs.instances.metro_patterns import find_patterns
from pyrail.gtfs.instances.metro_platforms import Berth, shared_platforms, shortest_slot
from pyrail.gtfs.network.graph import LENGTH_RULE, infer_network

_CAPACITY = {"metro": 1000, "rail": 700, "tram": 200}  # Passengers in a usual train of each mode.
# The planner's defaults. A dense service needs less: of a platform's time, a third is the dwell.
_DWELL, _MIN_HEADWAY, _DWELL_SHARE = 40, 120, 1 / 3
_SHORTEST_KM = 0.05  # For stations at one spot.


def metro_instance(
    day: ServiceDay, start: int, end: int, counts: pd.DataFrame | None = None, label: str = ""
) -> Imported:
    """Plans `start` to `end`. `counts` is a demand table that was read from `label`."""
    span = f"{format_clock(start)} to {format_clock(end)}"
    network = infer_network(day)
    lines = find_lines(find_patterns(network, day.log), network.stations, start, end)
    if not lines:
        raise InputError(f"No train runs from {span} on {day.date}. Give another --span.")
    shared = shared_platforms(lines)
    slot = shortest_slot(lines, shared, start, end)
    dwell = min(_DWELL, int(slot * _DWELL_SHARE))
    min_headway = max(1, min(_MIN_HEADWAY, int(slot) - dwell))
    capacity = {line: _CAPACITY[line.up.mode] for line in lines}
    served = {station for line in lines for station in line.up.path}
    if counts is None:
        demand = made_up_demand(capacity, start, end)
    else:
        demand = counted_demand(
            counts, {k: s for k, s in day.stops.items() if s.id in served}, label
        )
    patterns = [pattern for line in lines for pattern in line.directions.values()]
    last = max(end, *(math.ceil(max(pattern.times())) + 1 for pattern in patterns))
    tables = {
        "lines": pd.DataFrame(
            {
                "line": line.name,
                "fleet": math.nan,
                "capacity": capacity[line],
                "headway_seconds": line.mean_headway(start, end),
                "one_way": line.down is None,
            }
            for line in lines
        ),
        "stops": pd.DataFrame(
            row for line in lines for row in _stops(line, network.stations, shared)
        ),
        "headways": pd.DataFrame(
            [
                (line.name, direction, *own)
                for line in lines
                for direction, pattern in line.directions.items()
                for own in headway_spans(pattern, last, dwell + min_headway)
            ],
            columns=["line", "direction", "start", "end", "headway_seconds"],
        ),
        "demand": demand,
    }
    settings = {
        "kind": "metro",
        "name": f"{day.title}, {day.date}" + " (made-up demand)" * (counts is None),
        "start": format_clock(start),
        "end": format_clock(end),
        "dwell_seconds": dwell,
        "min_headway_seconds": min_headway,
        "wait_weight": 1,
    }
    kept = {id(trip): trip for pattern in patterns for trip, _ in pattern.trips}.values()
    earlier = [trip for trip in kept if trip.days_before]
    day.log.mended["trains of the evening before that leave after 00:00, taken"] = len(earlier)
    day.log.left_out[f"with a stopping pattern that does not run from {span}"] = (
        sum(not trip.days_before for trip in day.trips) - len(kept) + len(earlier)
    )
    day.log.mended[f"stations with no train from {span}, left out"] = len(network.stations) - len(
        served
    )
    made_up = (
        f"demand.csv: MADE UP, by a gravity model that fills up to {FULLEST:.0%} of the span's"
        " seats. Give real counts with --demand."
    )
    return replace(day, trips=tuple(kept)).imported(
        settings,
        tables,
        *([made_up] if counts is None else []),
        "lines.csv: one for each stopping pattern, such as a branch, a short turn or an express.",
        "lines.csv, fleet: blank, which is what today's service needs and a spare at each end.",
        f"lines.csv, capacity: {', '.join(map(str, sorted(set(capacity.values()))))} passengers.",
        "headways.csv: the day's departures from each line's first station.",
        f"stops.csv, km: {LENGTH_RULE}. Running times follow from pyrail's speed profiles; add"
        " profiles.csv to give your own.",
        "stops.csv, platform_up and platform_down: shared where lines use one stop of the feed and"
        " come from or go to the same station.",
        "stops.csv, station: passengers change only within one.",
        "instance.toml: a dwell and a least headway that leave room for today's service.",
    )


def _stops(
    line: Line, stations: Mapping[str, Station], shared: Mapping[Berth, str]
) -> Iterator[dict[str, object]]:
    up, down = line.up, line.down
    lengths = [max(b - a, _SHORTEST_KM) for a, b in pairwise(up.km)]
    for at, (station, km) in enumerate(zip(up.path, accumulate(lengths, initial=0.0), strict=True)):
        back = len(up.path) - 1 - at
        yield {
            "line": line.name,
            "station": station,
            "name": stations[station].name,
            "km": round(km, 3),
            "platform_up": shared.get((up, at), ""),
            "platform_down": shared.get((down, back), "") if down else "",
            "skip_up": not up.stops[at],
            "skip_down": down is not None and not down.stops[back],
        }
