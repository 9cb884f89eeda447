"""What the trips tell of the track between their calls.

A *hop* joins two successive calls. Where its shape leads past stations, they divide it into *legs*.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from pyrail.gtfs.feed.trips import Call, Course, Trip, Wayside

Pair = tuple[str, str]

# A station is on a line if it lies no further off than from its own trains' shapes, but for the
# width of its tracks. If they have none, its coordinates may be those of a building this far off.
_TRACKS_KM, _BUILDING_KM = 0.05, 0.15
_SAME_LENGTH = 0.1  # Two lengths of one way differ by this share at most.


class Hop(NamedTuple):
    #: In running order.
    ends: tuple[str, str]
    course: Course | None

    @classmethod
    def of(cls, here: Call, there: Call) -> "Hop":
        return cls((here.station.id, there.station.id), there.course)


class Leg(NamedTuple):
    ends: Pair
    #: Along the track; 0 if the feed does not tell.
    km: float = 0
    #: The stations near its shape, if it has one.
    corridor: frozenset[str] | None = None


def pair(one: str, other: str) -> Pair:
    return (one, other) if one < other else (other, one)


def links_of(path: Iterable[str]) -> list[Pair]:
    return [pair(*way) for way in pairwise(path)]


def least_seconds(trips: Sequence[Trip]) -> dict[Hop, float]:
    seconds: dict[Hop, float] = {}
    for trip in trips:
        for here, there in pairwise(trip.calls):
            hop = Hop.of(here, there)
            seconds[hop] = min(seconds.get(hop, math.inf), there.arrival - here.departure)
    return seconds


def split_into_legs(
    hops: Collection[Hop], may_skip: Callable[[Pair], bool]
) -> dict[Hop, list[Leg]]:
    """A station beside a shape is passed if its own trains run to another that lies on it.

    One that a crossing line serves is not.
    """
    usual: dict[str, float] = {}
    for hop in hops:
        for station, km in zip(hop.ends, hop.course.off_km if hop.course else (), strict=False):
            usual[station] = max(km, usual.get(station, 0))
    lines: dict[Hop, list[Wayside]] = {}
    reached: dict[str, set[str]] = defaultdict(set)
    for hop in hops:
        wayside = hop.course.wayside if hop.course and may_skip(hop.ends) else ()
        lines[hop] = [
            w for w in wayside or () if w.off_km <= usual.get(w.station, _BUILDING_KM) + _TRACKS_KM
        ]
        for end in hop.ends:
            reached[end].update(hop.ends, (w.station for w in lines[hop]))
    legs = {}
    for hop, line in lines.items():
        near = {*hop.ends, *(w.station for w in line)}
        legs[hop] = list(_legs(hop, [w for w in line if len(reached[w.station] & near) > 1]))
    return _share_shapes(legs)


def _share_shapes(legs: dict[Hop, list[Leg]]) -> dict[Hop, list[Leg]]:
    """A trip with no shape runs as one with a shape does, unless it states another length."""
    shaped = {
        hop.ends: (hop.course.km, own)
        for hop, own in legs.items()
        if hop.course and hop.course.wayside
    }
    shaped = {ends[::-1]: (km, own[::-1]) for ends, (km, own) in shaped.items()} | shaped
    for hop, (first, *_) in legs.items():
        if first.corridor is None and hop.ends in shaped:
            km, own = shaped[hop.ends]
            if not first.km or math.isclose(first.km, km, rel_tol=_SAME_LENGTH):
                legs[hop] = own
    return legs


def _legs(hop: Hop, passed: list[Wayside]) -> Iterator[Leg]:
    km, wayside, _ = hop.course or Course(0)
    if wayside is None:
        yield Leg(pair(*hop.ends), km)
        return
    origin, destination = hop.ends
    for here, there in pairwise([Wayside(0, 0, origin), *passed, Wayside(km, 0, destination)]):
        corridor = frozenset(w.station for w in wayside if here.km <= w.km <= there.km)
        yield Leg(pair(here.station, there.station), round(there.km - here.km, 3), corridor)


def always_called(trips: Sequence[Trip]) -> dict[Pair, set[str]]:
    """The stations at which all trains that make a hop call, before or after it."""
    called: dict[Pair, set[str]] = {}
    for path in {trip.path for trip in trips}:
        own = set(path)
        for hop in links_of(path):
            called[hop] = called.get(hop, own) & own
    return called


def seen_skipping(trips: Sequence[Trip], hops: Iterable[Pair]) -> set[Pair]:
    """The hops between whose ends some train calls elsewhere, without making the hop itself."""
    neighbours = nx.Graph(list(hops))
    skipping = set()
    for path in {trip.path for trip in trips}:
        own, called = set(links_of(path)), set(path)
        skipping |= {pair(a, b) for a in called for b in neighbours[a] if b in called} - own
    return skipping
