"""A validated cargo instance. Hubs, speeds and shipments are known by their place in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import pandas as pd

from pyrail.cargo.data.schema import CargoSettings
from pyrail.files.dataset import Dataset

#: A chain that is later than this is late. It forgives the rounding of a sum.
HOURS_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Hub:
    id: str
    name: str
    transfer_hours: float
    dwell_hours: float


@dataclass(frozen=True)
class Speed:
    kmh: float
    departure_cost: float
    cost_per_km: float
    stop_cost: float


@dataclass(frozen=True)
class Leg:
    speed: int
    start: int
    end: int
    km: float
    hours: float


@dataclass(frozen=True)
class Shipment:
    id: str
    origin: int
    destination: int
    cars: float
    deadline_hours: float
    revenue_per_car: float

    @property
    def revenue(self) -> float:
        return self.cars * self.revenue_per_car


@dataclass(frozen=True, order=True)
class Train:
    stops: tuple[int, ...]
    speed: int
    #: Its id in a given plan; empty for a candidate.
    name: str
    legs: tuple[Leg, ...] = field(compare=False, repr=False)
    #: Of one run.
    cost: float = field(compare=False)


@dataclass(frozen=True)
class Plan:
    id: str
    trains: tuple[Train, ...]


@dataclass(frozen=True)
class Cargo:
    settings: CargoSettings
    hubs: tuple[Hub, ...]
    speeds: tuple[Speed, ...]
    #: By speed, start and end.
    legs: Mapping[tuple[int, int, int], Leg]
    shipments: tuple[Shipment, ...]
    #: Only the chosen one, if the `plan` setting is given.
    plans: tuple[Plan, ...] = ()
    #: For each table, the row of each of its members here.
    rows: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def train(self, speed: int, stops: Sequence[int], name: str = "") -> Train:
        legs = tuple(self.legs[speed, start, end] for start, end in pairwise(stops))
        rates = self.speeds[speed]
        running = rates.cost_per_km * sum(leg.km for leg in legs)
        cost = rates.departure_cost + running + rates.stop_cost * (len(legs) - 1)
        return Train(tuple(stops), speed, name, legs, cost)

    def trains_in(self, table: pd.DataFrame) -> dict[str, Train]:
        """The candidates that a checked table of trains names, by their ids there."""
        hub_at = {hub.id: i for i, hub in enumerate(self.hubs)}
        speed_at = {speed.kmh: i for i, speed in enumerate(self.speeds)}
        return {
            name: self.train(speed_at[kmh], [hub_at[hub] for hub in stops])
            for name, kmh, stops in table[["train", "speed_kmh", "stops"]].to_numpy()
        }

    @cached_property
    def revenue_on_offer(self) -> float:
        """Added to an objective, it gives cost plus lost revenue."""
        return sum(shipment.revenue for shipment in self.shipments)

    @property
    def most_legs(self) -> int:
        """Of a candidate train."""
        stops, longest = self.settings.max_stops, len(self.hubs) - 1
        return longest if stops is None else min(stops + 1, longest)

    @cached_property
    def given_trains(self) -> tuple[Train, ...]:
        """The trains of all plans, as candidates. They may have more than `most_legs`."""
        given = (self.train(t.speed, t.stops) for plan in self.plans for t in plan.trains)
        return tuple(dict.fromkeys(given))

    def gap(self, objective: float, bound: float) -> float:
        """Measured on cost plus lost revenue, since the revenue earned would dwarf it."""
        return max(0.0, objective - bound) / max(objective + self.revenue_on_offer, 1e-9)


def build(dataset: Dataset[CargoSettings]) -> Cargo:
    def rows(table: str, *columns: str) -> "zip[tuple[Any, ...]]":
        return zip(*(dataset[table][column].tolist() for column in columns), strict=True)

    hubs = tuple(
        Hub(hub, name or hub, transfer, dwell)
        for hub, name, transfer, dwell in rows(
            "hubs", "hub", "name", "transfer_hours", "dwell_hours"
        )
    )
    rates = rows("speeds", "speed_kmh", "departure_cost", "cost_per_km", "stop_cost")
    speeds = tuple(Speed(*row) for row in sorted(rates))
    hub_at = {hub.id: i for i, hub in enumerate(hubs)}
    speed_at = {speed.kmh: i for i, speed in enumerate(speeds)}
    given = rows("legs", "speed_kmh", "from", "to", "km", "hours")
    leg_rows = sorted(
        ((speed_at[kmh], hub_at[start], hub_at[end], km, hours), row)
        for row, (kmh, start, end, km, hours) in zip(dataset["legs"].index, given, strict=True)
    )
    shipments = tuple(
        Shipment(name, hub_at[origin], hub_at[destination], *amounts)
        for name, origin, destination, *amounts in rows(
            "shipments",
            *("shipment", "origin", "destination", "cars", "deadline_hours", "revenue_per_car"),
        )
    )
    places = {table: dataset[table].index.tolist() for table in ("hubs", "shipments")} | {
        "speeds": dataset["speeds"].sort_values("speed_kmh").index.tolist(),
        "legs": [row for _, row in leg_rows],
    }
    legs = {leg[:3]: Leg(*leg) for leg, _ in leg_rows}
    cargo = Cargo(dataset.settings, hubs, speeds, legs, shipments, rows=places)
    trains: dict[str, list[Train]] = {}
    for plan, name, kmh, stops in rows("plans", "plan", "train", "speed_kmh", "stops"):
        if plan == (dataset.settings.plan or plan):
            train = cargo.train(speed_at[kmh], [hub_at[hub] for hub in stops], name)
            trains.setdefault(plan, []).append(train)
    return replace(cargo, plans=tuple(Plan(plan, tuple(own)) for plan, own in trains.items()))
