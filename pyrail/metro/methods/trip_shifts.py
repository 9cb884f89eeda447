"""A search between solves: moves a route's trips whole, so that they meet other lines' trains.

The lower level keeps or drops the connections that a plan has. Making new ones takes jumps over
a sawtooth of waiting times, which a pass over a grid of shifts does well.
"""

import numpy as np
from numpy.typing import NDArray

from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Floats, Ints, Route
from pyrail.metro.data.timetable import Trips
from pyrail.metro.models.simulator.forecast import (
    batches_of,
    call_numbers,
    joined_queue,
    queues_of,
    serving,
)
from pyrail.metro.models.simulator.simulate import Simulation

_STEPS_EACH_WAY = 24
_MOST_TRIPS = 40


def retimed(
    metro: Metro, forecast: Simulation, route: Route, now: int, until: int, stride: int
) -> Trips | None:
    """The route's trips, with those that begin from `now` to `until` moved by whole strides."""
    trips = forecast.plan[route.index]
    first = trips.begun(now)
    last = min(trips.begun(until), first + _MOST_TRIPS)
    if last <= first:
        return None
    shifts = stride * np.arange(-_STEPS_EACH_WAY, _STEPS_EACH_WAY + 1)
    # With the trip before and the trip after, which stay where they are.
    rows = len(metro.before[route.index]) + np.arange(first - 1, last + 1)
    chain = _Chain(metro, forecast, route, rows, shifts)
    alone = np.where(chain.allowed(now), chain.changing_cost(), np.inf)
    alone[[0, -1]] = np.where(shifts == 0, 0, np.inf)
    # Of equal costs, the least shift.
    alone += np.abs(shifts) * 1e-3
    paired = np.where(chain.spaced(), chain.boarding_cost() + chain.crowding_cost(), np.inf)

    cost, came_from = alone[0], []
    for pair, own in zip(paired, alone[1:], strict=True):
        options = cost[:, None] + pair
        came_from.append(options.argmin(axis=0))
        cost = options.min(axis=0) + own
    if not np.isfinite(cost[_STEPS_EACH_WAY]):
        return None
    moves, choice = np.zeros(len(trips), dtype=np.int64), _STEPS_EACH_WAY
    for trip, best in zip(range(last - 1, first - 1, -1), reversed(came_from), strict=False):
        choice = best[choice]
        moves[trip] = shifts[choice]
    return trips.shifted(moves) if moves.any() else None


class _Chain:
    """Passenger seconds, by trip and shift, or by two trips in a row and both their shifts."""

    def __init__(
        self, metro: Metro, forecast: Simulation, route: Route, rows: Ints, shifts: Ints
    ) -> None:
        self.metro, self.forecast, self.route = metro, forecast, route
        self.rows, self.shifts = rows, shifts
        self.trips = forecast.service[route.index][rows]
        self.calls = call_numbers(forecast, route.index)[rows]
        self.growth = shifts[None, None, :] - shifts[None, :, None]
        self.headways = np.diff(self.trips.leaves)[:, None, None]

    def allowed(self, now: int) -> NDArray[np.bool_]:
        metro, route, trips, settings = self.metro, self.route, self.trips, self.metro.settings
        leaves = trips.leaves[:, None] + self.shifts
        takes = trips.arrival[:, :1] + self.shifts
        allowed = (takes >= now) & (leaves >= settings.start) & (leaves < settings.end)
        if settings.adapt == "speed":
            phase = np.searchsorted(metro.phase_edges, leaves, "right")
            allowed &= phase == phase[:, self.shifts == 0]
        back, turn = self.forecast.service[route.back], settings.turn_seconds
        bringers = self.rows - route.trains
        known = (bringers >= 0) & (bringers < len(back))
        allowed[known] &= takes[known] >= back.departure[bringers[known], -1:] + turn
        takers = self.rows + metro.routes[route.back].trains
        known = takers < len(back)
        returns = trips.departure[known, -1:] + turn + self.shifts
        allowed[known] &= returns <= back.arrival[takers[known], :1]
        headway = settings.min_headway_seconds
        for stop in route.shared:
            comes = trips.arrival[:, stop, None] + self.shifts
            clears = trips.departure[:, stop, None] + self.shifts + headway
            for other, there in metro.shared[route.platforms[stop]]:
                if other != route.index:
                    others = self.forecast.service[other]
                    arrived = np.searchsorted(others.arrival[:, there], clears)
                    gone = np.searchsorted(others.departure[:, there] + headway, comes, "right")
                    allowed &= arrived <= gone
        return np.asarray(allowed | (self.shifts == 0))

    def spaced(self) -> NDArray[np.bool_]:
        settings, trips = self.metro.settings, self.trips
        spare = (trips.arrival[1:] - trips.departure[:-1]).min(axis=1)[:, None, None]
        least = np.minimum(0, settings.min_headway_seconds - spare)
        most = np.maximum(0, settings.max_headway_seconds - self.headways)
        return np.asarray((self.growth >= least) & (self.growth <= most))

    def boarding_cost(self) -> Floats:
        """Less what each trip saves its passengers, against the next train of another route."""
        forecast, index = self.forecast, self.route.index
        cost = np.zeros((len(self.rows) - 1, len(self.shifts), len(self.shifts)))
        for queue in queues_of(forecast, (index,)):
            stop = dict(forecast.queues.served[queue])[index]
            times = self.trips.departure[:, stop, None] + self.shifts
            calls = serving(forecast, queue)
            others = forecast.calls.departure[calls[forecast.calls.route[calls] != index]]
            others = np.concatenate([[times.min() - 1], others, [times.max()]])
            others.sort()
            following = np.searchsorted(others, times[1:])
            came = joined_queue(forecast, queue, times)
            taken = joined_queue(forecast, queue, others[following - 1])
            boarding = came[1:, None, :] - np.maximum(came[:-1, :, None], taken[:, None, :])
            cost -= boarding * (others[following] - times[1:])[:, None, :]
        return cost

    def crowding_cost(self) -> Floats:
        """A longer headway fills a train, and those who no longer fit wait for the next."""
        calls, own = self.forecast.calls, self.calls[1:]
        fullest = own[np.arange(len(own)), (calls.load + calls.left_behind)[own].argmax(axis=1)]
        load, left = (part[fullest][:, None, None] for part in (calls.load, calls.left_behind))
        wanting = load * (1 + self.growth / self.headways.clip(1)) + left
        return np.asarray((wanting - self.route.capacity).clip(0) * self.headways.mean())

    def changing_cost(self) -> Floats:
        """The wait of those who change from these trips to other routes."""
        forecast = self.forecast
        cost = np.zeros((len(self.rows), len(self.shifts)))
        for queue in np.flatnonzero(forecast.queues.fed_by[:, self.route.index]).tolist():
            feeders, times, counts = batches_of(forecast, queue)
            own = (feeders >= self.calls[0, 0]) & (feeders <= self.calls[-1, -1])
            ready = times[own, None] + self.shifts
            onward = forecast.calls.departure[serving(forecast, queue)]
            waits = onward[np.searchsorted(onward, ready).clip(max=len(onward) - 1)] - ready
            trips = (feeders[own] - self.calls[0, 0]) // self.calls.shape[1]
            np.add.at(cost, trips, counts[own, None] * waits.clip(0))
        return cost
