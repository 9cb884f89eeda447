"""Prices the chains of given plans, so that the model gets only those that can be in an optimum."""

import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from pyrail.cargo.data.chains import Chain, ChainPool, Ride, own_cost, transfer_hours
from pyrail.cargo.data.instance import Cargo, Plan
from pyrail.cargo.data.path_search import PathSearch
from pyrail.cargo.models.relaxation import Prices, Relaxation
from pyrail.cargo.models.segments import Piece, Supply, Use
from pyrail.core.run import Run

# The most chains that one model gets, shared out evenly among the shipments.
_MOST_CHAINS, _FEWEST_EACH = 40_000, 5


@dataclass(frozen=True)
class Screen:
    """One plan at prices that make none of its trains gain."""

    cargo: Cargo
    search: PathSearch
    #: Each shipment's cheapest chain.
    cheapest: ChainPool

    @classmethod
    def at(
        cls, cargo: Cargo, plan: Plan, price: Callable[[Ride], float], poll: Callable[[], None]
    ) -> "Screen":
        search = PathSearch.on_trains(cargo, plan.trains, price, poll)
        return cls(cargo, search, search.pool(1))

    @property
    def bound(self) -> float:
        """On the plan's objective."""
        pairs = zip(self.cargo.shipments, self.cheapest.least, strict=True)
        return sum(s.cars * min(0.0, price - s.revenue_per_car) for s, price in pairs)

    def within(self, leeway: float) -> ChainPool:
        """The chains of all solutions whose objective is at most `leeway` above the bound.

        A dearer chain adds its cars times its excess price to the bound, or else loses revenue.
        """
        ceilings = [
            price + leeway / s.cars + 1e-6
            if s.cars and s.cars * (s.revenue_per_car - price) > leeway
            else math.inf
            for s, price in zip(self.cargo.shipments, self.cheapest.least, strict=True)
        ]
        most = max(_FEWEST_EACH, _MOST_CHAINS // len(self.cargo.shipments))
        return self.search.pool(most, ceilings)

    def bound_outside(self, pool: ChainPool) -> float:
        """On the objective of any solution with a chain that the pool lacks."""
        rows = zip(self.cargo.shipments, self.cheapest.least, pool.floors, strict=True)
        excess = (
            s.cars * max(0.0, min(floor, s.revenue_per_car) - least)
            for s, least, floor in rows
            if floor < math.inf
        )
        return self.bound + min(excess, default=math.inf)


def rough_screen(cargo: Cargo, plan: Plan, poll: Callable[[], None]) -> Screen:
    """Each leg of a train bears an equal share of its cost."""

    def share(ride: Ride) -> float:
        return own_cost(cargo, ride) * len(ride.legs) / len(ride.train.legs)

    return Screen.at(cargo, plan, share, poll)


def sharpen(cargo: Cargo, run: Run, screens: Sequence[Screen], until: float) -> list[Screen]:
    """Screens at the relaxation's prices. One compiled model serves all plans."""
    served = [
        (place, index)
        for place, screen in enumerate(screens)
        for index, own in enumerate(screen.cheapest.chains)
        if own
    ]

    def uses(latest: Sequence[Screen]) -> Iterator[Use]:
        for row, (place, index) in enumerate(served):
            for chain in latest[place].cheapest.chains[index]:
                arcs = tuple(arc for ride in chain for arc in _arcs(place, ride))
                yield Use(row, _changing_cost(cargo, chain), arcs)

    pieces = [
        Piece(own_cost(cargo, ride), _arcs(place, ride))
        for place, plan in enumerate(cargo.plans)
        for ride in (Ride(train, 0, len(train.legs)) for train in plan.trains)
    ]
    shipments = [cargo.shipments[index] for _, index in served]
    relaxation = Relaxation(
        run, shipments, Supply(pieces), list(uses(screens)), until + run.remaining / 4
    )
    best = list(screens)
    while relaxed := relaxation.solve(until):
        latest = [
            Screen.at(cargo, plan, partial(_price, relaxed.prices, place), run.poll)
            for place, plan in enumerate(cargo.plans)
        ]
        best = [max(pair, key=lambda s: s.bound) for pair in zip(latest, best, strict=True)]
        if time.monotonic() > until or not relaxation.add(uses(latest)):
            break
    return best


def _arcs(place: int, ride: Ride) -> tuple[Hashable, ...]:
    return tuple((place, ride.train.name, leg) for leg in range(ride.board, ride.alight))


def _price(prices: Prices, place: int, ride: Ride) -> float:
    return prices.total(_arcs(place, ride))


def _changing_cost(cargo: Cargo, chain: Chain) -> float:
    return cargo.settings.transfer_cost * transfer_hours(cargo, chain)
