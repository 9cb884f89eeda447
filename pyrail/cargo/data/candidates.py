"""Candidate trains: every loop-free chain of legs at one speed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pyrail.cargo.data.instance import Cargo, Train
from pyrail.engine.matrix import Floats

# A model with more trains than this proves nothing in minutes.
_MOST_LISTED = 400


@dataclass(frozen=True)
class LegTables:
    """The legs by speed, start and end, with infinity where there is none."""

    hours: Floats
    #: Of running the leg and stopping after it.
    cost: Floats
    #: By speed. With the `cost` of its legs, it makes the cost of a run.
    base_cost: Floats
    #: By hub.
    dwell_hours: Floats
    transfer_hours: Floats

    @classmethod
    def of(cls, cargo: Cargo) -> "LegTables":
        shape = (len(cargo.speeds), len(cargo.hubs), len(cargo.hubs))
        hours, cost = np.full(shape, np.inf), np.full(shape, np.inf)
        for place, leg in cargo.legs.items():
            rates = cargo.speeds[leg.speed]
            hours[place], cost[place] = leg.hours, leg.km * rates.cost_per_km + rates.stop_cost
        return cls(
            hours,
            cost,
            np.array([speed.departure_cost - speed.stop_cost for speed in cargo.speeds], float),
            np.array([hub.dwell_hours for hub in cargo.hubs], float),
            np.array([hub.transfer_hours for hub in cargo.hubs], float),
        )


def all_candidates(cargo: Cargo) -> list[Train] | None:
    """None if there are too many to list."""
    trains = list(dict.fromkeys([*first_candidates(cargo), *cargo.given_trains]))
    return trains if len(trains) <= _MOST_LISTED else None


def first_candidates(cargo: Cargo) -> Iterator[Train]:
    """Depth first, up to one more than can be listed."""
    onward: dict[tuple[int, int], list[int]] = {}
    for speed, start, end in cargo.legs:
        onward.setdefault((speed, start), []).append(end)

    def longer(speed: int, stops: tuple[int, ...]) -> Iterator[Train]:
        for hub in onward.get((speed, stops[-1]), ()):
            if hub not in stops:
                yield cargo.train(speed, (*stops, hub))
                if len(stops) < cargo.most_legs:
                    yield from longer(speed, (*stops, hub))

    found = (train for speed, hub in onward for train in longer(speed, (hub,)))
    return islice(found, _MOST_LISTED + 1)


def fastest_trains(cargo: Cargo, poll: Callable[[], None]) -> list[Train]:
    """The fastest train between each two hubs at each speed, and the trains of the plans.

    No chain on any candidates is faster than the fastest on these.
    """
    tables = LegTables.of(cargo)
    hubs = np.arange(len(cargo.hubs))
    trains = list(cargo.given_trains)
    for speed, hours in enumerate(tables.hours):
        # Bellman and Ford's rounds add a leg each, which keeps to max_stops.
        step = hours + tables.dwell_hours
        for origin in hubs.tolist():
            poll()
            least = np.where(hubs == origin, 0.0, np.inf)
            stops: dict[int, tuple[int, ...]] = {origin: (origin,)}
            for _ in range(cargo.most_legs):
                through = least[:, None] + step
                before, new = through.argmin(axis=0), through.min(axis=0)
                gained = np.flatnonzero(new < least - 1e-9).tolist()
                if not gained:
                    break
                stops |= {hub: (*stops[before[hub]], hub) for hub in gained}
                least[gained] = new[gained]
            trains += [cargo.train(speed, run) for run in stops.values() if len(run) > 1]
    return list(dict.fromkeys(trains))
