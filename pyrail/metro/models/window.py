"""The calls that one lower-level problem may move, and those that it must keep clear of."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from pyrail.engine.problem import Answer
from pyrail.metro.data.network import Ints
from pyrail.metro.data.timetable import Trips
from pyrail.metro.models.simulator.simulate import Simulation

#: A window of so few calls can afford the trips under way, and of very few, every profile.
_FEW_CALLS, _VERY_FEW_CALLS = 160, 60
#: How far a time may move in a step: on a calm line that shares no platform; where trains may swap
#: order or a delay has struck; for a user's own model, which may ask for anything.
_NARROW_SECONDS, _WIDE_SECONDS, _WIDEST_SECONDS = 70, 300, 900
#: In a large window, so many neighbouring stops share one measure of uneven headways.
_POOLED_STOPS = 4


class Window:
    """Calls go by their numbers in the forecast, and `numbered` gives those in the model."""

    def __init__(
        self,
        forecast: Simulation,
        group: tuple[int, ...],
        now: int,
        until: int,
        *,
        disturbed: bool = False,
        unbounded: bool = False,
        whole: bool = False,
    ) -> None:
        """It holds the trips that leave before `until`, and those under way.

        Where those are many, and `whole` does not insist, it holds only the trips that begin
        before the next step. That step takes up the plan where this one leaves it.
        """
        self.metro, self.forecast, self.group = forecast.metro, forecast, group
        self.now, self.until = now, until
        self.calls, settings = forecast.network.calls, forecast.metro.settings
        #: The rows of each route's service.
        self.rows = self._rows(until, under_way=True)
        small = len(self._own()) <= _FEW_CALLS
        if not small:
            next_step = now + settings.control_seconds + settings.dwell_seconds
            last = until if whole or unbounded else min(until, next_step)
            self.rows = self._rows(last, under_way=disturbed)
        self.own = self._own()
        self.movable = np.zeros(len(forecast.calls.place), dtype=bool)
        self.movable[self.own] = True
        # Two trains swap order if each moves by one train's turn at the platform.
        wide = max(_WIDE_SECONDS, settings.min_headway_seconds + settings.dwell_seconds)
        swaps = any(self.metro.routes[route].shared for route in group)
        self.leeway = wide if swaps or disturbed else _NARROW_SECONDS
        if unbounded:
            self.leeway = max(wide, _WIDEST_SECONDS)
        #: How many profiles on each side of the planned one are on offer; None for all.
        self.reach = None if len(self.own) <= _VERY_FEW_CALLS or unbounded else 1
        #: How many stops share one measure of uneven headways.
        self._pool = 1 if small else _POOLED_STOPS
        self._numbers = {int(call): number for number, call in enumerate(self.own, 1)}

    def numbered(self, calls: Iterable[int]) -> list[int]:
        """A call that is not the window's own joins the model as one that cannot move."""
        return [self._numbers.setdefault(int(call), len(self._numbers) + 1) for call in calls]

    def columns(
        self, names: tuple[str, str], pairs: Iterable[tuple[int, int]]
    ) -> dict[str, list[int]]:
        listed = list(pairs)
        return {name: self.numbered(pair[i] for pair in listed) for i, name in enumerate(names)}

    def pooled(self, weights: dict[tuple[int, int], float]) -> dict[tuple[int, int], float]:
        """Moves the weights of two trains' neighbouring stops to the heaviest of them."""
        calls = self.forecast.calls
        stop = calls.place - self.forecast.queues.place_from[calls.route]
        pools = defaultdict(list)
        for a, b in weights:
            pools[a - stop[a], b - stop[b], stop[b] // self._pool].append((a, b))
        return {
            max(gaps, key=weights.__getitem__): sum(weights[gap] for gap in gaps)
            for gaps in pools.values()
        }

    @property
    def trips(self) -> list[tuple[int, int]]:
        return [(route, row) for route, rows in self.rows.items() for row in rows]

    @property
    def mentioned(self) -> Ints:
        return np.array(list(self._numbers))

    def ahead(self, route: int, row: int) -> Ints:
        """The calls that a trip has yet to leave."""
        calls: Ints = self.calls[route][row]
        return calls[self.forecast.calls.departure[calls] >= self.now]

    def moved(self, answer: Answer) -> dict[int, Trips]:
        """Each route's planned trips, with the shifts of an answer."""
        times = self.forecast.calls.arrival.copy(), self.forecast.calls.departure.copy()
        for time, name in zip(times, ("arrival_shift", "departure_shift"), strict=True):
            # Rounding all alike keeps every whole difference. Solvers favour halves, so not there.
            time[self.own] += np.floor(np.array(answer[name]) + 0.47).astype(int)
        moved = {}
        for route in self.group:
            planned = self.calls[route][len(self.metro.before[route]) :][
                : len(self.forecast.plan[route])
            ]
            moved[route] = Trips(times[0][planned], times[1][planned])
        return moved

    def _rows(self, until: int, under_way: bool) -> dict[int, range]:
        rows = {}
        for route in self.group:
            trips, before = self.forecast.plan[route], len(self.metro.before[route])
            first = trips.begun(self.now)
            last = max(first, int((trips.leaves < until).sum()))
            if until >= self.metro.settings.end:
                last = len(trips)
            if under_way:
                first = int(np.flatnonzero(trips.departure[:, -1] < self.now).max(initial=-1)) + 1
            rows[route] = range(before + first, before + last)
        return rows

    def _own(self) -> Ints:
        ahead = [self.ahead(route, row) for route, row in self.trips]
        return np.concatenate([np.zeros(0, dtype=np.int64), *ahead])
