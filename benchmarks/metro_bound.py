"""A lower bound on the cost of every timetable that is the same as a plan until a given time.

It takes the plan's cost, removes all that can still change, and adds the least that this can be.
Three things are relaxed, of which none makes anyone later: from then on trains have room for all,
no later delay holds them, and each platform has its own best departures. A route's trips must keep
their least headway, and stay ahead of the fixed trips that follow.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyrail.metro.data.instance import Metro
from pyrail.metro.data.journeys import Leg
from pyrail.metro.data.network import Floats, Ints, Route
from pyrail.metro.data.timetable import Plan
from pyrail.metro.models.simulator.forecast import batches_of, queues_of
from pyrail.metro.models.simulator.simulate import Simulation, simulate
from pyrail.metro.rules.delays import next_hold


@dataclass(frozen=True)
class Entries:
    """Passengers a second, in the spans between `times`, which are the last axis."""

    times: Ints
    rates: Floats

    def __getitem__(self, index: int | tuple[int, slice]) -> "Entries":
        return Entries(self.times, self.rates[index])

    def within(self, since: Ints | int, until: Ints | int) -> tuple[Ints, Ints]:
        first, last = (np.asarray(time)[..., None] for time in (since, until))
        return self.times[:-1].clip(first, last), self.times[1:].clip(first, last)

    def count(self, since: Ints | int, until: Ints | int) -> Floats:
        low, high = self.within(since, until)
        return np.asarray((high - low) @ self.rates.T)

    def waiting(self, since: Ints | int, until: Ints | int) -> Floats:
        """The seconds that those who come in a span spend until its end."""
        low, high = self.within(since, until)
        return np.asarray(
            (high - low) * (np.asarray(until)[..., None] - (high + low) / 2) @ self.rates.T
        )


def lower_bound(metro: Metro, plan: Plan, now: int) -> float:
    """For lines that call everywhere, and have no ring and no two stations in a row in common.

    `plan` is undisturbed, so `now` is no later than the first delay's dwell.
    """
    forecast, demand = simulate(metro, plan), metro.demand
    plain = all(route.calls.all() and not route.ring for route in metro.routes)
    if not plain or any(len(served) > 1 for served in forecast.queues.served):
        raise ValueError("The bound is for plain lines, of which one serves each leg.")
    if now > metro.settings.end:
        raise ValueError("The bound is for a time at which the plan has not ended.")
    times = np.union1d([0, *demand.start], [*demand.end, 10 * metro.settings.end])
    rates = np.zeros((len(demand.journeys), len(times) - 1))
    during = (demand.start[:, None] <= times[:-1]) & (times[:-1] < demand.end[:, None])
    np.add.at(rates, demand.journey, during * demand.per_second[:, None])
    # First legs, by route, by the stop of boarding, and by each stop that they leave on board.
    riding = [np.zeros((len(r.km), len(r.km), len(times) - 1)) for r in metro.routes]
    seconds = 0.0
    for journey, own in zip(demand.journeys, rates, strict=True):
        rides = [_ride(metro, leg) for leg in journey]
        route, on, off = rides[0]
        riding[route.index][on, on:off] += own
        seconds += sum(_on_fixed_trips(forecast, rides, Entries(times, own)))
    for route in metro.routes:
        seconds += _least(forecast, route, now, Entries(times, riding[route.index]))
        seconds -= _as_planned(forecast, route, now)
    if (found := next_hold(metro, plan, list(metro.delays))) and (hold := found[0]).time < now:
        # Those who sit in the train that the first delay has just held.
        call = forecast.network.calls[hold.route][len(metro.before[hold.route]) + hold.trip]
        sitting = (forecast.calls.load - forecast.calls.boarded)[call[hold.stop]]
        seconds += sitting * hold.seconds * (forecast.calls.departure[call[hold.stop]] >= now)
    return float(forecast.cost + seconds / 3600)


def _ride(metro: Metro, leg: Leg) -> tuple[Route, int, int]:
    return next(
        (route, on, on + len(leg) - 1)
        for route in metro.routes
        if leg[0] in route.stations
        and route.stations[(on := route.stations.index(leg[0])) :][: len(leg)] == leg
    )


def _last_departures(forecast: Simulation, route: Route, now: int) -> Ints:
    departure = forecast.service[route.index].departure
    return np.asarray(np.where(departure < now, departure, 0).max(axis=0))


def _as_planned(forecast: Simulation, route: Route, now: int) -> float:
    """Passenger seconds: waiting since the last train, energy, and more than the least on board."""
    metro, calls, trips = forecast.metro, forecast.calls, forecast.service[route.index]
    own, ahead = forecast.network.calls[route.index], trips.departure >= now
    load, boarded = calls.load[own] * ahead, calls.boarded[own] * ahead
    seconds = (load[:, :-1] * (trips.runs - route.profile_seconds[:, 0])).sum()
    seconds += ((load - boarded) * (trips.dwells - metro.settings.least_dwell)).sum()
    planned = forecast.plan[route.index]
    for stop, segment in enumerate(route.segments):
        runs = planned.runs[planned.departure[:, stop] >= now, stop]
        kwh = np.interp(runs, segment.seconds, segment.kwh).sum()
        seconds += 3600 * metro.settings.energy_weight * kwh
    last, streams = _last_departures(forecast, route, now), forecast.queues.streams
    seconds += (boarded * (trips.departure - last)).sum()
    for queue in queues_of(forecast, (route.index,)):
        since = last[forecast.queues.served[queue][0][1]]
        _, ready, counts = batches_of(forecast, queue)
        rates = np.diff(streams.entered_queue[:, queue]) / np.diff(streams.times)
        edges = (streams.times - since).clip(0).astype(float)
        seconds -= counts @ (ready - since).clip(0) + rates @ np.diff(edges**2) / 2
    return float(seconds)


def _least(forecast: Simulation, route: Route, now: int, riding: Entries) -> float:
    """The least of the same, until the first fixed trip after the plan, for any frequency."""
    metro, index, settings = forecast.metro, route.index, forecast.metro.settings
    before, begun = len(metro.before[index]), forecast.plan[index].begun(now)
    departure = forecast.service[index].departure[: before + begun]
    full = forecast.calls.left_behind[forecast.network.calls[index]] > 0
    since, until = _last_departures(forecast, route, now), metro.after[index].departure[0]
    spacing = settings.min_headway_seconds + settings.least_dwell
    new = np.arange(max(0, settings.end - max(now, settings.start)) // spacing + 2)
    waiting = np.zeros(len(new))
    # The least load of each trip that has begun, and in the last row that of a new one.
    loads = np.zeros((begun + 1, len(route.km)))
    for stop in range(len(route.segments)):
        own = riding[stop, :]
        low, high = own.within(since[stop], until[stop])
        rates = own.rates[:, high > low]
        # With a rate that never rises, n gaps cost at least (∫√rate)² / 2n.
        root = np.sqrt(np.minimum.accumulate(rates[stop])) @ (high - low)[high > low]
        waiting += root**2 / 2 / ((departure[:, stop] >= now).sum() + new + 1)
        gone = np.flatnonzero(departure[before:, stop] < now)
        came = own.count(departure[before + gone - 1, stop], departure[before + gone, stop])
        loads[gone] += came * ~full[before + gone, stop, None]
        loads[len(gone) :] += spacing * rates.min(axis=1)
    slower = route.profile_seconds - route.profile_seconds[:, :1]
    energy = 3600 * settings.energy_weight * route.profile_kwh
    runs = (loads[:, :-1, None] * slower + energy).min(axis=2)
    under_way = (runs[:-1] * (departure[before:, :-1] >= now)).sum()
    return float(under_way + (waiting + new * runs[-1].sum()).min())


def _on_fixed_trips(
    forecast: Simulation, rides: list[tuple[Route, int, int]], entries: Entries
) -> Iterator[float]:
    """The same for those who enter after that trip, as far as fixed trips alone can take them."""
    metro, (route, on, _) = forecast.metro, rides[0]
    leaves = metro.after[route.index].departure[:, on]
    leaves = leaves[: leaves.searchsorted(entries.times[-2]) + 1]
    yield entries.waiting(leaves[:-1], leaves[1:]).sum()
    counts, ready = entries.count(leaves[:-1], leaves[1:]), leaves[1:]
    for route, on, off in rides:
        after = metro.after[route.index]
        trip = after.departure[:, on].searchsorted(ready)
        slower = (route.regular_runs - route.profile_seconds[:, 0])[on:off].sum()
        counts = counts * (trip > 0)
        yield counts @ (after.departure[trip, on] - ready + slower)
        ready = after.arrival[trip, off] + metro.settings.transfer_seconds
