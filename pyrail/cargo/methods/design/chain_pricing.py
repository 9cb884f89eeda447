"""Finds each shipment's cheapest way at given prices, over the legs of all candidate trains."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from pyrail.cargo.data.candidates import LegTables
from pyrail.cargo.data.instance import HOURS_TOLERANCE, Cargo, Shipment
from pyrail.cargo.models.relaxation import Prices
from pyrail.cargo.models.segments import exempt_trains, stays_of

_Leg = tuple[int, int, int]


class _Label(NamedTuple):
    """A way from the origin to the end of `leg`."""

    hours: float
    price: float
    order: int
    changes: int
    leg: _Leg
    stayed: bool
    before: "_Label | None"


@dataclass(frozen=True)
class Way:
    """A chain without its trains: the speed and hubs of each ride."""

    rides: tuple[tuple[int, tuple[int, ...]], ...]
    #: Per car, with its changes of train.
    price: float


class Ways:
    """It forgives loops, and rides longer than any one train, so its prices are lower bounds."""

    def __init__(self, cargo: Cargo, tables: LegTables) -> None:
        self._cargo = cargo
        self._leaving: list[list[_Leg]] = [[] for _ in cargo.hubs]
        for place in cargo.legs:
            self._leaving[place[1]].append(place)
        self._onward = _stays(cargo, tables)

    def cheapest(
        self, shipments: Sequence[Shipment], prices: Prices, poll: Callable[[], None]
    ) -> list[Way | None]:
        """None for a shipment that has no way within its deadline."""
        legs, price = self._cargo.legs, prices.by_resource.get
        leaving = [
            sorted((legs[leg].hours, price(leg, 0.0), leg[2], leg) for leg in own)
            for own in self._leaving
        ]
        latest: dict[int, float] = defaultdict(float)
        for shipment in shipments:
            latest[shipment.origin] = max(latest[shipment.origin], shipment.deadline_hours)
        arrivals = {}
        for origin, deadline in latest.items():
            poll()
            arrivals[origin] = self._arrivals(origin, deadline + HOURS_TOLERANCE, leaving, prices)
        ways = []
        for shipment in shipments:
            reached = arrivals[shipment.origin][shipment.destination]
            limit = shipment.deadline_hours + HOURS_TOLERANCE
            on_time = [label for label in reached if label.hours <= limit]
            ways.append(_way(min(on_time, key=lambda label: label.price)) if on_time else None)
        return ways

    def _arrivals(
        self,
        origin: int,
        deadline: float,
        leaving: list[list[tuple[float, float, int, _Leg]]],
        prices: Prices,
    ) -> list[list[_Label]]:
        """By hub, the arrivals that no other beats in both hours and price."""
        cargo, onward, price_of = self._cargo, self._onward, prices.by_resource.get
        most = cargo.settings.max_transfers
        counted = int(most is not None and most < len(cargo.hubs))
        # Labels settle in the order of their hours, so a later one has to be cheaper.
        at_hub = [[np.inf] * len(cargo.hubs) for _ in range(1 + counted * (most or 0))]
        on_leg: dict[tuple[_Leg, int], float] = {}
        arrivals: list[list[_Label]] = [[] for _ in cargo.hubs]
        heap: list[_Label] = []
        order = count()

        def board(
            hub: int, hours: float, price: float, changes: int, before: _Label | None
        ) -> None:
            least = at_hub[changes]
            for leg_hours, leg_price, end, leg in leaving[hub]:
                if hours + leg_hours > deadline:
                    break
                if price + leg_price < least[end] or leg in onward:
                    state = (hours + leg_hours, price + leg_price, next(order), changes)
                    heapq.heappush(heap, _Label(*state, leg, False, before))

        for least in at_hub:
            least[origin] = -np.inf
        board(origin, 0.0, 0.0, 0, None)
        while heap:
            label = heapq.heappop(heap)
            hours, price, _, changes, leg, _, _ = label
            hub = cargo.hubs[leg[2]]
            if price < at_hub[changes][leg[2]]:
                for least in at_hub[changes:]:
                    least[leg[2]] = min(least[leg[2]], price)
                arrivals[leg[2]].append(label)
                if changes + counted < len(at_hub):
                    fee = cargo.settings.transfer_cost * hub.transfer_hours
                    board(leg[2], hours + hub.transfer_hours, price + fee, changes + counted, label)
            if leg in onward and price < on_leg.get((leg, changes), np.inf):
                on_leg[leg, changes] = price
                for after in onward[leg]:
                    later = hours + hub.dwell_hours + cargo.legs[after].hours
                    dearer = price + price_of(after, 0.0) + price_of((*leg, after[2]), 0.0)
                    if later <= deadline and dearer < on_leg.get((after, changes), np.inf):
                        state = (later, dearer, next(order), changes)
                        heapq.heappush(heap, _Label(*state, after, True, label))
        return arrivals


def _stays(cargo: Cargo, tables: LegTables) -> dict[_Leg, list[_Leg]]:
    """The legs on which a car may go on without changing trains.

    A stay is left out where a non-stop leg is as fast and as cheap. Once shipments may be split,
    each car's place can be a train of its own, which loses nothing by taking that leg instead.
    """
    stays: set[tuple[int, ...]] = set()
    for speed, start, hub in cargo.legs if cargo.most_legs > 1 else ():
        hours, cost = tables.hours[speed], tables.cost[speed]
        faster = hours[start, hub] + tables.dwell_hours[hub] + hours[hub] < hours[start]
        cheaper = cost[start, hub] + cost[hub] < cost[start]
        ends = np.flatnonzero(faster | cheaper).tolist()
        stays.update((speed, start, hub, end) for end in ends if end != start)
    # Without one of its stops, such a train may be no candidate.
    for train in exempt_trains(cargo):
        stays.update(stays_of(train.speed, train.stops))
    onward: dict[_Leg, list[_Leg]] = {}
    for speed, start, hub, end in sorted(stays):
        onward.setdefault((speed, start, hub), []).append((speed, hub, end))
    return onward


def _way(last: _Label) -> Way:
    rides: list[tuple[int, tuple[int, ...]]] = []
    label: _Label | None = last
    after: tuple[int, ...] = ()
    while label:
        speed, start, end = label.leg
        after = (end, *after)
        if not label.stayed:
            rides.append((speed, (start, *after)))
            after = ()
        label = label.before
    return Way(tuple(reversed(rides)), last.price)
