"""Rules 1 and 2: the events in the horizon, and how late each may be.

Run r has two events: its departure is event 2r and its arrival is event 2r + 1.
"""

from collections import defaultdict
from collections.abc import Container, Mapping
from copy import copy
from fractions import Fraction
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.rules.sections import cut_sections

#: A station and a stock. Trains turn into each other within one pool.
Pool = tuple[int, str]


class Horizon:
    def __init__(self, day: Disruption) -> None:
        self.day, self.settings = day, day.settings
        runs, window = day.runs, day.window
        #: By run: whether it is rescheduled or earlier, and whether it is rescheduled.
        self.counted = runs.departure < window.stop
        self.rescheduled = self.counted & (runs.departure >= window.start)
        self.continues = ~runs.last & np.roll(self.counted, -1)

        # By event. These are lists, which are quicker than arrays one element at a time.
        self.planned = _by_event(runs.departure, runs.arrival)
        self.station = _by_event(runs.origin, runs.destination)
        #: The cost of a minute's delay.
        self.weight = _by_event(runs.stops_at_origin, runs.stops_at_destination)
        self.max_delay = _by_event(*[self.rescheduled * self.settings.max_delay_minutes] * 2)
        #: Of the events that cannot be on time, unless they are cancelled.
        self.min_delay: dict[int, int] = {}
        #: Whether the train has a next event that counts.
        self.onward = _by_event(self.counted, self.continues)
        spare = runs.departure - np.roll(runs.arrival, 1) - self.settings.dwell_minutes
        share = 1 - Fraction(str(self.settings.running_slack))
        times, which = np.unique(runs.arrival - runs.departure, return_inverse=True)
        running = np.array([time - ceil(time * share) for time in times.tolist()])[which]
        #: The delay that can be made up since the train's previous event.
        self.slack = _by_event(np.maximum(0, spare) * ~runs.first, running)

        self.sections = cut_sections(day, self.rescheduled, self.continues)
        #: The section of each run that may be cancelled.
        self.section_of = {run: i for i, s in enumerate(self.sections) for run in s.runs}
        #: The runs before which a train may be cut, so that stock is freed or needed.
        self.cuts = [s.runs.start for s in self.sections if not runs.first[s.runs.start]]
        self.pools: dict[Pool, list[int]] = defaultdict(list)
        for run in self.cuts:
            self.pools[self.pool(run)].append(run)
        #: The events at cuts whose stock has moved already, each with the other event of its
        #: short-turn, or None for the yard.
        self.moved: dict[int, int | None] = {}

        #: A user's rules may want these events late, speak of these pools' short-turns, and
        #: allow none onto these departures.
        self.wanted_late: set[int] = set()
        self.ruled_pools: set[Pool] = set()
        self.yard_only: set[int] = set()

    def restricted(
        self, delays: Mapping[int, range], cancelled: Container[int], running: Container[int]
    ) -> "Horizon":
        """A part of this problem. Only these events may be late, and these sections are decided."""
        part = copy(self)
        part.max_delay, part.min_delay = [0] * len(self.planned), dict(self.min_delay)
        for event, least in self.min_delay.items():
            part.max_delay[event] = least
        for event, allowed in delays.items():
            part.max_delay[event] = min(self.max_delay[event], allowed.stop - 1)
            if allowed.start > self.min_delay.get(event, 0):
                part.min_delay[event] = allowed.start
        part.sections = [
            s._replace(
                must_cancel=s.must_cancel or i in cancelled, must_run=s.must_run or i in running
            )
            for i, s in enumerate(self.sections)
        ]
        return part

    def pool(self, departing_run: int) -> Pool:
        return self.station[2 * departing_run], self.day.train_of(departing_run).stock

    def may_turn(self, event: int) -> bool:
        """Whether the stock at this event of a cut is still free to be matched."""
        return event not in self.moved and event not in self.yard_only

    def shunt_cost(self, station: int) -> int:
        breach = 0 if self.day.stations[station].shunt else self.settings.breach_cost
        return self.settings.shunt_cost + breach


def _by_event(departures: ArrayLike, arrivals: ArrayLike) -> list[int]:
    return list(np.column_stack([departures, arrivals]).astype(np.int64).ravel().tolist())
