"""Rule 5: the passenger simulator, which prices every timetable and is the loop's plant."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pyrail.errors import InputError
from pyrail.metro.data.demand import MARGIN_SECONDS, NEVER_HOME
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Route
from pyrail.metro.data.regular import FOLLOWED_SECONDS
from pyrail.metro.data.timetable import Plan, Trips, joined
from pyrail.metro.models.simulator.boarding import DEPART, Batches, Calls, Gone, Trains, ride
from pyrail.metro.models.simulator.queues import Queues, build_queues
from pyrail.metro.models.speed_profiles import trip_kwh
from pyrail.metro.rules.activities import EventNetwork

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Simulation:
    metro: Metro
    plan: Plan
    #: The trips that ran: the fixed ones before, the plan's, and as many fixed ones after as it
    #: took to bring everyone home.
    service: Plan
    network: EventNetwork
    queues: Queues
    calls: Calls
    batches: Batches
    exited: float
    passenger_hours: float
    kwh: float
    energy_cost: float

    @property
    def cost(self) -> float:
        return self.passenger_hours + self.energy_cost

    @property
    def left_behind(self) -> float:
        return float(self.calls.left_behind.sum())


def simulate(metro: Metro, plan: Plan) -> Simulation:
    """Any times will do, even those that break a rule, so long as each trip runs forwards."""
    longest = max(int(trips.departure[0, -1] - trips.arrival[0, 0]) for trips in metro.after)
    followed = MARGIN_SECONDS + longest + metro.settings.max_headway_seconds
    while True:
        simulation = _simulate(metro, plan, metro.settings.end + followed)
        if simulation.exited >= metro.demand.passengers * (1 - _ROUNDING):
            return simulation
        if followed >= FOLLOWED_SECONDS:
            raise InputError(NEVER_HOME)
        followed *= 2


def _simulate(metro: Metro, plan: Plan, until: int) -> Simulation:
    queues, counted_at = build_queues(metro.demand, metro.routes), metro.demand.counted_at
    streams = queues.streams
    service = tuple(
        joined(before, trips, after[: after.begun(until) + 1])
        for before, trips, after in zip(metro.before, plan, metro.after, strict=True)
    )
    network = EventNetwork(metro, service)
    calls, cells = _calls(queues, network)
    batches = _batches(queues, service)
    count = len(calls.place)
    # One number for time, kind of event and call, since plain numbers sort fastest.
    parts = [(3 * calls.departure + DEPART) * count + np.arange(count)]
    for kind, places in enumerate(queues.feeders):
        own = np.flatnonzero(np.isin(calls.place, places, kind="table"))
        ready = calls.arrival[own] + kind * metro.settings.transfer_seconds
        parts.append((3 * ready + kind) * count + own)
    moments, order = np.divmod(np.sort(np.concatenate(parts)), count)
    events = 3 * order + moments % 3
    capacity = np.array([route.capacity for route in metro.routes])
    fleet = Trains(capacity, np.zeros(cells))
    gone = Gone(np.zeros(len(queues.served)), np.zeros(len(streams.queue_of)))
    state = (calls, streams, batches, fleet, gone, metro.settings.transfer_seconds)
    exits = np.zeros(2)
    if counted_at is not None:
        past = np.searchsorted(moments, 3 * counted_at)
        exits += ride(events[:past], *state)
        dismissed = _dismiss(queues, batches, counted_at - 1, gone)
        exits += dismissed, dismissed * counted_at
        events = events[past:]
    exited, exit_seconds = (exits + ride(events, *state)).tolist()
    hours = (exit_seconds - queues.entry_seconds) / 3600
    kwh = sum(map(_kwh, metro.routes, plan))
    energy = kwh * metro.settings.energy_weight
    return Simulation(
        metro, plan, service, network, queues, calls, batches, exited, hours, kwh, energy
    )


@lru_cache(maxsize=256)
def _kwh(route: Route, trips: Trips) -> float:
    """A proposal changes few routes, so most are known."""
    return float(trip_kwh(route, trips.runs).sum())


def _dismiss(queues: Queues, batches: Batches, time: int, gone: Gone) -> float:
    """Empties the queues of those who came by this time, and says how many they were."""
    streams, before = queues.streams, gone.by_queue.sum()
    for queue, (low, high) in enumerate(pairwise(streams.stream_from)):
        first, last = batches.first[queue], batches.last[queue]
        batch = first + np.searchsorted(batches.time[first + 1 : last + 1], time, "right")
        row = batches.row_from[queue] + batch * (high - low)
        entered = [np.interp(time, streams.times, own) for own in streams.entered[:, low:high].T]
        gone.by_stream[low:high] = entered + batches.rows[row : row + high - low]
        gone.by_queue[queue] = gone.by_stream[low:high].sum()
    return float(gone.by_queue.sum() - before)


def _calls(queues: Queues, network: EventNetwork) -> tuple[Calls, int]:
    """Also how many compartments all trains have."""
    place, train, cells = np.empty_like(network.route), np.empty_like(network.route), 0
    for calls, (first, last) in zip(network.calls, pairwise(queues.place_from), strict=True):
        low, high = queues.streams.compartment_from[[first, last]]
        place[calls] = np.arange(first, last)
        train[calls] = cells - low + (high - low) * np.arange(len(calls))[:, None]
        cells += (high - low) * len(calls)
    filled_in = np.zeros((3, len(place)))
    return Calls(network.arrival, network.departure, network.route, place, train, *filled_in), cells


def _batches(queues: Queues, service: Plan) -> Batches:
    room = queues.fed_by @ np.array([len(trips) for trips in service]) + 1
    width = np.diff(queues.streams.stream_from)
    first, cells = np.cumsum(room) - room, room * width
    return Batches(
        first,
        first.copy(),
        np.zeros(room.sum(), dtype=np.int64),
        np.full(room.sum(), -1),
        np.zeros(room.sum()),
        np.cumsum(cells) - cells - first * width,
        np.zeros(cells.sum()),
    )
