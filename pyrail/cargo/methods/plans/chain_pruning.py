"""Prices the chains of given plans, so that the model gets only those that can be in an optimum."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

from pyrail.cargo.data.chains import ChainPool, Ride, changing_hubs, cost_per_car
from pyrail.cargo.data.instance import Cargo, Plan
from pyrail.cargo.data.path_search import PathSearch
from pyrail.cargo.models.pieces import Column, Piece, Supply
from pyrail.cargo.models.relaxation import Prices, Relaxation
from pyrail.core.run import Run

# The most chains that one model gets, shared out evenly among the shipments.
_MOST_CHAINS, _FEWEST_EACH = 40_000, 5


@dataclass(frozen=True)
class PricedPlan:
    """One plan at prices that make none of its trains gain."""

    cargo: Cargo
    search: PathSearch
    #: Each shipment's cheapest chain.
    cheapest: ChainPool

    @classmethod
    def at(
        cls, cargo: Cargo, plan: Plan, price: Callable[[Ride], float], poll: Callable[[], None]
    ) -> "PricedPlan":
        search = PathSearch.on_trains(cargo, plan.trains, price, poll)
        return cls(cargo, search, search.pool(1))

    @property
    def bound(self) -> float:
        """On the plan's objective."""
        pairs = zip(self.cargo.shipments, self.cheapest.least, strict=True)
        return sum(s.cars * min(0.0, price - s.revenue_per_car) for s, price in pairs)

    @property
    def running_cost(self) -> float:
        """Of the shipments that pay, at these prices."""
        pairs = zip(self.cargo.shipments, self.cheapest.least, strict=True)
        return sum(s.cars * price for s, price in pairs if price < s.revenue_per_car)

    def within(self, excess: float) -> ChainPool:
        """The chains of all solutions whose objective is at most `excess` above the bound.

        A dearer chain adds its cars times its excess price to the bound, or else loses revenue.
        """
        ceilings = [
            price + excess / s.cars + 1e-6
            if s.cars and s.cars * (s.revenue_per_car - price) > excess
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


def price_evenly(cargo: Cargo, plan: Plan, poll: Callable[[], None]) -> PricedPlan:
    """Each leg of a train bears an equal share of its cost."""

    def share(ride: Ride) -> float:
        return cost_per_car(cargo, ride) * len(ride.legs) / len(ride.train.legs)

    return PricedPlan.at(cargo, plan, share, poll)


def price_by_duals(cargo: Cargo, run: Run, best: list[PricedPlan], seconds: float) -> None:
    """Improves `best` by column generation. One compiled model serves all plans."""

    def columns(place: int, priced: PricedPlan) -> Iterator[Column]:
        for g, chains in enumerate(priced.cheapest.chains):
            for chain in chains:
                arcs = tuple(arc for ride in chain for arc in _arcs(place, ride))
                yield Column(g, changing_hubs(chain), arcs, place)

    def cheapest(prices: Prices) -> Iterator[Column]:
        for place, plan in enumerate(cargo.plans):

            def price(ride: Ride, place: int = place) -> float:
                return prices.total(_arcs(place, ride))

            priced = PricedPlan.at(cargo, plan, price, run.poll)
            best[place] = max(priced, best[place], key=lambda own: own.bound)
            yield from columns(place, priced)

    pieces = [
        Piece(cost_per_car(cargo, ride), _arcs(place, ride))
        for place, plan in enumerate(cargo.plans)
        for ride in (Ride(train, 0, len(train.legs)) for train in plan.trains)
    ]
    first = [column for place, priced in enumerate(best) for column in columns(place, priced)]
    Relaxation(cargo, run, Supply(pieces), first, seconds).generate_columns(cheapest)


def _arcs(place: int, ride: Ride) -> tuple[Hashable, ...]:
    return tuple((place, ride.train.name, leg) for leg in range(ride.board, ride.alight))
