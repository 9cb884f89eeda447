"""Rules 2 and 3 as an event-activity network: which calls must keep how far apart.

The models' data, the spreading of delays and the search over shifts all take the rules from here.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Flags, Ints
from pyrail.metro.data.timetable import Plan
from pyrail.metro.rules.limits import allowed


class Activities(NamedTuple):
    """Pairs of calls, and the seconds by which the second may gain on the first."""

    first: Ints
    second: Ints
    slack: Ints

    def where(self, chosen: Flags) -> "Activities":
        return Activities(*(part[chosen] for part in self))

    def touching(self, calls: Flags) -> "Activities":
        return self.where(calls[self.first] | calls[self.second])


def chained(parts: Iterable[Activities]) -> Activities:
    return Activities(*np.concatenate([np.zeros((3, 0), np.int64), *parts], axis=1))


class EventNetwork:
    """The calls of a service, numbered route by route and trip by trip."""

    def __init__(self, metro: Metro, service: Plan) -> None:
        self.metro = metro
        sizes = [trips.arrival.size for trips in service]
        self.arrival = np.concatenate([trips.arrival.ravel() for trips in service])
        self.departure = np.concatenate([trips.departure.ravel() for trips in service])
        self.route = np.repeat(np.arange(len(service)), sizes)
        #: Each route's calls, by trip and stop.
        self.calls = [
            np.arange(end - trips.arrival.size, end).reshape(trips.arrival.shape)
            for trips, end in zip(service, np.cumsum(sizes), strict=True)
        ]

    def apart(self, first: Ints, second: Ints, seconds: int | None = None) -> Activities:
        """From one call's departure to another's arrival; by default the minimum headway."""
        least = self.metro.settings.min_headway_seconds if seconds is None else seconds
        return Activities(first, second, self.arrival[second] - self.departure[first] - least)

    def headways(self, route: int) -> Activities:
        """A route's successive trains at each of its platforms."""
        return self.apart(self.calls[route][:-1].ravel(), self.calls[route][1:].ravel())

    def gaps(self, route: int) -> Activities:
        """The same at its first platform. Here the slack is how far the second may fall behind."""
        calls, own = self.calls[route][:, 0], self.metro.routes[route]
        most = allowed(self.metro, own, "headway", self.departure[calls[:-1]])[1][:, 0]
        return Activities(calls[:-1], calls[1:], most - np.diff(self.departure[calls]))

    def turns(self, index: int) -> Activities:
        """The end of a trip, and the start of the one on this route that takes its train next."""
        route = self.metro.routes[index]
        brings, takes = self.calls[route.back][:, -1], self.calls[index][route.trains :, 0]
        return self.apart(brings[: len(takes)], takes[: len(brings)], route.turn_seconds)

    def meetings(self, routes: Iterable[int], reach: int, among: Flags | None = None) -> Activities:
        """Two routes' trains at these routes' platforms: next in order, or with less slack."""
        metro, pairs = self.metro, []
        platforms = {metro.routes[r].platforms[s] for r in routes for s in metro.routes[r].shared}
        for platform in sorted(platforms):
            calls = np.concatenate([self.calls[r][:, stop] for r, stop in metro.shared[platform]])
            calls = calls if among is None else calls[among[calls]]
            calls = calls[np.argsort(self.arrival[calls], kind="stable")]
            for places in range(1, len(calls)):
                found = self.apart(calls[:-places], calls[places:])
                if not (near := (found.slack < reach) | (places == 1)).any():
                    break
                others = self.route[found.first] != self.route[found.second]
                pairs.append(found.where(near & others))
        return chained(pairs)
