"""Verifies and prices trains and routes, from the tables alone."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from pyrail.cargo.data.instance import HOURS_TOLERANCE, Cargo, Shipment
from pyrail.cargo.data.validate import train_flaws
from pyrail.core.context import Context
from pyrail.core.solution import Verdict, flow_tolerance
from pyrail.errors import Fault, did_you_mean
from pyrail.files.schema import Tables


class _Train(NamedTuple):
    train: str
    speed_kmh: float
    stops: tuple[str, ...]
    frequency: float
    plan: str


class _Hop(NamedTuple):
    shipment: str
    train: str
    start: str
    end: str
    cars: float


@dataclass(frozen=True)
class _Journey:
    cars: float = 0.0
    hours: float | None = None
    transfers: int | None = None
    changing_hours: float = 0.0


def check(cargo: Cargo, tables: Tables, context: Context) -> Verdict:
    one_plan = context.solving and context.method.startswith("plans")
    return _Check(cargo, tables).verdict(one_plan)


class _Check:
    def __init__(self, cargo: Cargo, tables: Tables) -> None:
        self.cargo, self.settings = cargo, cargo.settings
        self.hubs = {hub.id: hub for hub in cargo.hubs}
        self.speeds = {speed.kmh: speed for speed in cargo.speeds}
        self.legs = {
            (cargo.speeds[leg.speed].kmh, cargo.hubs[leg.start].id, cargo.hubs[leg.end].id): leg
            for leg in cargo.legs.values()
        }
        trains = tables["trains"].reindex(columns=list(_Train._fields), fill_value="")
        self.trains = {row[0]: _Train(*row) for row in trains.to_numpy(dtype=object).tolist()}
        routes = tables["routes"][["shipment", "train", "from", "to", "cars"]]
        self.hops = [_Hop(*row) for row in routes.to_numpy(dtype=object).tolist()]
        self.faults: list[Fault] = []

    def verdict(self, one_plan: bool) -> Verdict:
        if unknown := tuple(self._unknown()):
            return Verdict(unknown)
        self.faults += self._train_faults(one_plan)
        own: dict[str, list[_Hop]] = defaultdict(list)
        for hop in self.hops:
            own[hop.shipment].append(hop)
        shipments = self.cargo.shipments
        journeys = [self._journey(shipment, own[shipment.id]) for shipment in shipments]
        loads = self._loads()
        earned = sum(j.cars * s.revenue_per_car for j, s in zip(journeys, shipments, strict=True))
        car_hours = sum(journey.cars * journey.changing_hours for journey in journeys)
        costs = {
            "trains": sum(
                self._run_cost(train) * train.frequency for train in self.trains.values()
            ),
            "transfers": self.settings.transfer_cost * car_hours,
            "revenue": 0.0 - earned,
        }
        carried, offered = sum(j.cars for j in journeys), sum(s.cars for s in shipments)
        metrics = {
            "carried_share": carried / offered if offered else 1.0,
            "cars_carried": carried,
            "lost_revenue": round(max(0.0, sum(s.revenue for s in shipments) - earned), 6),
            "trains": sum(train.frequency > 0 for train in self.trains.values()),
            "runs": sum(train.frequency for train in self.trains.values()),
            "transfer_car_hours": car_hours,
        }
        derived = {"shipments": self._deliveries(journeys), "loads": loads}
        return Verdict(tuple(self.faults), costs, metrics, derived)

    def _unknown(self) -> Iterator[Fault]:
        """What cannot even be priced."""
        for train in self.trains.values():
            for flaw in train_flaws(train.speed_kmh, train.stops, self.legs, "the legs"):
                yield Fault(f"trains.csv, train {train.train}", f"it {flaw}")
        shipments = {shipment.id for shipment in self.cargo.shipments}
        for hop in self.hops:
            place = f"routes.csv, shipment {hop.shipment}"
            if hop.shipment not in shipments:
                yield Fault(place, f"it is not on offer.{did_you_mean(hop.shipment, shipments)}")
            elif hop.train not in self.trains:
                hint = did_you_mean(hop.train, self.trains)
                yield Fault(place, f'train "{hop.train}" is not in trains.csv.{hint}')
            elif (hop.start, hop.end) not in pairwise(self.trains[hop.train].stops):
                stops = " > ".join(self.trains[hop.train].stops)
                yield Fault(
                    place,
                    f"{hop.start} > {hop.end} is not a leg of train {hop.train}, which runs"
                    f" {stops}. Give a row for each leg.",
                )

    def _train_faults(self, one_plan: bool) -> Iterator[Fault]:
        cargo, settings = self.cargo, self.settings
        plans_of: dict[tuple[float, tuple[str, ...]], set[str]] = defaultdict(set)
        for plan in cargo.plans:
            for given in plan.trains:
                stops = tuple(cargo.hubs[hub].id for hub in given.stops)
                plans_of[cargo.speeds[given.speed].kmh, stops].add(plan.id)
        common = {plan.id for plan in cargo.plans}
        for train in self.trains.values():
            place, stops_made = f"trains.csv, train {train.train}", len(train.stops) - 2
            plans = plans_of[train.speed_kmh, train.stops]
            common &= plans
            if (wanted := settings.plan or train.plan) and wanted not in plans:
                yield Fault(place, f"plan {wanted} has no train with this speed and these stops.")
            if settings.max_stops is not None and stops_made > settings.max_stops and not plans:
                yield Fault(
                    place, f"it makes {stops_made} stops, but max_stops is {settings.max_stops}."
                )
            if settings.whole_trains and abs(train.frequency - round(train.frequency)) > 1e-6:
                yield Fault(
                    place, f"its frequency is {train.frequency:g}, but whole_trains is set."
                )
        if one_plan and not common:
            yield Fault("trains.csv", "no one given plan has all these trains.")

    def _journey(self, shipment: Shipment, hops: list[_Hop]) -> _Journey:
        if not hops:
            return _Journey()

        def blame(message: str) -> None:
            self.faults.append(Fault(f"routes.csv, shipment {shipment.id}", message))

        origin, end = (self.cargo.hubs[hub].id for hub in (shipment.origin, shipment.destination))
        leaving = {hop.start: hop for hop in hops}
        chain, hub = [], origin
        while hub != end and hub in leaving:
            chain.append(leaving.pop(hub))
            hub = chain[-1].end
        if hub != end or len(chain) != len(hops):
            blame(f"its legs are not one chain, without splits or loops, from {origin} to {end}.")
            return _Journey()
        least, most = min(hop.cars for hop in hops), max(hop.cars for hop in hops)
        if most - least > flow_tolerance(most):
            blame(f"it has {most:g} cars on one leg and {least:g} on another.")
        if most > shipment.cars + flow_tolerance(shipment.cars):
            blame(f"{most:g} cars are carried, but it has only {shipment.cars:g}.")
        hours = sum(self.legs[self.trains[h.train].speed_kmh, h.start, h.end].hours for h in chain)
        changes = [
            self.hubs[a.end].transfer_hours for a, b in pairwise(chain) if a.train != b.train
        ]
        stays = [self.hubs[a.end].dwell_hours for a, b in pairwise(chain) if a.train == b.train]
        hours += sum(changes) + sum(stays) + sum(self._twin_hours(a, b) for a, b in pairwise(chain))
        if hours > shipment.deadline_hours + HOURS_TOLERANCE:
            blame(f"it takes {hours:g} h, but its deadline is {shipment.deadline_hours:g} h.")
        allowed = self.settings.max_transfers
        if allowed is not None and len(changes) > allowed:
            blame(f"its transfers number {len(changes)}, but max_transfers is {allowed}.")
        return _Journey(min(least, shipment.cars), round(hours, 6), len(changes), sum(changes))

    def _twin_hours(self, arriving: _Hop, leaving: _Hop) -> float:
        """A candidate that is listed twice is one train: changing is no faster than staying."""
        one, other = self.trains[arriving.train], self.trains[leaving.train]
        twins = one != other and (one.speed_kmh, one.stops) == (other.speed_kmh, other.stops)
        if not twins or self.settings.plan or one.plan:
            return 0.0
        hub = self.hubs[arriving.end]
        return max(0.0, hub.dwell_hours - hub.transfer_hours)

    def _loads(self) -> pd.DataFrame:
        on_board: dict[tuple[str, str], float] = defaultdict(float)
        for hop in self.hops:
            on_board[hop.train, hop.start] += hop.cars
        rows = []
        for train in self.trains.values():
            room = train.frequency * self.settings.train_cars
            for start, end in pairwise(train.stops):
                cars = on_board[train.train, start]
                rows.append((train.train, start, end, round(cars, 6), round(room, 6)))
                if cars > room + flow_tolerance(room):
                    message = (
                        f"it carries {cars:g} cars on {start} > {end}, with room for {room:g}."
                    )
                    self.faults.append(Fault(f"trains.csv, train {train.train}", message))
        return pd.DataFrame(rows, columns=["train", "from", "to", "cars", "capacity"])

    def _run_cost(self, train: _Train) -> float:
        rates = self.speeds[train.speed_kmh]
        km = sum(self.legs[train.speed_kmh, start, end].km for start, end in pairwise(train.stops))
        stopping = rates.stop_cost * (len(train.stops) - 2)
        return rates.departure_cost + rates.cost_per_km * km + stopping

    def _deliveries(self, journeys: list[_Journey]) -> pd.DataFrame:
        rows = [
            (
                shipment.id,
                round(journey.cars / shipment.cars, 9) if shipment.cars else 1.0,
                *(journey.hours, shipment.deadline_hours, journey.transfers),
            )
            for shipment, journey in zip(self.cargo.shipments, journeys, strict=True)
        ]
        columns = ["shipment", "carried_share", "hours", "deadline_hours", "transfers"]
        return pd.DataFrame(rows, columns=columns).astype({"hours": float, "transfers": float})
