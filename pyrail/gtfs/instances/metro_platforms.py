"""Which platforms a metro's lines share, and how closely their trains follow each other."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

import networkx as nx
import numpy as np

from pyrail.gtfs.instances.metro_demand import SHOULDER_SECONDS
from pyrail.gtfs.instances.metro_lines import Line
from pyrail.gtfs.instances.metro_patterns import Pattern
from pyrail.gtfs.network.tracks import overtakings

#: A pattern, and the place of a station in its path.
Berth = tuple[Pattern, int]

# The share of the time between trains for which one may hold a platform. Lines that share it are
# laid one after the other, which leaves gaps too short to use.
_OWN_SHARE, _SHARED_SHARE = 0.8, 0.5
_PEAK_SECONDS = 900


def shared_platforms(lines: Sequence[Line]) -> dict[Berth, str]:
    """A label for each platform that several lines use.

    They do if the feed gives them one stop, and they come from or go to the same station. A train
    that passes uses the platform of those that it follows, unless it overtakes them.
    """
    line_of = {pattern: line for line in lines for pattern in line.directions.values()}
    users: dict[tuple[str, str], list[Berth]] = defaultdict(list)
    for pattern in line_of:
        for at, way in enumerate(pairwise(pattern.path)):
            users[way].append((pattern, at))
    joined = nx.utils.UnionFind()
    members: dict[Berth, list[Berth]] = {}
    for on_track in users.values():
        for (one, a), (other, b) in combinations(on_track, 2):
            for step in (0, 1):
                berths = _berth(one, a + step), _berth(other, b + step)
                first, second = (members.get(joined[berth], [berth]) for berth in berths)
                # Through a triangle, a line would come to share a platform with its own way back.
                apart = {line_of[p] for p, _ in first}.isdisjoint(line_of[p] for p, _ in second)
                if apart and _same_track(one, a + step, other, b + step):
                    joined.union(*berths)
                    members[joined[berths[0]]] = first + second
    labels, count = dict[Berth, str](), Counter[str]()
    for platform in (own for root, own in members.items() if joined[root] == root):
        pattern, at = platform[0]
        count[pattern.path[at]] += 1
        labels |= dict.fromkeys(platform, f"P{count[pattern.path[at]]}")
    return labels


def _berth(pattern: Pattern, at: int) -> Berth:
    """A ring's last station is its first."""
    return pattern, pattern.path.index(pattern.path[at])


def _same_track(one: Pattern, a: int, other: Pattern, b: int) -> bool:
    if one.platforms[a] and other.platforms[b]:
        return one.platforms[a] == other.platforms[b]
    # The stations before and after, at which the feed has both trains.
    both = [
        (at, other.path.index(station))
        for at, station in enumerate(one.path)
        if station in other.path
        and one.platforms[at]
        and other.platforms[other.path.index(station)]
    ]
    around = [own for own in both if own[0] < a][-1:] + [own for own in both if own[0] > a][:1]
    if any(one.platforms[x] != other.platforms[y] for x, y in around):
        return False
    if len(around) < 2:
        return True
    (x, y), (x2, y2) = around
    runs = np.column_stack([one.times(x) + other.times(y), one.times(x2) + other.times(y2)])
    return not overtakings(runs[runs[:, 0] <= runs[:, 1]])


def shortest_slot(
    lines: Sequence[Line], shared: Mapping[Berth, str], start: int, end: int
) -> float:
    """The seconds that a train may hold a platform, so that the span's service fits with room."""
    rates = {
        p: 1 / line.mean_headway(start, end) for line in lines for p in line.directions.values()
    }
    platforms: dict[tuple[str, str], list[Berth]] = defaultdict(list)
    for (pattern, at), label in shared.items():
        platforms[pattern.path[at], label].append((pattern, at))

    def headway(berths: Sequence[Berth]) -> float:
        times = np.sort([time for pattern, at in berths for time in pattern.times(at)])
        times = times[(start - SHOULDER_SECONDS <= times) & (times < end + SHOULDER_SECONDS)]
        trains = np.searchsorted(times, times + _PEAK_SECONDS) - np.arange(len(times))
        peak = float(trains.max(initial=0)) / _PEAK_SECONDS
        return 1 / max(peak, sum(rates[pattern] for pattern, _ in berths))

    slots = [_SHARED_SHARE * headway(berths) for berths in platforms.values()]
    return min(slots + [_OWN_SHARE * headway([(pattern, 0)]) for pattern in rates])
