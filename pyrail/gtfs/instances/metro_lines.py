"""Pairs stopping patterns into lines, and states their departures as headways."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, groupby, pairwise

from pyrail.gtfs.feed.stations import Station
from pyrail.gtfs.instances.metro_patterns import Pattern
from pyrail.gtfs.instances.names import unique_names

#: The longest that the planner takes. A longer gap is one with no trains.
LONGEST_HEADWAY = 7200


@dataclass(frozen=True)
class Line:
    name: str
    up: Pattern
    #: Over the same stations; None on a one-way line.
    down: Pattern | None

    @property
    def directions(self) -> dict[str, Pattern]:
        return {"up": self.up} | ({"down": self.down} if self.down else {})

    def mean_headway(self, start: int, end: int) -> int:
        trips = [_count(pattern, start, end) for pattern in self.directions.values()]
        mean = (end - start) * len(trips) / sum(trips) if any(trips) else LONGEST_HEADWAY
        return max(1, round(min(mean, LONGEST_HEADWAY)))


def _count(pattern: Pattern, start: int, end: int) -> int:
    return sum(start <= time < end for time in pattern.times())


def find_lines(
    patterns: Sequence[Pattern], stations: Mapping[str, Station], start: int, end: int
) -> list[Line]:
    """Those with a departure in the span, or with the only train under way then to a station."""
    running = [pattern for pattern in patterns if _count(pattern, start, end)]
    for pattern in sorted(patterns, key=lambda pattern: -len(pattern.path)):
        ends = zip(pattern.times(), pattern.times(-1), strict=True)
        under_way = any(first < start < last for first, last in ends)
        if under_way and _served([pattern]) - _served(running):
            running.append(pattern)
    lines = [
        Line(_route_name(up, down), up, down)
        for up, down in _paired(running, [p for p in patterns if p not in running])
    ]
    return sorted(_named(lines, stations), key=lambda line: line.name)


def _served(patterns: Sequence[Pattern]) -> set[str]:
    return {s for p in patterns for s, stops in zip(p.path, p.stops, strict=True) if stops}


def _paired(
    running: Sequence[Pattern], others: Sequence[Pattern]
) -> Iterator[tuple[Pattern, Pattern | None]]:
    """Each of `running` with its way back, which may be one of the `others`."""

    def misfit(one: Pattern, other: Pattern) -> tuple[bool, bool, bool, int]:
        skips = sum(a != b for a, b in zip(one.stops, other.stops[::-1], strict=True))
        return (
            other in others,
            _stem(one.route) != _stem(other.route),
            one.route != other.route,
            skips,
        )

    mirrored = [
        (one, other)
        for one, other in combinations([*running, *others], 2)
        if one.path == other.path[::-1] and one in running
    ]
    paired: set[Pattern] = set()
    for both in sorted(mirrored, key=lambda both: misfit(*both)):
        if paired.isdisjoint(both):
            paired.update(both)
            up, down = sorted(both, key=lambda pattern: pattern.path)
            yield up, down
    yield from ((pattern, None) for pattern in running if pattern not in paired)


def _stem(route: str) -> str:
    return re.sub(r"[\W_]+[^\W_]+\W*$", "", route)


def _route_name(up: Pattern, down: Pattern | None) -> str:
    if down is None or up.route == down.route:
        return up.route
    # "Red-N" and "Red-S" are "Red".
    stem = _stem(up.route) if _stem(up.route) == _stem(down.route) else ""
    return stem or "/".join(sorted([up.route, down.route]))


def _named(lines: Sequence[Line], stations: Mapping[str, Station]) -> list[Line]:
    """A route's fullest pattern keeps its name. The others are named by how they differ."""
    by_route = defaultdict(list)
    for line in sorted(lines, key=lambda n: (-sum(n.up.stops), -len(n.up.trips), n.up.path)):
        by_route[line.name].append(line)
    names = {}
    for route, (main, *others) in by_route.items():
        names[main] = route
        for line in others:
            first, last = line.up.path[0], line.up.path[-1]
            usual = main.up.path[0], main.up.path[-1]
            ends = [stations[s].name for s in (first, last) if s not in usual]
            via = [stations[s].name for s in line.up.path if s not in main.up.path]
            if len(ends) == 1 and line.down:
                names[line] = f"{route} to {ends[0]}"
            elif ends or not (line.down or main.down or first == usual[0]):
                names[line] = f"{route}, {stations[first].name} to {stations[last].name}"
            elif via:
                names[line] = f"{route} via {via[0]}"
            else:
                names[line] = route + " express" * (sum(line.up.stops) < sum(main.up.stops))
    unique = unique_names(names.values())
    return [replace(line, name=name) for line, name in zip(names, unique, strict=True)]


def headway_spans(
    pattern: Pattern, end: int, shortest: int
) -> Iterator[tuple[int, int, int | None]]:
    """Start, end and headway of spans that give just its departures, from 00:00 to `end` or later.

    A span with no headway has no trains. Trips that are closer than `shortest` get one each.
    """
    times: list[int] = []
    for time in sorted(pattern.times()):
        # Two trips in one second are one after the other.
        times.append(max(round(time), times[-1] + 1 if times else 0))
    if times[0]:
        yield 0, times[0], None
    for gap, group in groupby(pairwise([*times, max(end, times[-1] + 1)]), lambda g: g[1] - g[0]):
        own = list(group)
        if shortest <= gap <= LONGEST_HEADWAY:
            yield own[0][0], own[-1][1], gap
            continue
        for time, following in own:
            yield time, min(following, time + LONGEST_HEADWAY), LONGEST_HEADWAY
            if gap > LONGEST_HEADWAY:
                yield time + LONGEST_HEADWAY, following, None
