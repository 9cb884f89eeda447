"""Rule 5's choice of route: the legs by which passengers go from one station to another."""

import heapq
from collections.abc import Sequence
from itertools import pairwise

from pyrail.metro.data.network import Route
from pyrail.metro.data.schema import MetroSettings

#: The stations from boarding to alighting.
Leg = tuple[str, ...]
Journey = tuple[Leg, ...]


def journeys_from(
    origin: str, routes: Sequence[Route], settings: MetroSettings
) -> dict[str, Journey]:
    """The quickest journey to each other station that can be reached."""
    calls: dict[str, list[tuple[int, int]]] = {}
    for route in routes:
        for stop, station in enumerate(route.stations):
            calls.setdefault(station, []).append((route.index, stop))
    # A label sorts as the ties are broken: seconds, changes, their times, then the lines.
    heap: list[tuple[int, int, tuple[int, ...], tuple[int, ...], int, tuple[str, ...], Leg]] = [
        (0, 0, (), (index,), stop, (origin,), ()) for index, stop in calls[origin]
    ]
    settled: set[tuple[int, int]] = set()
    found: dict[str, Journey] = {}
    while heap:
        seconds, count, times, taken, stop, passed, changes = heapq.heappop(heap)
        route, station = routes[taken[-1]], passed[-1]
        if (route.index, stop) in settled:
            continue
        settled.add((route.index, stop))
        if station != origin and station not in found:
            cuts = (0, *map(passed.index, changes), len(passed) - 1)
            found[station] = tuple(passed[a : b + 1] for a, b in pairwise(cuts))
        if stop < len(route.segments):
            later = seconds + route.segments[stop].regular_seconds + settings.dwell_seconds
            onward = (*passed, route.stations[stop + 1])
            heapq.heappush(heap, (later, count, times, taken, stop + 1, onward, changes))
        for other, there in calls[station]:
            if (other, there) not in settled:
                label = (seconds + settings.transfer_seconds, count + 1, (*times, seconds))
                heapq.heappush(heap, (*label, (*taken, other), there, passed, (*changes, station)))
    return found
