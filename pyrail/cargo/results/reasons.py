"""Why a shipment, or part of it, is left behind."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

from pyrail.cargo.data.candidates import fastest_trains
from pyrail.cargo.data.chains import Connections, chain_hours, own_cost, transfer_hours
from pyrail.cargo.data.instance import Cargo, Plan, Shipment, Train
from pyrail.report.text import number


@dataclass(frozen=True)
class Reasons:
    cargo: Cargo
    #: The plan whose trains were on offer; None if all candidates were.
    plan: Plan | None

    @cached_property
    def _trains(self) -> list[Train]:
        return list(self.plan.trains) if self.plan else fastest_trains(self.cargo)

    @cached_property
    def _by_hours(self) -> Connections:
        return Connections(self.cargo, self._trains)

    @cached_property
    def _by_cost(self) -> Connections:
        return Connections(self.cargo, self._trains, partial(own_cost, self.cargo))

    def why_left(self, shipment: Shipment, carried: float) -> str:
        """Empty if all of it is carried."""
        left = shipment.cars - carried
        if left < 1e-6:
            return ""
        cargo, settings = self.cargo, self.cargo.settings
        chain = self._by_cost.first(shipment) or self._by_hours.first(shipment)
        if chain is None:
            return self._out_of_reach(shipment)
        running = sum(ride.train.cost for ride in chain)
        changing = settings.transfer_cost * transfer_hours(cargo, chain)
        if settings.whole_trains:
            left = min(left, settings.train_cars)
            cost, earned = running + changing * left, shipment.revenue_per_car * left
            sums = f"{number(left)} more cars earn {number(earned)}, a run for them costs"
        else:
            cost, earned = running / settings.train_cars + changing, shipment.revenue_per_car
            sums = f"a car earns {number(earned)}, more room for it costs"
        if earned <= cost + 1e-6:
            return f"does not pay: {sums} {number(cost)}"
        if carried > 0:
            return f"its trains are full, and it may not be split: {sums} {number(cost)}"
        return f"left by this solution, though it would pay: {sums} {number(cost)}"

    def _out_of_reach(self, shipment: Shipment) -> str:
        where = f" in plan {self.plan.id}" if self.plan else ""
        fastest = self._by_hours.first(replace(shipment, deadline_hours=float("inf")))
        if fastest is None:
            ends = [self.cargo.hubs[hub].id for hub in (shipment.origin, shipment.destination)]
            most = self.cargo.settings.max_transfers
            limit = "" if most is None else f" with max_transfers = {most}"
            return f"no chain of trains{where} leads from {ends[0]} to {ends[1]}{limit}"
        hours = round(chain_hours(self.cargo, fastest), 6)
        return f"fastest chain takes {hours:g} h, deadline {shipment.deadline_hours:g} h"
