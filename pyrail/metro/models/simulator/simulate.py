"""Rule 5: the passenger simulator, which prices every timetable and is the loop's plant."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyrail.errors import InputError
from pyrail.metro.data.demand import MARGIN_SECONDS, NEVER_HOME
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Floats, Ints
from pyrail.metro.data.regular import FOLLOWED_SECONDS
from pyrail.metro.data.timetable import Plan, joined
from pyrail.metro.models.simulator.boarding import Batches, Calls, ride
from pyrail.metro.models.simulator.energy import energy_kwh
from pyrail.metro.models.simulator.queues import Queues, build_queues

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Simulation:
    plan: Plan
    #: The trips that ran: the fixed ones before, the plan's, and as many fixed ones after as it
    #: took to bring everyone home.
    service: Plan
    queues: Queues
    calls: Calls
    batches: Batches
    #: The first call of each route, and the number of calls.
    call_from: Ints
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

    def by_trip(self, values: Floats, route: int) -> Floats:
        """One route's part of an array over calls, by trip of the service and stop."""
        own = values[self.call_from[route] : self.call_from[route + 1]]
        return own.reshape(self.service[route].arrival.shape)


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
    calls, cells = _calls(queues, service)
    batches = _batches(queues, service)
    count = len(calls.place)
    changing = np.flatnonzero(np.isin(calls.place, queues.feeders, kind="table"))
    # One number for time, arrival before departure, and call, since plain numbers sort fastest.
    keys = np.concatenate(
        [
            2 * calls.arrival[changing] * count + changing,
            (2 * calls.departure + 1) * count + np.arange(count),
        ]
    )
    keys.sort()
    moments, order = np.divmod(keys, count)
    events = 2 * order + moments % 2
    gone, gone_by_stream = np.zeros(len(queues.served)), np.zeros(len(streams.queue_of))
    capacity = np.array([route.capacity for route in metro.routes])
    state = (capacity, metro.settings.transfer_seconds, np.zeros(cells), gone, gone_by_stream)
    exits = np.zeros(2)
    if counted_at is not None:
        past = np.searchsorted(moments, 2 * counted_at)
        exits += ride(events[:past], calls, streams, batches, *state)
        dismissed = _dismiss(queues, batches, counted_at - 1, gone, gone_by_stream)
        exits += dismissed, dismissed * counted_at
        events = events[past:]
    exited, exit_seconds = (exits + ride(events, calls, streams, batches, *state)).tolist()
    kwh = energy_kwh(metro.routes, plan)
    return Simulation(
        plan,
        service,
        queues,
        calls,
        batches,
        np.cumsum([0, *(trips.arrival.size for trips in service)]),
        exited,
        (exit_seconds - queues.entry_seconds) / 3600,
        kwh,
        kwh * metro.settings.energy_weight,
    )


def _dismiss(
    queues: Queues, batches: Batches, time: int, gone: Floats, gone_by_stream: Floats
) -> float:
    """Empties the queues of those who came by this time, and says how many they were."""
    streams, before = queues.streams, gone.sum()
    for queue, (low, high) in enumerate(pairwise(streams.stream_from)):
        first, last = batches.first[queue], batches.last[queue]
        batch = first + np.searchsorted(batches.time[first + 1 : last + 1], time, "right")
        row = batches.row_from[queue] + batch * (high - low)
        entered = [np.interp(time, streams.times, own) for own in streams.entered[:, low:high].T]
        gone_by_stream[low:high] = entered + batches.rows[row : row + high - low]
        gone[queue] = gone_by_stream[low:high].sum()
    return float(gone.sum() - before)


def _calls(queues: Queues, service: Plan) -> tuple[Calls, int]:
    """Also how many compartments all trains have."""
    places, trains, cells = [], [], 0
    for index, trips in enumerate(service):
        first, last = queues.place_from[index : index + 2]
        low, high = queues.streams.compartment_from[[first, last]]
        width = high - low
        places.append(np.tile(np.arange(first, last), len(trips)))
        trains.append(np.repeat(cells - low + width * np.arange(len(trips)), last - first))
        cells += width * len(trips)
    place = np.concatenate(places)
    calls = Calls(
        np.concatenate([trips.arrival.ravel() for trips in service]),
        np.concatenate([trips.departure.ravel() for trips in service]),
        np.repeat(np.arange(len(service)), [trips.arrival.size for trips in service]),
        place,
        np.concatenate(trains),
        *np.zeros((3, len(place))),
    )
    return calls, int(cells)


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
