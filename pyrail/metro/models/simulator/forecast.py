"""What the controller reads from a simulation of the plan as it stands."""

import numpy as np

from pyrail.metro.data.network import Floats, Ints
from pyrail.metro.models.simulator.simulate import Simulation


def between(forecast: Simulation, route: int, by_trip: Floats, edges: Ints) -> Floats:
    """Shares out what a route's trips carry among the spans between other times of leaving."""
    leaves = np.maximum.accumulate(forecast.service[route].leaves)
    total = np.maximum.accumulate(np.cumsum(by_trip, axis=0))
    return np.diff([np.interp(edges, leaves, column) for column in total.T]).T


def queues_of(forecast: Simulation, routes: tuple[int, ...]) -> list[int]:
    served = enumerate(forecast.queues.served)
    return [queue for queue, own in served if any(route in routes for route, _ in own)]


def entered(forecast: Simulation, queue: int, times: Ints) -> Floats:
    """How many have joined a queue from the street by each time."""
    streams = forecast.queues.streams
    return np.interp(times, streams.times, streams.entered_queue[:, queue])


def batches_of(forecast: Simulation, queue: int) -> tuple[Ints, Ints, Floats]:
    """Those who change into a queue: the call that brings them, when they join, and how many."""
    batches = forecast.batches
    first, last = batches.first[queue], batches.last[queue] + 1
    own = slice(first + 1, last)
    return batches.call[own], batches.time[own], np.diff(batches.total[first:last])


def joined_queue(forecast: Simulation, queue: int, times: Ints) -> Floats:
    """How many have joined a queue by each time, from the street and from other trains."""
    batches = forecast.batches
    first, last = batches.first[queue], batches.last[queue]
    batch = batches.time[first + 1 : last + 1].searchsorted(times, "right")
    changed: Floats = batches.total[first + batch]
    return entered(forecast, queue, times) + changed


def serving(forecast: Simulation, queue: int) -> Ints:
    """The calls that take from a queue, in order of departure."""
    served = forecast.queues.served[queue]
    calls = np.concatenate([forecast.network.calls[route][:, stop] for route, stop in served])
    return calls[np.argsort(forecast.calls.departure[calls], kind="stable")]
