"""Demand in the form that the simulator reads.

A *stream* is the passengers who have the same legs still ahead of them. A *queue* is the streams
that wait at one station for the same set of routes. A *place* is one stop of one route.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyrail.metro.data.demand import Demand
from pyrail.metro.data.journeys import Leg
from pyrail.metro.data.network import Flags, Floats, Ints, Route

_EXIT = -1


class Streams(NamedTuple):
    """Flat arrays, for compiled code. An array `*_from` holds where each owner's range begins."""

    #: The times at which a rate of entry changes.
    times: Ints
    #: How many have entered by each of those times, by stream and by queue.
    entered: Floats
    entered_queue: Floats
    stream_from: Ints
    queue_of: Ints
    #: The queues that board at each place.
    boarding_from: Ints
    boarding: Ints
    #: A train keeps its passengers in compartments, one for each place and stream to join there.
    compartment_from: Ints
    onward: Ints
    #: Its passengers go on round a ring, and so need no walk.
    stays: Flags
    #: By route and stream.
    compartment: Ints


@dataclass(frozen=True, eq=False)
class Queues:
    streams: Streams
    #: The routes and stops at which each queue boards.
    served: tuple[tuple[tuple[int, int], ...], ...]
    #: The first place of each route, and the number of places.
    place_from: Ints
    #: The places at which passengers go on round a ring, and those at which some change.
    feeders: tuple[Ints, Ints]
    #: How many places feed each queue on each route, by queue and route.
    fed_by: Ints
    #: The sum of all passengers' times of entry.
    entry_seconds: float


@lru_cache(maxsize=2)
def build_queues(demand: Demand, routes: tuple[Route, ...]) -> Queues:
    rides_on = cache(lambda leg: _rides(leg, routes))
    served = cache(lambda leg: tuple(rides_on(leg)))
    ahead = {journey[leg:] for journey in demand.journeys for leg in range(len(journey))}
    streams = sorted(ahead, key=lambda journey: (served(journey[0]), journey))
    number = {journey: index for index, journey in enumerate(streams)} | {(): _EXIT}
    queues = {key: index for index, key in enumerate(sorted({served(j[0]) for j in streams}))}
    queue_of = _ints([queues[served(journey[0])] for journey in streams])
    stream_from = np.searchsorted(queue_of, np.arange(len(queues) + 1))

    place_from = np.cumsum([0, *(len(route.stations) for route in routes)])
    places = np.arange(place_from[-1] + 1)
    boarding = _pairs(
        sorted((place_from[r] + stop, queue) for key, queue in queues.items() for r, stop in key)
    )
    rides = {
        (r, number[journey]): (place_from[r] + off, number[journey[1:]])
        for journey in streams
        for (r, _), off in rides_on(journey[0]).items()
    }
    compartments = {key: index for index, key in enumerate(sorted(set(rides.values())))}
    compartment = np.zeros((len(routes), len(streams)), dtype=np.int64)
    for ride, key in rides.items():
        compartment[ride] = compartments[key]
    alighting, onward = _pairs(list(compartments))
    ends = {place_from[route.index + 1] - 1: route.index for route in routes if route.ring}
    stays = [
        stream != _EXIT and (ends.get(place), 0) in served(streams[stream][0])
        for place, stream in compartments
    ]
    feeds = {(place, queue_of[stream]) for place, stream in compartments if stream != _EXIT}
    fed_by = np.zeros((len(queues), len(routes)), dtype=np.int64)
    for place, queue in feeds:
        fed_by[queue, np.searchsorted(place_from, place, "right") - 1] += 1

    stream = _ints([number[journey] for journey in demand.journeys])[demand.journey]
    times, entered = _entries(demand, stream, len(streams))
    by_queue = np.zeros((len(times), len(queues)))
    for queue, (a, b) in enumerate(pairwise(stream_from)):
        by_queue[:, queue] = entered[:, a:b].sum(axis=1)
    total = by_queue.sum(axis=1)
    return Queues(
        Streams(
            times,
            entered,
            by_queue,
            stream_from,
            queue_of,
            np.searchsorted(boarding[0], places),
            boarding[1],
            np.searchsorted(alighting, places),
            onward,
            np.array(stays, dtype=bool),
            compartment,
        ),
        tuple(queues),
        place_from,
        (alighting[stays], alighting[onward != _EXIT]),
        fed_by,
        float(np.diff(total) @ (times[1:] + times[:-1]) / 2),
    )


def _entries(demand: Demand, stream: Ints, count: int) -> tuple[Ints, Floats]:
    times = np.union1d(demand.start, demand.end) if count else np.arange(2)
    change = np.zeros((len(times), count))
    np.add.at(change, (np.searchsorted(times, demand.start), stream), demand.per_second)
    np.add.at(change, (np.searchsorted(times, demand.end), stream), -demand.per_second)
    within = np.cumsum(change, axis=0)[:-1].clip(0) * np.diff(times)[:, None]
    return times, np.pad(np.cumsum(within, axis=0), ((1, 0), (0, 0)))


def _ints(values: list[int]) -> Ints:
    return np.array(values, dtype=np.int64)


def _pairs(pairs: list[tuple[int, int]]) -> Ints:
    """The first members in one row, and the second in another."""
    return np.array(pairs, dtype=np.int64).reshape(-1, 2).T.copy()


def _rides(leg: Leg, routes: tuple[Route, ...]) -> dict[tuple[int, int], int]:
    """The routes that call at just these stations in turn, and their stops to board and alight."""
    rides = {}
    for route in routes:
        stops = np.flatnonzero(route.calls).tolist()
        names = tuple(route.stations[stop] for stop in stops)
        if leg[0] in names and names[(first := names.index(leg[0])) :][: len(leg)] == leg:
            rides[route.index, stops[first]] = stops[first + len(leg) - 1]
    return rides
