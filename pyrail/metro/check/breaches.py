"""Rules 1 to 4, held against the planned and the fixed trips together."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyrail.files.clock import format_clock
from pyrail.metro.check.delays import KnockOn
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Route
from pyrail.metro.data.regular import FOLLOWED_SECONDS
from pyrail.metro.data.timetable import Plan, Trips


@dataclass(frozen=True)
class Breach:
    rule: int
    route: int
    #: Its place in the plan. Fixed trips count on from both ends.
    trip: int
    message: str
    #: A delay left no choice.
    forced: bool = False


def breaches(metro: Metro, plan: Plan) -> list[Breach]:
    rules = _Rules(metro, plan)
    found = list(rules.held())
    for route in metro.routes:
        for rule in (rules.runs, rules.dwells, rules.spacing, rules.gaps, rules.depot, rules.span):
            found += rule(route)
    for users in metro.shared.values():
        found += rules.sharing(users)
    return found


def _at(seconds: float) -> str:
    return format_clock(seconds, with_seconds=True)


def _bound_for(route: Route, trips: Trips, row: int, stop: int) -> int:
    """When a trip last had the choice to wait before it comes to a stop."""
    calls = np.flatnonzero(route.calls[:stop])
    return int(trips.departure[row, calls[-1]] if stop else trips.arrival[row, 0])


class _Rules:
    def __init__(self, metro: Metro, plan: Plan) -> None:
        self.metro, self.plan, self.settings = metro, plan, metro.settings
        self.service = metro.service(plan)
        self.knock_on = KnockOn(metro, plan)
        self.before = [len(trips) for trips in metro.before]

    def runs(self, route: Route) -> Iterator[Breach]:
        runs = self.plan[route.index].runs
        for trip, stop in np.argwhere((runs[:, :, None] != route.profile_seconds).all(axis=2)):
            known = ", ".join(map(str, route.segments[stop].seconds))
            yield Breach(
                1,
                route.index,
                trip,
                f"it takes {runs[trip, stop]} s from {route.stations[stop]} to"
                f" {route.stations[stop + 1]}, but the speed profiles take {known} s",
            )

    def dwells(self, route: Route) -> Iterator[Breach]:
        trips, least = self.plan[route.index], self.settings.least_dwell
        dwells, most = trips.dwells, self.settings.max_dwell_seconds
        for trip, stop in np.argwhere((dwells != 0) & ~route.calls):
            message = f"it stands {dwells[trip, stop]} s at {route.stations[stop]}, which it skips"
            yield Breach(1, route.index, trip, message)
        for trip, stop in np.argwhere(((dwells < least) | (dwells > most)) & route.calls):
            leaves = trips.departure[trip, stop]
            bound_for = _bound_for(route, trips, trip, stop)
            forced = (
                0 < dwells[trip, stop] - most <= sum(hold.seconds for hold in self.knock_on.holds)
                and self.knock_on.surprised(bound_for, leaves)
                and self.knock_on.caught(route.index, trip, leaves)
            )
            message = (
                f"it dwells {dwells[trip, stop]} s at {route.stations[stop]}, but a dwell takes"
                f" {least} to {most} s"
            )
            yield Breach(1, route.index, trip, message, forced)

    def held(self) -> Iterator[Breach]:
        extra: Counter[tuple[int, int, int]] = Counter()
        for hold in self.knock_on.holds:
            extra[hold.route, hold.trip, hold.stop] += hold.seconds
        for (index, trip, stop), seconds in extra.items():
            dwell, needed = self.plan[index].dwells[trip, stop], self.settings.least_dwell + seconds
            if dwell < needed:
                station = self.metro.routes[index].stations[stop]
                message = f"it dwells {dwell} s at {station}, but a delay holds it for {needed} s"
                yield Breach(1, index, trip, message)

    def spacing(self, route: Route) -> Iterator[Breach]:
        """Each trip follows the route's one before it at every stop, so none overtakes."""
        trips = self.service[route.index]
        clear = trips.departure[:-1] + self.settings.min_headway_seconds
        for row, stop in np.argwhere(trips.arrival[1:] < clear):
            yield self._too_close((route.index, row, stop), (route.index, row + 1, stop))

    def sharing(self, users: list[tuple[int, int]]) -> Iterator[Breach]:
        arrival = np.concatenate([self.service[r].arrival[:, stop] for r, stop in users])
        departure = np.concatenate([self.service[r].departure[:, stop] for r, stop in users])
        order = np.argsort(arrival, kind="stable")
        clear = np.maximum.accumulate(departure[order]) + self.settings.min_headway_seconds
        late = np.flatnonzero(arrival[order][1:] < clear[:-1]) + 1
        if len(late):
            calls = [(r, row, stop) for r, stop in users for row in range(len(self.service[r]))]
            for place in late:
                ahead = calls[order[np.argmax(departure[order[:place]])]]
                if ahead[0] != calls[order[place]][0]:
                    yield self._too_close(ahead, calls[order[place]])

    def gaps(self, route: Route) -> Iterator[Breach]:
        leaves, most = self.service[route.index].leaves, route.max_headway
        for row in (np.flatnonzero(np.diff(leaves) > most) + 1).tolist():
            trip = row - self.before[route.index]
            if route.by_time_of_day and not 0 <= trip <= len(self.plan[route.index]):
                continue
            message = (
                f"it leaves {route.stations[0]} at {_at(leaves[row])},"
                f" {leaves[row] - leaves[row - 1]} s after the trip before, but"
                f" max_headway_seconds is {most}"
            )
            forced = self._caught(route.index, row, leaves[row])
            yield Breach(2, route.index, trip, message, forced)

    def depot(self, route: Route) -> Iterator[Breach]:
        takes = self.service[route.index].arrival[:, 0]
        returns = self.service[route.back].departure[:, -1] + route.turn_seconds
        order = np.argsort(takes, kind="stable")
        stock = route.trains + np.searchsorted(np.sort(returns), takes[order], "right")
        short = stock <= np.arange(len(takes))
        # Later than this, trips may be missing that would bring trains back.
        for row in order[short & (takes[order] < self.settings.end + FOLLOWED_SECONDS)]:
            time = takes[row]
            forced = self._helpless(route.index, row, time) and any(
                self._caught(route.back, int(late), time) for late in np.flatnonzero(returns > time)
            )
            message = f"the depot at {route.stations[0]} has no train for it at {_at(time)}"
            yield Breach(3, route.index, row - self.before[route.index], message, forced)
            if not forced:
                return

    def span(self, route: Route) -> Iterator[Breach]:
        leaves, start, end = self.plan[route.index].leaves, self.settings.start, self.settings.end
        for trip in np.flatnonzero((leaves < start) | (leaves >= end)).tolist():
            message = (
                f"it leaves {route.stations[0]} at {_at(leaves[trip])}, but planned trips leave"
                f" from {_at(start)} and before {_at(end)}"
            )
            forced = leaves[trip] >= end and self.knock_on.caught(route.index, trip, leaves[trip])
            yield Breach(4, route.index, trip, message, forced)

    def _too_close(self, ahead: tuple[int, int, int], behind: tuple[int, int, int]) -> Breach:
        (first, first_row, first_stop), (index, row, stop) = ahead, behind
        trips, leader = self.service[index], self.metro.routes[first]
        arrives = trips.arrival[row, stop]
        left = self.service[first].departure[first_row, first_stop]
        bound_for = _bound_for(self.metro.routes[index], trips, row, stop)
        forced = (
            self._caught(first, first_row, left)
            and (self._fixed(index, row) or self.knock_on.surprised(bound_for, left))
        ) or (self._fixed(first, first_row) and self._caught(index, row, arrives))
        message = (
            f"it arrives at {self.metro.routes[index].stations[stop]} at {_at(arrives)}, but the"
            f" {leader.name} train before it leaves that platform at {_at(left)}, and"
            f" min_headway_seconds is {self.settings.min_headway_seconds}"
        )
        return Breach(2, index, row - self.before[index], message, forced)

    def _fixed(self, route: int, row: int) -> bool:
        return not 0 <= row - self.before[route] < len(self.plan[route])

    def _caught(self, route: int, row: int, by: int) -> bool:
        return self.knock_on.caught(route, row - self.before[route], by)

    def _helpless(self, route: int, row: int, by: int) -> bool:
        return self._fixed(route, row) or self._caught(route, row, by)
