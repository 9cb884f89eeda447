"""Runs the annealing from a routing to a better one."""

import time
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from pyrail.cargo.data.candidates import LegTables
from pyrail.cargo.data.chains import Ride, joined, transfer_hours
from pyrail.cargo.data.instance import Cargo, Train
from pyrail.cargo.data.routing import Flow, Routing, on_time_only
from pyrail.cargo.methods.design.annealing import state as records
from pyrail.cargo.methods.design.annealing.kernel import anneal
from pyrail.cargo.methods.design.annealing.state import (
    MOST_RIDERS,
    MOST_RIDES,
    MOST_STOPS,
    Neighbourhood,
    State,
)

# The first and last temperature, as shares of what an average shipment costs. With whole trains a
# move adds or saves a whole stop or run, and a search as cold as the other freezes 5% higher.
_TEMPERATURES, _TEMPERATURES_WHOLE = (0.02, 0.0003), (0.6, 0.08)
# A step looks at every train, so more shipments mean fewer steps between looks at the clock.
_STEPS_AT_A_TIME, _WORK_AT_A_TIME = 2_000, 1_000_000
# How many shipments count as like one, and at how many hubs on its way it may try to change.
_RELATED, _CHANGING_HUBS = 30, 8
_NO_LINK = 10**6


class Search:
    def __init__(
        self, cargo: Cargo, changes: Sequence[Sequence[tuple[int, ...]]], poll: Callable[[], None]
    ) -> None:
        """`changes` suggests, for each shipment, lists of hubs at which to change trains."""
        self._cargo, self._tables = cargo, LegTables.of(cargo)
        self._links = _links(self._tables)
        self._poll = poll
        self._hours, self._cost = (self._links[name].min(axis=0) for name in ("hours", "cost"))
        lists = [self._itineraries(index, own) for index, own in enumerate(changes)]
        self._firsts = np.array([*accumulate(map(len, lists), initial=0)])
        self._hub_lists = np.full((self._firsts[-1] + 1, MOST_RIDES + 2), -1)
        for row, hubs in enumerate(hubs for own in lists for hubs in own):
            self._hub_lists[row, : len(hubs)] = hubs
        self._related = self._related_shipments()

    def _itineraries(self, index: int, changes: Sequence[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """No change; those suggested; and one or two changes that lie most nearly on the way."""
        shipment, most = self._cargo.shipments[index], self._cargo.settings.max_transfers
        origin, destination = shipment.origin, shipment.destination
        if not changes:
            return []
        self._poll()
        hours, cost = self._hours, self._cost
        nearest = np.argsort(cost[origin] + cost[:, destination], kind="stable").tolist()
        near = [hub for hub in nearest if hub not in (origin, destination)][:_CHANGING_HUBS]
        pairs = pairwise(sorted(near[: _CHANGING_HUBS // 2], key=lambda hub: cost[origin, hub]))

        def fits(hubs: tuple[int, ...]) -> bool:
            riding = sum(hours[ride] for ride in pairwise(hubs))
            changing = sum(self._tables.transfer_hours[hub] for hub in hubs[1:-1])
            simple = len(set(hubs)) == len(hubs) <= MOST_RIDES + 1
            few = most is None or len(hubs) - 2 <= most
            return simple and few and bool(riding + changing <= shipment.deadline_hours + 1e-6)

        options = dict.fromkeys([(), *changes, *((hub,) for hub in near), *pairs])
        return list(filter(fits, ((origin, *hubs, destination) for hubs in options)))

    def _related_shipments(self) -> Any:
        """Those that begin or end nearest to where a shipment begins or ends."""
        apart = np.minimum(np.minimum(self._cost, self._cost.T), 1e12)
        origins = np.array([shipment.origin for shipment in self._cargo.shipments])
        ends = np.array([shipment.destination for shipment in self._cargo.shipments])
        shuffled = np.random.default_rng(0).permutation(len(origins))
        rows = []
        for origin, end in zip(origins, ends, strict=True):
            self._poll()
            start, finish = apart[origin, origins[shuffled]], apart[end, ends[shuffled]]
            distance = start + finish + 2 * np.minimum(start, finish)
            rows.append(shuffled[np.argsort(distance, kind="stable")[:_RELATED]])
        return np.array(rows)

    def improve(
        self,
        start: Routing,
        steps: int,
        until: float,
        seed: Sequence[int],
    ) -> Routing:
        """Cool over `steps`, or faster if the clock of `time.monotonic` would pass `until`."""
        state, rng = self._state(start), np.random.default_rng(seed)
        moves = Neighbourhood(self._hub_lists, self._firsts, self._related, *_scratch())
        anneal(state, moves, 0, 0.0, 0)
        hot, cold = _TEMPERATURES_WHOLE if self._cargo.settings.whole_trains else _TEMPERATURES
        began, done, progress = time.monotonic(), 0, 0.0
        while progress < 1:
            self._poll()
            late = (time.monotonic() - began) / max(until - began, 1e-9)
            progress = min(1.0, max(done / steps, late))
            carried = state.shipments["rides"] > 0
            spent = state.trains["cost"].sum() + state.shipments["cost"][carried].sum()
            average = spent / carried.sum() if carried.any() else state.shipments["revenue"].mean()
            heat = hot * (cold / hot) ** progress if progress < 1 else 0.0
            chunk = min(_STEPS_AT_A_TIME, _WORK_AT_A_TIME // len(carried), steps // 20 + 1)
            anneal(state, moves, chunk, float(heat * average), int(rng.integers(2**31)))
            done += chunk
        return self._routing(state)

    def _state(self, start: Routing) -> State:
        cargo, tables = self._cargo, self._tables
        most_stops = min(cargo.most_legs + 1, MOST_STOPS)
        longest = int((self._hub_lists >= 0).sum(axis=1).max())
        longest = max([longest, *(len(flow.chain) for flow in start.flows)])
        trains = np.zeros(len(cargo.shipments) * longest + 2, records.TRAIN)
        shipments = np.zeros(len(cargo.shipments), records.SHIPMENT)
        for record, shipment in zip(shipments, cargo.shipments, strict=True):
            record["origin"], record["destination"] = shipment.origin, shipment.destination
            record["cars"], record["deadline"] = shipment.cars, shipment.deadline_hours
            record["revenue"] = record["cost"] = shipment.revenue
        slots: dict[Train, int] = {}
        top = 0
        for index, chain, _ in start.flows:
            used = {ride.train for ride in chain}
            if not len(used) == len(chain) <= MOST_RIDES or any(
                len(train.stops) > most_stops for train in used
            ):
                continue
            record = shipments[index]
            record["rides"], record["changing"] = len(chain), transfer_hours(cargo, chain)
            record["cost"] = record["changing"] * record["cars"] * cargo.settings.transfer_cost
            for r, ride in enumerate(chain):
                if ride.train not in slots or trains[slots[ride.train]]["riders"] == MOST_RIDERS:
                    slots[ride.train], top = top, top + 1
                train, stops = trains[slots[ride.train]], ride.train.stops
                train["speed"], train["size"] = ride.train.speed, len(stops)
                train["stop"][: len(stops)], train["rider"][train["riders"]] = stops, index
                train["riders"] += 1
                record["train"][r] = slots[ride.train]
                record["hub"][r : r + 2] = ride.hubs[0], ride.hubs[-1]
        hubs, header = np.zeros(len(cargo.hubs), records.HUB), np.zeros(1, records.HEADER)
        hubs["dwell"], hubs["transfer"] = tables.dwell_hours, tables.transfer_hours
        header["whole"], header["train_cars"] = (
            cargo.settings.whole_trains,
            cargo.settings.train_cars,
        )
        header["most_stops"], header["top"] = most_stops, top
        header["transfer_cost"] = cargo.settings.transfer_cost
        touched = np.zeros((2, len(trains) + len(shipments)), np.int64)
        kept = (trains.copy(), shipments.copy())
        return State(trains, shipments, *kept, touched, self._links, hubs, tables.base_cost, header)

    def _routing(self, state: State) -> Routing:
        cargo, flows = self._cargo, []
        for index, record in enumerate(state.shipments):
            rides, hubs = [], record["hub"].tolist()
            for r in range(record["rides"]):
                found = state.trains[record["train"][r]]
                stops = found["stop"][: found["size"]].tolist()
                train = cargo.train(int(found["speed"]), stops)
                rides.append(Ride(train, stops.index(hubs[r]), stops.index(hubs[r + 1])))
            flows.append(Flow(index, joined(rides), cargo.shipments[index].cars))
        return on_time_only(cargo, flows)


def rehearse() -> None:
    """An empty run, which makes numba compile the search and keep it on disk."""
    trains, shipments = np.zeros(1, records.TRAIN), np.zeros(1, records.SHIPMENT)
    table, row = np.zeros((1, 1), np.int64), np.zeros(1, np.int64)
    links, hubs = np.zeros((1, 1, 1), records.LINK), np.zeros(1, records.HUB)
    network = (links, hubs, np.zeros(1), np.zeros(1, records.HEADER))
    state = State(trains, shipments, trains, shipments, table, *network)
    anneal(state, Neighbourhood(table, row, table, *_scratch()), 0, 0.0, 0)


def is_compiled() -> bool:
    return bool(anneal.signatures)


def _scratch() -> tuple[Any, Any]:
    return np.zeros(MOST_RIDERS, np.int64), np.zeros((2, MOST_RIDES + 1), records.INSERTION)


def _links(tables: LegTables) -> Any:
    links = np.zeros(tables.cost.shape, records.LINK)
    links["leg_cost"], links["leg_hours"] = tables.cost, tables.hours
    ends = np.arange(tables.cost.shape[1])
    for own, cost, hours in zip(links, tables.cost, tables.hours, strict=True):
        # On the reversed network, the hub before is the next one. Each leg costs a little, so
        # that free legs are not taken for missing ones and no way has a loop.
        graph = csgraph_from_dense(cost.T + 1e-6, null_value=np.inf)
        following = shortest_path(graph, return_predecessors=True)[1].T
        own["next"] = following = np.where(np.isfinite(cost), ends, following)
        own["legs"], own["cost"], own["hours"] = 0, 0.0, 0.0
        here = np.repeat(ends[:, None], len(ends), axis=1)
        while (going := (following >= 0) & (here != ends)).any():
            there = np.where(going, following[here, ends], here)
            dwell = np.where(own["legs"] > 0, tables.dwell_hours[here], 0.0)
            own["cost"] += np.where(going, cost[here, there], 0.0)
            own["hours"] += np.where(going, hours[here, there] + dwell, 0.0)
            own["legs"] += going
            here = there
        own[here != ends] = (_NO_LINK, -1, np.inf, np.inf, np.inf, np.inf)
    return links
