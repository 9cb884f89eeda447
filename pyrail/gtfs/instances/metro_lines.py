"""Finds a metro's lines, their headways and the platforms that they share."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import networkx as nx

from pyrail.gtfs.feed.trips import Call, Trip

Path = tuple[str, ...]

# A branch with a smaller share of its line's trips is a depot run or the like.
_LEAST_SHARE = 0.15


@dataclass
class Line:
    #: The stations in the `up` direction.
    path: Path
    name: str = ""
    up: list[Trip] = field(default_factory=list)
    down: list[Trip] = field(default_factory=list)

    def way_of(self, path: Path) -> list[Trip] | None:
        """The direction in which the line passes all of these stations, if it does."""
        for own, trips in ((self.path, self.up), (self.path[::-1], self.down)):
            stations = iter(own)
            if all(station in stations for station in path):
                return trips
        return None

    def headway(self, start: int, end: int) -> float | None:
        """Seconds between its trips in that span, where they are densest."""
        gaps = []
        for trips in (self.up, self.down):
            departures = defaultdict(list)
            for call in (call for trip in trips for call in trip.calls[:-1]):
                if start <= call.departure < end:
                    departures[call.station.id].append(call.departure)
            if departures:
                densest = max(departures.values(), key=len)
                times = sorted(densest)
                spread = (times[-1] - times[0]) / max(len(times) - 1, 1)
                # A few trips close together are not a dense service.
                gaps.append(
                    max(spread, (end - start) / (len(times) + 1)) if spread else end - start
                )
        return sum(gaps) / len(gaps) if gaps else None


def open_path(trip: Trip) -> Path:
    """The trip's stations until one comes again, since a line has two ends."""
    path = trip.path
    return path[: next((at for at, stop in enumerate(path) if stop in path[:at]), len(path))]


def find_lines(trips: Sequence[Trip], start: int, end: int) -> list[Line]:
    """The lines that run in that span. Short workings and expresses count with their line."""
    during = [t for t in trips if t.calls[0].departure < end and t.calls[-1].arrival > start]
    lines = []
    for family in _families(during):
        own: list[Line] = []
        counts = Counter(map(open_path, family))
        usual = [path for path, count in counts.items() if count >= _LEAST_SHARE * len(family)]
        for path in sorted(usual or counts, key=lambda path: (-len(path), -counts[path], path)):
            if all(line.way_of(path) is None for line in own):
                own.append(Line(path))
        routes = {trip.route for trip in family}
        for trip in (trip for trip in trips if trip.route in routes):
            path = open_path(trip)
            ways = [way for line in own if (way := line.way_of(path)) is not None]
            # A rare trip beyond a line's end still serves the line.
            for line in () if ways else own:
                shared = tuple(station for station in path if station in line.path)
                if 2 * len(shared) > len(line.path) and (way := line.way_of(shared)) is not None:
                    ways.append(way)
            for way in ways[:1]:
                way.append(trip)
        lines += [line for line in own if line.headway(start, end)]
    _name(lines)
    return sorted(lines, key=lambda line: line.name)


def _families(trips: Sequence[Trip]) -> list[list[Trip]]:
    """Trips by route. Some feeds have a route for each direction; those are joined."""
    by_route = defaultdict(list)
    for trip in trips:
        by_route[trip.route].append(trip)
    joined = nx.utils.UnionFind(by_route)
    one_way: dict[Path, str] = {}
    for route, own in by_route.items():
        paths = Counter(map(open_path, own))
        main = max(paths, key=lambda path: paths[path] * len(path))
        if all(Line(main[::-1], up=own).way_of(path) is not own for path in paths):
            ends = main[0], main[-1]
            joined.union(route, one_way.pop(ends[::-1], None) or one_way.setdefault(ends, route))
    families = sorted(sorted(routes) for routes in joined.to_sets())
    return [[trip for route in routes for trip in by_route[route]] for routes in families]


def _name(lines: list[Line]) -> None:
    for line in lines:
        names = sorted({trip.line for trip in (*line.up, *line.down)})
        # "Red-N" and "Red-S" are "Red".
        stems = {re.sub(r"[\W_]+[^\W_]+\W*$", "", name) for name in names}
        line.name = (stems.pop() if len(names) > len(stems) == 1 else "") or "/".join(names)
    counts, seen = Counter(line.name for line in lines), Counter[str]()
    for line in lines:
        if counts[line.name] > 1:
            seen[line.name] += 1
            line.name += f" #{seen[line.name]}"


def shared_platforms(lines: Sequence[Line]) -> dict[tuple[str, str, bool], str]:
    """A label by line, station and whether it is `up`, where lines share a platform.

    They do if the feed gives them one stop, and they come from or go to the same station.
    """
    users = defaultdict(list)
    for line in lines:
        for up, path, trips in ((True, line.path, line.up), (False, line.path[::-1], line.down)):
            stops = _usual_stops([call for trip in trips for call in trip.calls])
            for way in pairwise(path):
                for station in way:
                    users[way, station, stops.get(station)].append((line.name, station, up))
    joined = nx.utils.UnionFind()
    for sharing in users.values():
        joined.union(*sharing)
    labels: dict[tuple[str, str, bool], str] = {}
    count = Counter[str]()
    for platform in sorted(sorted(users) for users in joined.to_sets() if len(users) > 1):
        station = platform[0][1]
        count[station] += 1
        labels |= dict.fromkeys(platform, f"P{count[station]}")
    return labels


def _usual_stops(calls: list[Call]) -> dict[str, str]:
    counts = Counter((call.station.id, call.platform) for call in calls)
    return dict(stop for stop, _ in reversed(counts.most_common()))
