"""The data of scheduling.mzn: a window's trips, and the pairs of calls that rules tie together."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pyrail.metro.methods.timetable_builder import best_runs
from pyrail.metro.models.window import Window
from pyrail.metro.rules.delays import hold_of

_Pairs = Iterator[tuple[int, int]]


def scheduling_data(
    window: Window, breached: bool, optional: Mapping[int, int] | None = None
) -> dict[str, Any]:
    """Call it after all else that numbers calls.

    With `optional`, so many of each route's last trips need not run, and the planned trips after
    the window are left out, since they will be laid anew.
    """
    metro, calls, settings = window.metro, window.forecast.calls, window.metro.settings
    trips = [(route, row) for route, rows in window.rows.items() for row in rows]
    ahead = [window.ahead(*trip) for trip in trips]
    ties = _Ties(window, optional)
    pairs = (
        window.columns(("follow_a", "follow_b"), ties.following())
        | window.columns(("leave_a", "leave_b"), ties.leaving())
        | window.columns(("meet_a", "meet_b"), ties.meeting())
        | window.columns(("bring", "take"), ties.handing_over())
    )
    stations = {s: None for route in window.group for s in metro.routes[route].stations}
    station_number = {station: number for number, station in enumerate(stations, 1)}
    at_place = [station for route in metro.routes for station in route.stations]
    held: Counter[int] = Counter()
    for delay in metro.delays:
        if (hold := hold_of(metro, window.forecast.plan, delay)) and hold.route in window.group:
            row = len(metro.before[hold.route]) + hold.trip
            held[window.calls[hold.route][row, hold.stop]] += hold.seconds
    own = window.own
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
        "least_dwell": [settings.least_dwell + held[call] for call in own],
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
        planned = forecast.service[index][row : row + 1].runs[0]
        best = best_runs(metro, route, forecast.calls.load[calls[:-1]])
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
            first = first_number[segment]
            offered.append(range(first + low, first + min(high + 1, count)))
        offered.append(range(1, 1))
    return {
        "profile_seconds": np.concatenate([segment.seconds for segment in segments]),
        "profile_kwh": np.concatenate([segment.kwh for segment in segments]).round(3),
        "profiles": offered,
        "choices_before": np.cumsum([0, *map(len, offered[:-1])]),
    }


class _Ties:
    def __init__(self, window: Window, optional: Mapping[int, int] | None) -> None:
        self.window, self.metro, self.optional = window, window.metro, optional
        self.times = window.forecast.calls
        #: The first row that stands after each route's own.
        self.next_row = {
            route: rows.stop
            if optional is None
            else len(self.metro.before[route]) + len(window.forecast.plan[route])
            for route, rows in window.rows.items()
        }

    def following(self) -> _Pairs:
        for route, rows in self.window.rows.items():
            calls = self.window.calls[route]
            may_be_last = rows[-1 - (self.optional or {}).get(route, 0) :]
            pairs = [(row - 1, row) for row in rows]
            for a, b in (*pairs, *((row, self.next_row[route]) for row in may_be_last)):
                yield from self._movable(zip(calls[a], calls[b], strict=True))

    def leaving(self) -> _Pairs:
        for route, rows in self.window.rows.items():
            first = self.window.calls[route][:, 0]
            behind = range(rows.start, rows.stop + (self.optional is None))
            yield from self._movable((first[row - 1], first[row]) for row in behind)

    def meeting(self) -> _Pairs:
        window, times = self.window, self.times
        reach = self.metro.settings.min_headway_seconds + 2 * window.leeway
        for users in self.metro.shared.values():
            if users[0][0] not in window.group:
                continue
            calls = np.concatenate(
                [
                    np.delete(
                        window.calls[r][:, stop], slice(window.rows[r].stop, self.next_row[r])
                    )
                    for r, stop in users
                ]
            )
            calls = calls[np.argsort(times.arrival[calls], kind="stable")]
            ends = np.searchsorted(times.arrival[calls], times.departure[calls] + reach)
            yield from self._movable(
                (a, b)
                for place, (a, end) in enumerate(zip(calls, ends, strict=True))
                for b in calls[place + 1 : end]
                if times.route[a] != times.route[b]
            )

    def handing_over(self) -> _Pairs:
        for route, rows in self.window.rows.items():
            takes, brings = self.window.calls[route][:, 0], self.window.calls[route ^ 1][:, -1]
            trains = self.metro.routes[route].trains
            last = min(len(takes) if self.optional is None else rows.stop, len(brings) + trains)
            yield from self._movable(
                (brings[row - trains], takes[row]) for row in range(trains, last)
            )

    def _movable(self, pairs: Iterator[tuple[int, int]]) -> _Pairs:
        movable = self.window.movable
        return ((a, b) for a, b in pairs if movable[a] or movable[b])
