"""A lower bound over all candidate trains, by generating the relaxation's chains as needed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyrail.cargo.data.candidates import LegTables
from pyrail.cargo.data.chains import Ride
from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.data.path_search import Move, PathSearch, Walk
from pyrail.cargo.models.relaxation import Prices, Relaxation
from pyrail.cargo.models.segments import Supply, Use, candidate_supply, exempt_trains, stays_of
from pyrail.core.run import Run

_CLOSE_ENOUGH = 1e-6


@dataclass(frozen=True)
class Guide:
    """What the relaxation suggests."""

    supply: Supply
    prices: Prices
    #: For each shipment, the lists of hubs at which its cars change trains there.
    changes: list[list[tuple[int, ...]]]

    def rank(self, cargo: Cargo, ride: Ride) -> float:
        """Per car: the price of the ride's room, and what its train loses even when full."""
        train, resources = ride.train, self.supply.resources
        earned = self.prices.total(resources(train.speed, train.stops))
        loss = max(0.0, train.cost / cargo.settings.train_cars - earned)
        return self.prices.total(resources(train.speed, ride.hubs)) + loss


def bound_design(cargo: Cargo, run: Run, seconds: float) -> Guide | None:
    """Proves a bound in each round. None if there was no time for one, or nothing to carry."""
    until = time.monotonic() + seconds
    supply, stays = candidate_supply(cargo), _stays(cargo, run.poll)

    def cheapest(prices: Prices) -> dict[int, Walk]:
        """By shipment, but for those that no chain brings in time."""
        total, legs = prices.total, cargo.legs
        moves = [Move(leg, total([place]), place) for place, leg in legs.items()]
        for stay in stays:
            speed, start, hub, end = stay
            onward = (speed, hub, end)
            moves.append(Move(legs[onward], total([onward, stay]), onward, (speed, start, hub)))
        search = PathSearch(cargo, moves, cargo.settings.transfer_cost, run.poll)
        found = {g: search.cheapest_walk(s) for g, s in enumerate(cargo.shipments) if s.cars}
        return {g: walk for g, walk in found.items() if walk}

    def bound(walks: dict[int, Walk]) -> float:
        priced = ((cargo.shipments[g], walk.price) for g, walk in walks.items())
        return sum(s.cars * min(0.0, price - s.revenue_per_car) for s, price in priced)

    changes: dict[Use, tuple[int, ...]] = {}

    def use(place: int, walk: Walk) -> Use:
        hubs = tuple(move.leg.start for move in walk.moves[1:] if move.before is None)
        cost = cargo.settings.transfer_cost * sum(cargo.hubs[hub].transfer_hours for hub in hubs)
        taken = [move.arc for move in walk.moves]
        if supply.knows_stays:
            taken += [(*a.arc, b.leg.end) for a, b in pairwise(walk.moves) if b.before is not None]
        changes[made := Use(place, cost, tuple(dict.fromkeys(taken)))] = hubs
        return made

    # The first chains are those that would be cheapest with a train for each leg.
    cars = cargo.settings.train_cars
    alone = {leg: cargo.train(leg[0], leg[1:]).cost / cars for leg in cargo.legs}
    walks = cheapest(Prices(alone))
    if not walks:
        run.prove(0.0)
        return None
    served = list(walks)
    shipments = [cargo.shipments[g] for g in served]
    on_offer = sum(shipment.revenue for shipment in shipments)
    first = [use(place, walk) for place, walk in enumerate(walks.values())]
    relaxation, guide = Relaxation(run, shipments, supply, first, until + run.remaining / 4), None
    while relaxed := relaxation.solve(until):
        walks = cheapest(relaxed.prices)
        run.prove(proven := bound(walks))
        guide = Guide(supply, relaxed.prices, [[] for _ in cargo.shipments])
        for used in relaxed.used:
            guide.changes[served[used.shipment]].append(changes[used])
        if relaxed.value - proven - on_offer <= _CLOSE_ENOUGH * relaxed.value:
            break
        new = (use(place, walks[g]) for place, g in enumerate(served) if g in walks)
        if time.monotonic() > until or not relaxation.add(new):
            break
    return guide


def _stays(cargo: Cargo, poll: Callable[[], None]) -> list[tuple[int, ...]]:
    """Where a car may go on without changing trains: speed, hub before, stop and hub after.

    A stay is left out where a non-stop leg is as fast and as cheap. Once shipments may be split,
    each car's place can be a train of its own, which loses nothing by taking that leg instead.
    """
    tables, stays = LegTables.of(cargo), set[tuple[int, ...]]()
    for speed, start, hub in cargo.legs if cargo.most_legs > 1 else ():
        poll()
        hours, cost = tables.hours[speed], tables.cost[speed]
        faster = hours[start, hub] + tables.dwell_hours[hub] + hours[hub] < hours[start]
        cheaper = cost[start, hub] + cost[hub] < cost[start]
        ends = np.flatnonzero(faster | cheaper).tolist()
        stays.update((speed, start, hub, end) for end in ends if end != start)
    # Without one of its stops, such a train may be no candidate.
    for train in exempt_trains(cargo):
        stays.update(stays_of(train.speed, train.stops))
    return sorted(stays)
