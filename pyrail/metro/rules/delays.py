"""What a delay does to trains that keep their order and their speed profiles."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pyrail.metro.data.instance import Delay, Metro
from pyrail.metro.data.network import Ints
from pyrail.metro.data.timetable import Plan, Trips

#: Events, the events that follow them, and the least seconds between.
_Links = tuple[Ints, Ints, Ints | int]


@dataclass(frozen=True, order=True)
class Hold:
    """The call that a delay hits."""

    #: Its arrival, which is when the controller learns of it.
    time: int
    route: int
    #: Its place in the plan.
    trip: int
    stop: int
    seconds: int


def hold_of(metro: Metro, plan: Plan, delay: Delay) -> Hold | None:
    """None if no planned trip comes after the delay's time."""
    holds = (
        Hold(int(trips.arrival[trip, stop]), route.index, trip, stop, delay.seconds)
        for route, trips in zip(metro.routes, plan, strict=True)
        if route.line == delay.line
        for trip, stop in np.argwhere(
            (trips.arrival > delay.time) & (np.array(route.stations) == delay.station)
        ).tolist()
    )
    return min(holds, default=None)


def next_hold(metro: Metro, plan: Plan, delays: list[Delay]) -> tuple[Hold, Delay] | None:
    """The first of these delays to happen."""
    found = [(hold, delay) for delay in delays if (hold := hold_of(metro, plan, delay))]
    return min(found, key=lambda pair: pair[0], default=None)


def spread_all(metro: Metro, plan: Plan) -> Plan:
    """An undisturbed plan after all the instance's delays, with no one in control."""
    pending = list(metro.delays)
    while found := next_hold(metro, plan, pending):
        pending.remove(found[1])
        plan = spread(metro, plan, found[0])
    return plan


def spread(metro: Metro, plan: Plan, hold: Hold) -> Plan:
    """Hold one call, and make all that follows wait as little as it must.

    A train that is on its way to a platform cannot wait any more, and a fixed one never does.
    """
    times = np.concatenate([part.ravel() for t in plan for part in (t.arrival, t.departure)])
    # The number of each event, in the shape of its time.
    events, count = [], 0
    for trips in plan:
        size = 2 * trips.arrival.size
        events.append(Trips(*np.arange(count, count + size).reshape(2, *trips.arrival.shape)))
        count += size
    settled = times <= hold.time
    for own in events:
        settled[own.arrival[:, 1:]] = settled[own.departure[:, :-1]]
    held = events[hold.route].departure[hold.trip, hold.stop]
    settled[held] = False
    links = [np.broadcast_arrays(*link) for link in _links(metro, plan, tuple(events))]
    first, then, seconds = (np.concatenate([link[i].ravel() for link in links]) for i in range(3))
    # What is too close already need only get no closer.
    seconds = np.minimum(seconds, times[then] - times[first])
    first, then, seconds = (part[~settled[then]] for part in (first, then, seconds))

    times[held] += hold.seconds
    while len(late := np.flatnonzero(times[first] + seconds > times[then])):
        np.maximum.at(times, then[late], times[first[late]] + seconds[late])
    return tuple(
        replace(trips, arrival=times[own.arrival], departure=times[own.departure])
        for trips, own in zip(plan, events, strict=True)
    )


def _links(metro: Metro, plan: Plan, events: Plan) -> Iterator[_Links]:
    settings = metro.settings
    for route, trips, own in zip(metro.routes, plan, events, strict=True):
        yield own.arrival, own.departure, settings.least_dwell
        yield own.departure, own.arrival, -settings.max_dwell_seconds
        # A trip that has not begun waits in its depot.
        yield own.departure[:, 0], own.arrival[:, 0], -trips.dwells[:, 0]
        yield own.departure[:, :-1], own.arrival[:, 1:], trips.runs
        yield own.arrival[:, 1:], own.departure[:, :-1], -trips.runs
        yield own.departure[:-1], own.arrival[1:], settings.min_headway_seconds
        takers = np.arange(len(trips))
        bringers = metro.bringer(route, takers)
        planned = (bringers >= 0) & (bringers < len(plan[route.back]))
        returns = events[route.back].departure[bringers[planned], -1]
        yield returns, own.arrival[takers[planned], 0], settings.turn_seconds
    for users in metro.shared.values():
        order = np.argsort(np.concatenate([plan[r].arrival[:, stop] for r, stop in users]))
        arrivals = np.concatenate([events[r].arrival[:, stop] for r, stop in users])[order]
        departures = np.concatenate([events[r].departure[:, stop] for r, stop in users])[order]
        yield departures[:-1], arrivals[1:], settings.min_headway_seconds
