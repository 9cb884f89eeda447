"""A lower bound over all candidate trains, by generating the relaxation's chains as needed."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyrail.cargo.data.candidates import LegTables
from pyrail.cargo.data.chains import Ride
from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.data.path_search import Move, PathSearch
from pyrail.cargo.models.pieces import Column, Supply, candidate_supply, exempt_trains, stays_of
from pyrail.cargo.models.relaxation import Prices, Relaxation
from pyrail.core.run import Run


@dataclass(frozen=True)
class LpSolution:
    """What the relaxation suggests."""

    supply: Supply
    prices: Prices
    used: list[Column]

    def price(self, cargo: Cargo, ride: Ride) -> float:
        """Per car: the price of the ride's room, and what its train loses even when full."""
        train, resources = ride.train, self.supply.resources
        earned = self.prices.total(resources(train.speed, train.stops))
        loss = max(0.0, train.cost / cargo.settings.train_cars - earned)
        return self.prices.total(resources(train.speed, ride.hubs)) + loss


def solve_relaxation(cargo: Cargo, run: Run, seconds: float, proves: bool) -> LpSolution | None:
    """Each round `proves` a bound. None if there was no time for one, or nothing to carry."""
    supply, stays, legs = candidate_supply(cargo), _stays(cargo, run.poll), cargo.legs

    def cheapest(prices: Prices, feasible: bool = True) -> list[Column]:
        """For each shipment that a chain brings in time. `feasible` prices prove a bound."""
        moves = [Move(leg, prices.get(place, 0.0), place) for place, leg in legs.items()]
        for speed, start, hub, end in stays:
            onward = (speed, hub, end)
            price = prices.total([onward, (speed, start, hub, end)])
            moves.append(Move(legs[onward], price, onward, (speed, start, hub)))
        search = PathSearch(cargo, moves, cargo.settings.transfer_cost, run.poll)
        bound, columns = 0.0, []
        for g, shipment in enumerate(cargo.shipments):
            if shipment.cars and (walk := search.cheapest_walk(shipment)):
                bound += shipment.cars * min(0.0, walk.price - shipment.revenue_per_car)
                changes = tuple(move.leg.start for move in walk.moves[1:] if not move.before)
                taken = [move.arc for move in walk.moves]
                if supply.knows_stays:
                    taken += [(*a.arc, b.leg.end) for a, b in pairwise(walk.moves) if b.before]
                columns.append(Column(g, changes, tuple(dict.fromkeys(taken))))
        if proves and (feasible or not columns):
            run.prove(bound, "MiniZinc: relaxation.mzn on highs")
        return columns

    # The first chains are those that would be cheapest with a train for each leg.
    alone = {leg: cargo.train(leg[0], leg[1:]).cost / cargo.settings.train_cars for leg in legs}
    if not (first := cheapest(Prices(alone.items()), feasible=False)):
        return None
    relaxation = Relaxation(cargo, run, supply, first, seconds)
    prices = relaxation.generate_columns(cheapest)
    return None if prices is None else LpSolution(supply, prices, relaxation.used)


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
