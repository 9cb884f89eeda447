"""Rule 5, played call by call. It shares no code with the simulator that the methods use.

Each station counts, for each journey that starts or goes on there, how many have come and how
many have left. A train counts its passengers by the stop and the journey that they alight for.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyrail.errors import InputError
from pyrail.metro.data.demand import NEVER_HOME
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.journeys import Journey
from pyrail.metro.data.network import Floats, Ints, Route
from pyrail.metro.data.timetable import Plan

_GO_ROUND, _CHANGE, _COUNT, _DEPART = range(4)
#: So small a share of all passengers is an error of rounding.
_NOBODY = 1e-10


@dataclass(frozen=True)
class Ridership:
    passenger_hours: float
    left_behind: float
    #: On board as each planned trip leaves each stop, route by route.
    loads: tuple[Floats, ...]


class _Station:
    def __init__(self, metro: Metro, journeys: dict[Journey, int]) -> None:
        demand = metro.demand
        self.journeys = journeys
        own = np.array([journeys.get(journey, -1) for journey in demand.journeys], dtype=int)
        rows = np.flatnonzero(own[demand.journey] >= 0)
        self._journey, self._rate = own[demand.journey[rows]], demand.per_second[rows]
        self._start, self._end = demand.start[rows].astype(float), demand.end[rows].astype(float)
        self.left = np.zeros(len(journeys))
        #: When passengers came from other trains, and how many had by then.
        self.change_times, self.changed = [-np.inf], [self.left.copy()]

    def waiting(self, time: int) -> Floats:
        """Of those who came by this time, by journey."""
        seconds = np.maximum(np.minimum(self._end, time) - self._start, 0)
        entered = np.bincount(self._journey, self._rate * seconds, len(self.left))
        changed = self.changed[bisect_right(self.change_times, time) - 1]
        return np.asarray(np.maximum(entered + changed - self.left, 0))


class _Train:
    """Where a route's trains keep passengers: for each stop, its exits and then its journeys."""

    def __init__(self, route: Route, stations: dict[str, _Station]) -> None:
        self.stations = [stations[name] for name in route.stations]
        self.exit_cell = np.cumsum([0, *(1 + len(station.left) for station in self.stations)])
        #: For each stop: the journeys that board there, and the cell of each.
        self.boarding = []
        self.changes: set[int] = set()
        for stop, station in enumerate(self.stations):
            ahead = [later for later in range(stop, len(route.km)) if not route.passes[later]]
            names = () if route.passes[stop] else tuple(route.stations[later] for later in ahead)
            cells = {}
            for (leg, *onward), number in station.journeys.items():
                if names[: len(leg)] == leg:
                    off = ahead[len(leg) - 1]
                    then = 1 + self.stations[off].journeys[tuple(onward)] if onward else 0
                    cells[number] = self.exit_cell[off] + then
                    self.changes |= {off} if onward else set()
            self.boarding.append((np.array([*cells], int), np.array([*cells.values()], int)))
        #: At the end of a ring, the journeys that go on round it, and so need no walk.
        self.go_round = np.zeros(len(self.stations[-1].left), dtype=bool)
        if route.ring:
            self.go_round[self.boarding[0][0]] = True


def ride(metro: Metro, plan: Plan) -> Ridership:
    """Follow all passengers from entry to exit, on the plan and the fixed trips round it."""
    demand, service, stations = metro.demand, metro.service(plan), _stations(metro)
    trains = [_Train(route, stations) for route in metro.routes]
    loads = [np.zeros(trips.departure.shape) for trips in service]
    aboard: dict[tuple[int, int], Floats] = {}
    first_entry = int(demand.start.min(initial=metro.settings.start))
    seconds = -float(demand.per_second @ (demand.end**2 - demand.start**2)) / 2
    travelling, left_behind = demand.passengers, 0.0
    nobody = _NOBODY * travelling

    for time, kind, index, trip, stop in _events(metro, service, trains, first_entry):
        if travelling <= nobody:
            break
        if kind == _COUNT:
            for station in stations.values():
                sent_away = station.waiting(time - 1)
                station.left += sent_away
                travelling -= sent_away.sum()
                seconds += sent_away.sum() * time
            continue
        train, station = trains[index], trains[index].stations[stop]
        if (cells := aboard.get((index, trip))) is None:
            cells = aboard[index, trip] = np.zeros(train.exit_cell[-1])
        here, further = train.exit_cell[stop], train.exit_cell[stop + 1]
        if kind != _DEPART:
            go_round = further == len(cells) and train.go_round
            coming = cells[here + 1 : further] * (go_round == (kind == _GO_ROUND))
            station.change_times.append(time)
            station.changed.append(station.changed[-1] + coming)
            continue
        travelling -= cells[here]
        seconds += cells[here] * service[index].arrival[trip, stop]
        load = cells[further:].sum()
        journeys, places = train.boarding[stop]
        if len(journeys):
            room = max(0.0, metro.routes[index].capacity - load)
            boarding = station.waiting(time)[journeys]
            if (wanting := boarding.sum()) > room:
                left_behind += wanting - room
                boarding = _first_come(station, journeys, room, first_entry - 1, time)
            station.left[journeys] += boarding
            cells[places] += boarding
            load += min(wanting, room)
        loads[index][trip, stop] = load
    if travelling > nobody:
        raise InputError(NEVER_HOME)
    planned = zip(loads, metro.before, plan, strict=True)
    own = tuple(load[len(before) :][: len(trips)] for load, before, trips in planned)
    return Ridership(float(seconds) / 3600, float(left_behind), own)


def _stations(metro: Metro) -> dict[str, _Station]:
    journeys: dict[str, dict[Journey, int]] = defaultdict(dict)
    for journey in metro.demand.journeys:
        for done, leg in enumerate(journey):
            journeys[leg[0]].setdefault(journey[done:], len(journeys[leg[0]]))
    return {name: _Station(metro, journeys[name]) for name in metro.names}


def _events(metro: Metro, service: Plan, trains: list[_Train], since: int) -> Iterator[list[int]]:
    """Time, kind, route, trip and stop, in that order."""
    parts = []
    for index, trips in enumerate(service):
        trip, stop = np.indices(trips.arrival.shape)
        changing = np.isin(stop, list(trains[index].changes))
        ready = trips.arrival + metro.settings.transfer_seconds
        for times, kind, taken in (
            (trips.arrival, _GO_ROUND, (stop == stop.max()) & metro.routes[index].ring),
            (ready, _CHANGE, changing),
            (trips.departure, _DEPART, True),
        ):
            events = np.stack(np.broadcast_arrays(times, kind, index, trip, stop), axis=-1)
            parts.append(events[taken & (times >= since)])
    if metro.demand.counted_at is not None:
        parts.append(np.array([[metro.demand.counted_at, _COUNT, 0, 0, 0]]))
    events = np.concatenate(parts)
    return map(np.ndarray.tolist, events[np.lexsort(events.T[::-1])])


def _first_come(station: _Station, journeys: Ints, room: float, low: int, high: int) -> Floats:
    """Who gets the room: all up to some second, and the same share of each in the next."""
    while high - low > 1:
        middle = (low + high) // 2
        fit = station.waiting(middle)[journeys].sum() <= room
        low, high = (middle, high) if fit else (low, middle)
    sure, possible = station.waiting(low)[journeys], station.waiting(high)[journeys]
    share = (room - sure.sum()) / (possible.sum() - sure.sum())
    return np.asarray(sure + share * (possible - sure))
