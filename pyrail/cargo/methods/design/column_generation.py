"""A lower bound over all candidate trains, by generating the relaxation's chains as needed."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from pyrail.cargo.data.candidates import LegTables
from pyrail.cargo.data.chains import Ride
from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.data.routing import Routing
from pyrail.cargo.methods.design.chain_pricing import Ways
from pyrail.cargo.models.relaxation import Prices, Relaxation
from pyrail.cargo.models.segments import Supply, Use, candidate_supply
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


def bound_design(cargo: Cargo, run: Run, first: Routing, seconds: float) -> Guide | None:
    """Proves a bound in each round. None if there was no time for one.

    `first` has a chain for each shipment that has cars and can meet its deadline.
    """
    until = time.monotonic() + seconds
    supply, ways = candidate_supply(cargo), Ways(cargo, LegTables.of(cargo))
    served = [booking.shipment for booking in first.bookings]
    shipments = [cargo.shipments[index] for index in served]
    changes: dict[Use, tuple[int, ...]] = {}

    def use(place: int, rides: Sequence[tuple[int, tuple[int, ...]]]) -> Use:
        hubs = tuple(stops[0] for _, stops in rides[1:])
        cost = cargo.settings.transfer_cost * sum(cargo.hubs[hub].transfer_hours for hub in hubs)
        taken = dict.fromkeys(name for ride in rides for name in supply.resources(*ride))
        changes[made := Use(place, cost, tuple(taken))] = hubs
        return made

    uses = [
        use(place, [(ride.train.speed, ride.hubs) for ride in booking.chain])
        for place, booking in enumerate(first.bookings)
    ]
    relaxation, guide = Relaxation(run, shipments, supply, uses), None
    while relaxed := relaxation.solve(until):
        cheapest = ways.cheapest(shipments, relaxed.prices, run.poll)
        least = sum(
            shipment.cars * min(way.price, shipment.revenue_per_car) if way else shipment.revenue
            for shipment, way in zip(shipments, cheapest, strict=True)
        )
        run.prove(least - sum(shipment.revenue for shipment in shipments))
        guide = Guide(supply, relaxed.prices, [[] for _ in cargo.shipments])
        for used in relaxed.used:
            guide.changes[served[used.shipment]].append(changes[used])
        if relaxed.value - least <= _CLOSE_ENOUGH * relaxed.value or time.monotonic() > until:
            break
        if not relaxation.add(use(place, way.rides) for place, way in enumerate(cheapest) if way):
            break
    return guide
