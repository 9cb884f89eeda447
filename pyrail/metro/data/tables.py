"""Between plans and the output tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pyrail.errors import Fault, did_you_mean
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Route
from pyrail.metro.data.timetable import Plan, Trips

#: The id of each route's trips.
TripIds = list[list[str]]


def trip_ids(metro: Metro, plan: Plan) -> TripIds:
    return [
        [f"{route.line}-{route.direction}-{trip + 1}" for trip in range(len(trips))]
        for route, trips in zip(metro.routes, plan, strict=True)
    ]


def timetable_table(metro: Metro, plan: Plan, ids: TripIds | None = None) -> pd.DataFrame:
    ids = ids or trip_ids(metro, plan)
    parts = [
        pd.DataFrame(
            {
                "trip": np.repeat(ids[route.index], len(route.stations)).astype(str),
                "line": route.line,
                "direction": route.direction,
                "station": np.tile(route.stations, len(trips)),
                "arrival": trips.arrival.ravel(),
                "departure": trips.departure.ravel(),
                "passes": np.tile(route.passes, len(trips)),
            }
        )
        for route, trips in zip(metro.routes, plan, strict=True)
    ]
    skips = any(any(route.passes) for route in metro.routes)
    return pd.concat(parts, ignore_index=True).drop(columns=[] if skips else "passes")


def read_plan(metro: Metro, timetable: pd.DataFrame) -> tuple[Plan, TripIds, list[Fault]]:
    """The trips that run their whole line, and a fault for each that does not."""
    routes = {(route.line, route.direction): route for route in metro.routes}
    found: list[list[tuple[int, str, pd.DataFrame]]] = [[] for _ in routes]
    faults = []
    for trip, calls in timetable.sort_values(["arrival", "departure"]).groupby("trip", sort=False):
        ways = set(zip(calls["line"], calls["direction"], strict=True))
        route = routes.get(min(ways))
        if reason := next(_misfits(metro, ways, route, calls), ""):
            faults.append(Fault(f"timetable, trip {trip}", f"rule 1: {reason}"))
        elif route:
            found[route.index].append((calls["departure"].iloc[0], trip, calls))
    plan, ids = [], []
    for route, trips in zip(metro.routes, found, strict=True):
        trips.sort(key=lambda trip: trip[:2])
        arrival, departure = (
            np.array([calls[time] for *_, calls in trips], np.int64).reshape(-1, len(route.km))
            for time in ("arrival", "departure")
        )
        plan.append(Trips(arrival, departure))
        ids.append([trip for _, trip, _ in trips])
    return tuple(plan), ids, faults


def _misfits(
    metro: Metro, ways: set[tuple[str, str]], route: Route | None, calls: pd.DataFrame
) -> Iterator[str]:
    if len(ways) > 1:
        yield "its rows name more than one line or direction."
    elif route is None:
        line = min(ways)[0]
        lines = [route.line for route in metro.routes]
        if line in lines:
            yield f"line {line} runs one way only, which is up."
        else:
            yield f'there is no line "{line}".{did_you_mean(line, lines)}'
    elif missed := [station for station in route.stations if station not in set(calls["station"])]:
        yield f"it does not call at {', '.join(missed)}, but a trip has a row for each stop."
    elif tuple(calls["station"]) != route.stations:
        yield (
            f"by its times it calls at {', '.join(calls['station'])}, but {route.name} trips call"
            f" at {', '.join(route.stations)}."
        )
    else:
        arrival, departure = calls["arrival"].to_numpy(), calls["departure"].to_numpy()
        for stop in np.flatnonzero(departure < arrival):
            yield f"it leaves {route.stations[stop]} before it arrives there."
        for stop in np.flatnonzero(arrival[1:] <= departure[:-1]):
            yield f"it is at {route.stations[stop + 1]} before it has left {route.stations[stop]}."
