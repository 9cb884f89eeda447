"""Why a shipment, or part of it, is left behind."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from pyrail.cargo.data.candidates import fastest_trains
from pyrail.cargo.data.chains import chain_hours, cost_per_car, transfer_hours
from pyrail.cargo.data.instance import Cargo, Plan, Shipment, Train
from pyrail.cargo.data.path_search import PathSearch
from pyrail.core.context import Context
from pyrail.core.solution import Verdict
from pyrail.errors import OutOfTimeError
from pyrail.files.schema import Tables
from pyrail.report.text import number

_UNEXPLAINED = "left by this solution; the search for a chain was cut short"
# A check in the middle of a run keeps the search waiting.
_INTERIM_SECONDS = 1.0


def with_reasons(cargo: Cargo, tables: Tables, verdict: Verdict, context: Context) -> Verdict:
    """The checker's verdict, with the column `reason` added to its shipments."""
    if "shipments" not in verdict.tables:
        return verdict
    until = time.monotonic() + (_INTERIM_SECONDS if context.interim else context.remaining)

    def poll() -> None:
        if time.monotonic() > until:
            raise OutOfTimeError

    named = {cargo.settings.plan} if cargo.settings.plan else set(tables["trains"].get("plan", ()))
    reasons = _Reasons(cargo, next((p for p in cargo.plans if named == {p.id}), None), poll)
    shipments = verdict.tables["shipments"]
    pairs = zip(cargo.shipments, shipments["carried_share"], strict=True)
    column = [reasons.why_left(shipment, share * shipment.cars) for shipment, share in pairs]
    explained = {**verdict.tables, "shipments": shipments.assign(reason=column)}
    put_off = context.interim and _UNEXPLAINED in column
    return replace(verdict, tables=explained, provisional=put_off)


@dataclass(frozen=True)
class _Reasons:
    cargo: Cargo
    #: The plan whose trains were on offer; None if all candidates were.
    plan: Plan | None
    poll: Callable[[], None]

    @cached_property
    def _trains(self) -> list[Train]:
        return list(self.plan.trains) if self.plan else fastest_trains(self.cargo, self.poll)

    @cached_property
    def _by_hours(self) -> PathSearch:
        return PathSearch.on_trains(self.cargo, self._trains, None, self.poll)

    @cached_property
    def _by_cost(self) -> PathSearch:
        price = partial(cost_per_car, self.cargo)
        return PathSearch.on_trains(self.cargo, self._trains, price, self.poll)

    def why_left(self, shipment: Shipment, carried: float) -> str:
        """Empty if all of it is carried."""
        if shipment.cars - carried < 1e-6:
            return ""
        try:
            self.poll()
            return self._reason(shipment, carried)
        except OutOfTimeError:
            return _UNEXPLAINED

    def _reason(self, shipment: Shipment, carried: float) -> str:
        cargo, settings, left = self.cargo, self.cargo.settings, shipment.cars - carried
        found = self._by_cost.first(shipment).chains[0] or self._by_hours.first(shipment).chains[0]
        if not found:
            return self._out_of_reach(shipment)
        chain = found[0]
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
        fastest = self._by_hours.first(replace(shipment, deadline_hours=math.inf))
        if not fastest.chains[0] and not fastest.complete:
            return _UNEXPLAINED
        if not fastest.chains[0]:
            ends = [self.cargo.hubs[hub].id for hub in (shipment.origin, shipment.destination)]
            most = self.cargo.settings.max_transfers
            limit = "" if most is None else f" with max_transfers = {most}"
            return f"no chain of trains{where} leads from {ends[0]} to {ends[1]}{limit}"
        hours = round(chain_hours(self.cargo, fastest.chains[0][0]), 6)
        if hours <= shipment.deadline_hours:
            return _UNEXPLAINED
        return f"fastest chain takes {hours:g} h, deadline {shipment.deadline_hours:g} h"
