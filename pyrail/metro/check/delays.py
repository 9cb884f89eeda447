"""Which trips the delays hold, and which others they catch in turn."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyrail.metro.data.instance import Delay, Metro
from pyrail.metro.data.timetable import Plan


@dataclass(frozen=True, order=True)
class Hold:
    #: The arrival of the held trip, which is when the controller learns of it.
    time: int
    route: int
    #: Its place in the plan.
    trip: int
    stop: int
    seconds: int


def hold_of(metro: Metro, plan: Plan, delay: Delay) -> Hold | None:
    """The call that a delay hits; None if no planned trip comes after its time."""
    holds = []
    for route in metro.routes:
        for stop, station in enumerate(route.stations):
            if (route.line, station) != (delay.line, delay.station) or route.passes[stop]:
                continue
            arrivals = plan[route.index].arrival[:, stop]
            holds += [
                Hold(int(arrivals[trip]), route.index, int(trip), stop, delay.seconds)
                for trip in np.flatnonzero(arrivals > delay.time)
            ]
    return min(holds, default=None)


class KnockOn:
    """What the delays have done to a plan. Trips are numbered as in the plan."""

    def __init__(self, metro: Metro, plan: Plan) -> None:
        self._metro, self._plan = metro, plan
        found = (hold_of(metro, plan, delay) for delay in metro.delays if delay.seconds)
        self.holds = sorted(hold for hold in found if hold)

    def caught(self, route: int, trip: int, by: int) -> bool:
        """Whether a delay that was known by then has held this trip, or one that it waits for."""
        return self._caught.get((route, trip), by + 1) <= by

    def surprised(self, since: int, until: int) -> bool:
        """Whether a delay came to be known in this span."""
        return any(since <= hold.time < until for hold in self.holds)

    @cached_property
    def _caught(self) -> dict[tuple[int, int], int]:
        caught: dict[tuple[int, int], int] = {}
        for hold in self.holds:
            waiting = [(hold.route, hold.trip)]
            seen = set(waiting)
            while waiting:
                trip = waiting.pop()
                caught.setdefault(trip, hold.time)
                behind = set(self._waiting_for(*trip, hold.time)) - seen
                seen |= behind
                waiting += behind
        return caught

    def _waiting_for(self, index: int, trip: int, since: int) -> Iterator[tuple[int, int]]:
        """The trips that come as soon after this one as they may, or sooner."""
        metro, plan = self._metro, self._plan
        route = metro.routes[index]
        arrival, departure = plan[index].arrival[trip], plan[index].departure[trip]
        for stop in np.flatnonzero(departure > since):
            clear = departure[stop] + metro.settings.min_headway_seconds
            for other, there in metro.shared.get(route.platforms[stop], [(index, stop)]):
                comes = plan[other].arrival[:, there]
                for behind in np.flatnonzero((comes >= arrival[stop]) & (comes <= clear)):
                    yield other, int(behind)
        turned = departure[-1] + route.turn_seconds
        for taker in np.flatnonzero(plan[route.back].arrival[:, 0] == turned):
            yield route.back, int(taker)
