"""Delays: their table, and what they do to trains that keep their order and speed profiles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyrail.errors import Fault
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Cell, Column, Table
from pyrail.metro.data.instance import Delay, Metro
from pyrail.metro.data.network import Ints
from pyrail.metro.data.schema import LINE, MetroSettings, station_column
from pyrail.metro.data.timetable import Plan, Trips, joined
from pyrail.metro.rules.activities import EventNetwork, chained
from pyrail.metro.rules.limits import allowed

DELAYS = Table(
    "delays",
    "Disturbances, of which the controller learns only when they happen",
    (
        LINE,
        station_column("station", "Where a train is held"),
        Column("time", Cell.CLOCK, "The line's first planned trip to arrive after this is held"),
        Column("seconds", Cell.WHOLE, "How much longer it stays", "s", maximum=7200),
    ),
    optional=True,
)


def validate_delays(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    stops = dataset["stops"]
    stops = stops[~(stops["skip_up"] & stops["skip_down"]).astype(bool)]
    calls = set(zip(stops["line"], stops["station"], strict=True))
    for row, line, station in dataset["delays"][["line", "station"]].itertuples():
        if (line, station) not in calls and dataset.sound("lines", "stops"):
            message = f"line {line} does not call at {station}."
            yield dataset.fault("delays", row, message, "station")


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
            (trips.arrival > delay.time) & (np.array(route.stations) == delay.station) & route.calls
        ).tolist()
    )
    return min(holds, default=None)


def next_hold(metro: Metro, plan: Plan, delays: list[Delay]) -> tuple[Hold, Delay] | None:
    """The first of these delays to happen."""
    found = [(hold, delay) for delay in delays if (hold := hold_of(metro, plan, delay))]
    return min(found, key=lambda pair: pair[0], default=None)


def propagate_all(metro: Metro, plan: Plan) -> Plan:
    """An undisturbed plan after all the instance's delays, with no one in control."""
    pending = list(metro.delays)
    while found := next_hold(metro, plan, pending):
        pending.remove(found[1])
        plan = propagate(metro, plan, found[0])
    return plan


def propagate(metro: Metro, plan: Plan, hold: Hold) -> Plan:
    """Hold one call, and make all that follows wait as little as it must.

    A train that is on its way to a platform cannot wait any more, and a fixed one never does.
    """
    network = EventNetwork(metro, tuple(map(joined, metro.before, plan)))
    count, routes = len(network.route), range(len(plan))
    # Call c arrives at event c, and leaves at event count + c.
    times = np.concatenate([network.arrival, network.departure])
    calls = [own[len(fixed) :] for own, fixed in zip(network.calls, metro.before, strict=True)]
    planned = np.zeros(count, dtype=bool)
    settled = times <= hold.time
    links: list[tuple[Ints, Ints, Ints | int]] = []
    for route, own, trips in zip(metro.routes, calls, plan, strict=True):
        planned[own], leaves = True, own + count
        # The last stop up to each at which a train could have waited.
        waits = np.maximum.accumulate(np.arange(len(route.km)) * route.calls)
        settled[leaves] = settled[leaves[:, waits]]
        settled[own[:, 1:]] = settled[leaves[:, :-1]]
        least, most = allowed(metro, route, "dwell", trips.leaves)
        links += [
            (own, leaves, least),
            (leaves, own, -most),
            # A trip that has not begun waits in its depot.
            (leaves[:, 0], own[:, 0], -trips.dwells[:, 0]),
            (leaves[:, :-1], own[:, 1:], trips.runs),
            (own[:, 1:], leaves[:, :-1], -trips.runs),
        ]
    ties = [*map(network.headways, routes), *map(network.turns, routes)]
    ahead, behind, slack = chained([*ties, network.meetings(routes, 0, planned)])
    links.append((ahead + count, behind, times[behind] - times[ahead + count] - slack))
    first, then, seconds = np.hstack([np.reshape(np.broadcast_arrays(*k), (3, -1)) for k in links])
    # What is too close already need only get no closer.
    seconds = np.minimum(seconds, times[then] - times[first])
    held = calls[hold.route][hold.trip, hold.stop] + count
    settled[held] = False
    free = ~settled[then] & planned[then % count]
    first, then, seconds = first[free], then[free], seconds[free]

    times[held] += hold.seconds
    while len(late := np.flatnonzero(times[first] + seconds > times[then])):
        np.maximum.at(times, then[late], times[first[late]] + seconds[late])
    return tuple(Trips(times[own], times[own + count]) for own in calls)
