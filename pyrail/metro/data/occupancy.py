"""Finds room for a whole trip among the trains that hold the shared platforms."""

from bisect import bisect_left, insort
from collections import defaultdict

from pyrail.metro.data.network import Ints, Route
from pyrail.metro.data.timetable import Trips


class Occupancy:
    def __init__(self, headway: int) -> None:
        self._headway = headway
        self._calls: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def add(self, route: Route, trips: Trips) -> None:
        for stop in route.shared:
            calls = self._calls[route.platforms[stop]]
            times = trips.arrival[:, stop].tolist(), trips.departure[:, stop].tolist()
            for call in zip(*times, strict=True):
                insort(calls, call)

    def free(
        self, route: Route, arrival: Ints, departure: Ints, leave: int, later: bool = True
    ) -> int:
        """The nearest time to `leave`, on one side of it, at which a trip fits in.

        `arrival` and `departure` count from when the trip leaves its first platform.
        """
        needs = [
            (self._calls[route.platforms[stop]], int(arrival[stop]), int(departure[stop]))
            for stop in route.shared
        ]
        tried = None
        while tried != leave:
            tried = leave
            for calls, arrives, departs in needs:
                # Of the trains that arrive before this one has cleared, the last leaves last.
                count = bisect_left(calls, (leave + departs + self._headway,))
                if count and calls[count - 1][1] + self._headway > leave + arrives:
                    came, left = calls[count - 1]
                    behind, ahead = left + self._headway - arrives, came - self._headway - departs
                    leave = behind if later else ahead
        return leave
