"""The data of scheduling.mzn: a window's trips, and the pairs of calls that rules tie together."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyrail.metro.models.speed_profiles import best_runs
from pyrail.metro.models.window import Window
from pyrail.metro.rules.activities import chained
from pyrail.metro.rules.delays import hold_of
from pyrail.metro.rules.limits import allowed


def scheduling_data(
    window: Window, breached: bool, optional: Mapping[int, int] | None = None
) -> dict[str, Any]:
    """Call it after all else that numbers calls.

    With `optional`, so many of each route's last trips need not run, and the planned trips after
    the window are left out, since they will be laid anew.
    """
    metro, calls, settings = window.metro, window.forecast.calls, window.metro.settings
    trips = window.trips
    ahead = [window.ahead(*trip) for trip in trips]
    pairs = _ties(window, optional)
    stations = {s: None for route in window.group for s in metro.routes[route].stations}
    station_number = {station: number for number, station in enumerate(stations, 1)}
    at_place = [station for route in metro.routes for station in route.stations]
    own = window.own
    least, most = np.zeros((2, len(calls.place)), dtype=np.int64)
    for route in window.group:
        at, leaves = window.calls[route], window.forecast.service[route].leaves
        least[at], most[at] = allowed(metro, metro.routes[route], "dwell", leaves)
    for delay in metro.delays:
        if (hold := hold_of(metro, window.forecast.plan, delay)) and hold.route in window.group:
            row = len(metro.before[hold.route]) + hold.trip
            least[window.calls[hold.route][row, hold.stop]] += hold.seconds
    return {
        "now": window.now,
        "leeway": window.leeway,
        "max_headway": settings.max_headway_seconds,
        "max_dwell": settings.max_dwell_seconds,
        "turn": settings.turn_seconds,
        "breached": breached,
        "planned_arrival": calls.arrival[window.mentioned],
        "planned_departure": calls.departure[window.mentioned],
        "trip_route": [window.group.index(route) + 1 for route, _ in trips],
        "calls": [set(window.numbered(own_calls)) for own_calls in ahead],
        "under_way": [calls.arrival[window.calls[r][row, 0]] < window.now for r, row in trips],
        "first_leave": settings.start,
        "last_leave": window.until - 1,
        "trip_of": np.repeat(np.arange(1, len(trips) + 1), [len(part) for part in ahead]),
        "station_name": [metro.names[station] for station in stations],
        "station": [station_number[at_place[place]] for place in calls.place[own]],
        "least_dwell": least[own],
        "dwell_cap": most[own],
        "load": calls.load[own].round().astype(int),
        "sitting": (calls.load - calls.boarded)[own].round().astype(int),
        **_profiles(window, trips),
        **pairs,
    }


def _profiles(window: Window, trips: list[tuple[int, int]]) -> dict[str, Any]:
    metro, forecast = window.metro, window.forecast
    segments = [segment for route in window.group for segment in metro.routes[route].segments]
    numbers = np.cumsum([1, *(len(segment.seconds) for segment in segments)]).tolist()
    first_number = dict(zip(segments, numbers, strict=False))
    offered = []
    for index, row in trips:
        route, calls = metro.routes[index], window.calls[index][row]
        trip = forecast.service[index][row : row + 1]
        planned = trip.runs[0]
        best = best_runs(metro, route, forecast.calls.load[calls[None, :-1]], trip.leaves)[0]
        (least,), (most,) = allowed(metro, route, "run", trip.leaves)
        for stop in window.ahead(index, row)[:-1] - calls[0]:
            segment = route.segments[stop]
            count = len(segment.seconds)
            low, high = np.searchsorted(segment.seconds, sorted([planned[stop], best[stop]]))
            if metro.settings.adapt == "frequency":
                low = high = np.searchsorted(segment.seconds, segment.regular_seconds)
            elif window.reach is None:
                low, high = 0, count
            elif low == high:
                low, high = max(0, low - window.reach), high + window.reach
            fastest, too_slow = segment.seconds.searchsorted([least[stop], most[stop] + 1]).tolist()
            if fastest < too_slow:
                low, high = (min(max(own, fastest), too_slow - 1) for own in (low, high))
            first = first_number[segment]
            offered.append(range(first + low, first + min(high + 1, count)))
        offered.append(range(1, 1))
    return {
        "profile_seconds": np.concatenate([segment.seconds for segment in segments]),
        "profile_kwh": np.concatenate([segment.kwh for segment in segments]).round(3),
        "profiles": offered,
        "choices_before": np.cumsum([0, *map(len, offered[:-1])]),
    }


def _ties(window: Window, optional: Mapping[int, int] | None) -> dict[str, Any]:
    network, group, movable = window.forecast.network, window.group, window.movable
    follow, leave, turn = (
        chained(map(kind, group)).touching(movable)
        for kind in (network.headways, network.gaps, network.turns)
    )
    standing = np.ones_like(movable)
    if optional is not None:
        follow, leave, turn = (own.where(movable[own.second]) for own in (follow, leave, turn))
        for route, rows in window.rows.items():
            calls = window.calls[route]
            fixed = len(window.metro.before[route]) + len(window.forecast.plan[route])
            standing[calls[rows.stop : fixed]] = False
            last = (network.apart(calls[row], calls[fixed]) for row in rows[-1 - optional[route] :])
            follow = chained([follow, *last]).touching(movable)
    meet = network.meetings(group, 2 * window.leeway, standing).touching(movable)
    names = {
        ("follow_a", "follow_b"): follow,
        ("leave_a", "leave_b"): leave,
        ("meet_a", "meet_b"): meet.where(meet.slack < 2 * window.leeway),
        ("bring", "take"): turn,
    }
    shortest = np.zeros_like(network.route)
    for route in group:
        first, own = window.calls[route][:, :1], window.metro.routes[route]
        shortest[first] = allowed(window.metro, own, "headway", network.departure[first[:, 0]])[0]
    return {
        "least_gap": shortest[leave.first],
        "most_gap": network.departure[leave.second] - network.departure[leave.first] + leave.slack,
        "turn_time": network.arrival[turn.second] - network.departure[turn.first] - turn.slack,
    } | {
        name: window.numbered(calls)
        for pair, ties in names.items()
        for name, calls in zip(pair, ties[:2], strict=True)
    }
