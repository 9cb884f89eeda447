"""Sorts a metro's trips into stopping patterns, none of which comes to a station twice."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

from pyrail.gtfs.feed.log import ImportLog
from pyrail.gtfs.feed.trips import Trip
from pyrail.gtfs.network.graph import Network
from pyrail.gtfs.network.hops import Pair, links_of

Path = tuple[str, ...]


@dataclass(eq=False)
class Pattern:
    """One route's trips one way over the same stations, with the same stops."""

    route: str
    mode: str
    #: A ring's last station is its first.
    path: Path
    stops: tuple[bool, ...]
    km: tuple[float, ...]
    #: Each trip, with the place in its calls of each station of the path.
    trips: list[tuple[Trip, Sequence[int]]] = field(default_factory=list)

    def times(self, stop: int = 0) -> list[float]:
        """When each trip leaves this station of the path."""
        return [trip.calls[calls[stop]].departure for trip, calls in self.trips]

    @cached_property
    def platforms(self) -> list[str]:
        """At each station, the feed's stop that most trips use; blank if the feed has no call."""
        used = ([trip.calls[at].platform for at in calls] for trip, calls in self.trips)
        return [Counter(own).most_common(1)[0][0] for own in zip(*used, strict=True)]


def find_patterns(network: Network, log: ImportLog) -> list[Pattern]:
    parts = [(trip, calls) for trip in network.trips for calls in _simple_parts(trip)]
    divided = Counter(id(trip) for trip, _ in parts)
    log.mended["trips that come to a station again, divided"] = sum(n > 1 for n in divided.values())
    seams: dict[frozenset[Pair], Counter[str]] = defaultdict(Counter)
    for trip, calls in parts:
        if (path := _path(trip, calls))[0] == path[-1]:
            seams[frozenset(links_of(path))][path[0]] += 1
    patterns: dict[tuple[str, Path, tuple[bool, ...]], Pattern] = {}
    for trip, given in parts:
        calls, turn = given, 0
        if (path := _path(trip, given))[0] == path[-1]:
            # Trips that begin at different stations of a ring are the same service.
            turn = path.index(seams[frozenset(links_of(path))].most_common(1)[0][0])
            turn *= trip.calls[given[turn]].stops
            calls = [*given[turn:-1], *given[: turn + 1]]
            log.mended["trips on a ring, taken from its usual first station"] += turn > 0
        if trip.calls[calls[0]].departure >= 0:
            stops = (True, *(trip.calls[at].stops for at in calls[1:-1]), True)
            key = trip.line, _path(trip, calls), stops
            if key not in patterns:
                lengths = [_km(network, trip.path[a : b + 1]) for a, b in pairwise(given)]
                km = tuple(accumulate([*lengths[turn:], *lengths[:turn]], initial=0.0))
                patterns[key] = Pattern(trip.line, trip.mode, key[1], stops, km)
            patterns[key].trips.append((trip, calls))
    return list(patterns.values())


def _path(trip: Trip, calls: Sequence[int]) -> Path:
    return tuple(trip.path[at] for at in calls)


def _km(network: Network, path: Path) -> float:
    return float(sum(network.graph.edges[link]["km"] for link in pairwise(path)))


def _simple_parts(trip: Trip) -> Iterator[list[int]]:
    """The calls of each lap of a ring, and of each stretch up to where a trip doubles back."""
    given = [at for at, call in enumerate(trip.calls) if call.platform]
    seen = {trip.path[0]: 0}
    for before, at in pairwise(given):
        first, station = min(seen.values()), trip.path[at]
        if seen.get(station) == first and len(seen) > 2:
            yield _without_repeats(trip, first, at)
            seen = {}
        elif station in seen:
            yield _without_repeats(trip, first, before)
            seen = {trip.path[before]: before}
        seen[station] = at
    if len(seen) > 1:
        yield _without_repeats(trip, min(seen.values()), given[-1])


def _without_repeats(trip: Trip, first: int, last: int) -> list[int]:
    """A pass that would bring the trip to a station twice was inferred wrongly."""
    visits = Counter(trip.path[first : last + 1])
    calls = range(first, last + 1)
    return [at for at in calls if trip.calls[at].platform or visits[trip.path[at]] == 1]
