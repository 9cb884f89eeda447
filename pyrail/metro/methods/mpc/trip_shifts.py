"""A search between solves: moves a route's trips whole, so that they meet other lines' trains.

The lower level keeps or drops the connections that a plan has. Making new ones takes jumps over
a sawtooth of waiting times, which dynamic programming over a grid of shifts does well.
"""

import numpy as np

from pyrail.metro.data.network import Flags, Floats, Ints
from pyrail.metro.data.timetable import Trips
from pyrail.metro.models.simulator.forecast import (
    batches_of,
    joined_queue,
    queues_of,
    serving,
)
from pyrail.metro.models.simulator.simulate import Simulation
from pyrail.metro.rules import limits
from pyrail.metro.rules.activities import chained

#: The work grows with the square of the steps, and with the trips.
_STEPS_EACH_WAY, _MOST_TRIPS = 24, 40


def shifted_trips(
    forecast: Simulation, index: int, now: int, until: int, stride: int
) -> Trips | None:
    """The route's trips, with those that begin from `now` to `until` moved by whole strides."""
    trips = forecast.plan[index]
    first = trips.begun(now)
    last = min(trips.begun(until), first + _MOST_TRIPS)
    if last <= first:
        return None
    shifts = stride * np.arange(-_STEPS_EACH_WAY, _STEPS_EACH_WAY + 1)
    # With the trip before and the trip after, which stay where they are.
    rows = len(forecast.metro.before[index]) + np.arange(first - 1, last + 1)
    chain = _Chain(forecast, index, rows, shifts)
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

    def __init__(self, forecast: Simulation, index: int, rows: Ints, shifts: Ints) -> None:
        self.metro, self.route = forecast.metro, forecast.metro.routes[index]
        self.forecast, self.rows, self.shifts = forecast, rows, shifts
        self.trips = forecast.service[index][rows]
        self.calls = forecast.network.calls[index][rows]
        self.growth = shifts[None, None, :] - shifts[None, :, None]
        self.headways = np.diff(self.trips.leaves)[:, None, None]

    def allowed(self, now: int) -> Flags:
        metro, route, trips, settings = self.metro, self.route, self.trips, self.metro.settings
        leaves = trips.leaves[:, None] + self.shifts
        takes = trips.arrival[:, :1] + self.shifts
        allowed = (takes >= now) & (leaves >= settings.start) & (leaves < settings.end)
        if settings.adapt == "speed" or metro.limits:
            phase = np.searchsorted(metro.phase_edges, leaves, "right")
            allowed &= phase == phase[:, self.shifts == 0]
        network, place = self.forecast.network, np.full(len(self.forecast.calls.place), -1)
        place[self.calls] = np.arange(len(self.calls))[:, None]
        turns = chained(map(network.turns, {route.index, route.back})).touching(place >= 0)
        # On a ring both ends of a turn may move, and each may use half of its slack.
        both = (place[turns.first] >= 0) & (place[turns.second] >= 0)
        turns = turns._replace(slack=turns.slack // (1 + both))
        meetings = network.meetings([route.index], self.shifts[-1]).touching(place >= 0)
        # Where the second gains enough to go first, a meeting is in order again.
        swapped = -network.apart(meetings.second, meetings.first).slack
        for (first, second, slack), clear in ((turns, np.inf), (meetings, swapped[:, None])):
            for trip, sign in ((place[first], 1), (place[second], -1)):
                gain = sign * self.shifts
                kept = (gain <= slack[:, None]) | (gain >= clear)
                np.logical_and.at(allowed, trip[trip >= 0], kept[trip >= 0])
        return np.asarray(allowed | (self.shifts == 0))

    def spaced(self) -> Flags:
        network, index, pairs = self.forecast.network, self.route.index, self.rows[:-1]
        spare = network.headways(index).slack.reshape(-1, self.calls.shape[1]).min(axis=1)
        shortest, _ = limits.allowed(self.metro, self.route, "headway", self.trips.leaves[:-1])
        spare[pairs] = np.minimum(spare[pairs], self.headways.ravel() - shortest.ravel())
        least, most = -spare[pairs].clip(0), network.gaps(index).slack[pairs].clip(0)
        return np.asarray((least <= self.growth.T) & (most >= self.growth.T)).T

    def boarding_cost(self) -> Floats:
        """Less what each trip saves its passengers, against the next train of another route."""
        forecast, index = self.forecast, self.route.index
        cost = np.zeros((len(self.rows) - 1, len(self.shifts), len(self.shifts)))
        alone = []
        for queue in queues_of(forecast, (index,)):
            stops = dict(forecast.queues.served[queue])
            times = self.trips.departure[:, stops[index], None] + self.shifts
            came = joined_queue(forecast, queue, times)
            if len(stops) == 1:
                alone.append((came, times.max() - times))
                continue
            calls = serving(forecast, queue)
            others = forecast.calls.departure[calls[forecast.calls.route[calls] != index]]
            others = np.concatenate([[times.min() - 1], others, [times.max()]])
            others.sort()
            following = np.searchsorted(others, times[1:])
            taken = joined_queue(forecast, queue, others[following - 1])
            boarding = came[1:, None, :] - np.maximum(came[:-1, :, None], taken[:, None, :])
            cost -= boarding * (others[following] - times[1:])[:, None, :]
        if alone:
            # With no other route in between, the sum over queues is a product of matrices.
            came, saved = np.moveaxis(np.array(alone), 0, -1)
            cost += np.einsum("taq,tbq->tab", came[:-1], saved[1:])
            cost -= (came[1:] * saved[1:]).sum(axis=-1)[:, None, :]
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
