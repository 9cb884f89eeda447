"""Rule 5's choice of route: the legs by which passengers go from one station to another."""

import heapq
from collections.abc import Sequence

import numpy as np

from pyrail.metro.data.network import Route
from pyrail.metro.data.schema import MetroSettings

#: The stations at which the train stops, from boarding to alighting.
Leg = tuple[str, ...]
Journey = tuple[Leg, ...]


def journeys_from(
    origin: str, routes: Sequence[Route], settings: MetroSettings
) -> dict[str, Journey]:
    """The quickest journey to each other station that can be reached.

    A ride across the first station of a ring is two legs, but no change.
    """
    calls: dict[str, list[tuple[int, int]]] = {}
    for route in routes:
        for stop in np.flatnonzero(route.calls).tolist():
            calls.setdefault(route.stations[stop], []).append((route.index, stop))
    waits = [round(settings.wait_weight * route.regular_headway / 2) for route in routes]
    # A label sorts as the ties are broken: seconds, changes, their times, then the lines.
    heap: list[tuple[int, int, tuple[int, ...], tuple[int, ...], int, Journey]] = sorted(
        (waits[index], 0, (), (index,), stop, ((origin,),)) for index, stop in calls.get(origin, ())
    )
    settled: set[tuple[int, int]] = set()
    found: dict[str, Journey] = {}
    while heap:
        seconds, count, times, taken, stop, legs = heapq.heappop(heap)
        route, station = routes[taken[-1]], legs[-1][-1]
        if (route.index, stop) in settled:
            continue
        settled.add((route.index, stop))
        if station != origin:
            found.setdefault(station, legs)
        anew = (*legs, (station,))
        if stop < len(route.segments):
            then = route.passes.index(False, stop + 1)
            run = sum(segment.regular_seconds for segment in route.segments[stop:then])
            onward = (*legs[:-1], (*legs[-1], route.stations[then]))
            later = seconds + run + settings.dwell_seconds
            heapq.heappush(heap, (later, count, times, taken, then, onward))
        elif route.ring:
            heapq.heappush(heap, (seconds, count, times, taken, 0, anew))
        for other, there in calls[station]:
            if (other, there) not in settled:
                later = seconds + settings.transfer_seconds + waits[other]
                label = (later, count + 1, (*times, seconds), (*taken, other))
                heapq.heappush(heap, (*label, there, anew))
    return found
