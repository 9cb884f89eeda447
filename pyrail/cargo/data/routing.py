"""A solution as the methods hold it, and its tables."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from pyrail.cargo.data.chains import (
    Chain,
    ChainPool,
    Ride,
    chain_from,
    chain_hours,
    joined,
    transfer_hours,
)
from pyrail.cargo.data.instance import HOURS_TOLERANCE, Cargo, Plan, Train
from pyrail.files.schema import Tables

# Solvers hold their constraints to about this many cars.
_NOISE = 1e-5


class Flow(NamedTuple):
    shipment: int
    chain: Chain
    cars: float


@dataclass(frozen=True)
class Routing:
    flows: tuple[Flow, ...]
    frequencies: Mapping[Train, float]
    #: Train and transfer costs, less revenue.
    objective: float

    @classmethod
    def of(
        cls, cargo: Cargo, flows: Iterable[Flow], room: Mapping[Train, float] | None = None
    ) -> "Routing":
        """Each train runs as often as its load needs, or to give the `room` asked, in cars."""
        settings = cargo.settings
        kept: list[Flow] = []
        loads: dict[tuple[Train, int], float] = defaultdict(float)
        objective = 0.0
        for index, chain, cars in sorted(flows, key=lambda flow: flow.shipment):
            shipment = cargo.shipments[index]
            cars = shipment.cars if cars > shipment.cars - _NOISE else round(cars, 7)
            if cars > _NOISE and chain:
                kept.append(Flow(index, chain, cars))
                changing = settings.transfer_cost * transfer_hours(cargo, chain)
                objective += cars * (changing - shipment.revenue_per_car)
                for ride in chain:
                    for leg in range(ride.board, ride.alight):
                        loads[ride.train, leg] += cars
        peaks: dict[Train, float] = defaultdict(float)
        for (train, _), cars in loads.items():
            peaks[train] = max(peaks[train], cars)
        for train, cars in (room or {}).items():
            if cars > peaks.get(train, 0) + _NOISE:
                peaks[train] = cars
        frequencies = {train: _frequency(cargo, peak) for train, peak in sorted(peaks.items())}
        objective += sum(train.cost * runs for train, runs in frequencies.items())
        return cls(tuple(kept), frequencies, objective)

    @classmethod
    def first_in(cls, cargo: Cargo, pool: ChainPool) -> "Routing":
        """All cars of each shipment take its first chain, whether they pay or not."""
        pairs = enumerate(zip(cargo.shipments, pool.chains, strict=True))
        return cls.of(cargo, (Flow(g, own[0], s.cars) for g, (s, own) in pairs if own))

    def pool(self, cargo: Cargo) -> ChainPool:
        """Each shipment's own chain and no other."""
        own = {flow.shipment: (flow.chain,) for flow in self.flows}
        return ChainPool(tuple(own.get(index, ()) for index in range(len(cargo.shipments))))

    def carried_share(self, cargo: Cargo) -> float:
        offered = sum(shipment.cars for shipment in cargo.shipments)
        return sum(flow.cars for flow in self.flows) / offered if offered else 1.0

    def tables(self, cargo: Cargo, plan: Plan | None = None) -> Tables:
        """A plan's trains keep their names, and are listed even if they need not run."""
        names = {train: f"T{number}" for number, train in enumerate(self.frequencies, 1)}
        if plan:
            names = {train: train.name for train in plan.trains}
        hubs = [hub.id for hub in cargo.hubs]
        trains = [
            (
                *(name, cargo.speeds[train.speed].kmh, tuple(hubs[hub] for hub in train.stops)),
                *(runs := self.frequencies.get(train, 0.0), round(runs * train.cost, 6)),
                plan.id if plan else "",
            )
            for train, name in names.items()
        ]
        routes = [
            (cargo.shipments[index].id, names[ride.train], hubs[leg.start], hubs[leg.end], cars)
            for index, chain, cars in self.flows
            for ride in chain
            for leg in ride.legs
        ]
        return {
            "trains": pd.DataFrame(
                trains, columns=["train", "speed_kmh", "stops", "frequency", "cost", "plan"]
            ),
            "routes": pd.DataFrame(routes, columns=["shipment", "train", "from", "to", "cars"]),
        }


def _frequency(cargo: Cargo, cars: float) -> float:
    if cargo.settings.whole_trains:
        return float(math.ceil((cars - 10 * _NOISE) / cargo.settings.train_cars))
    return round(cars / cargo.settings.train_cars, 10)


def read_routing(cargo: Cargo, tables: Tables) -> Routing:
    """From tables that have passed the check. Trains that are alike become one."""
    hub_at = {hub.id: i for i, hub in enumerate(cargo.hubs)}
    trains = cargo.trains_in(tables["trains"])
    legs: dict[str, dict[Ride, float]] = defaultdict(dict)
    for name, hub, train, cars in tables["routes"][["shipment", "from", "train", "cars"]].values:
        at = trains[train].stops.index(hub_at[hub])
        legs[name][Ride(trains[train], at, at + 1)] = cars
    flows = (
        Flow(g, chain_from(s.origin, legs[s.id]), min([s.cars, *legs[s.id].values()]))
        for g, s in enumerate(cargo.shipments)
    )
    return on_time_only(cargo, flows)


def as_candidates(cargo: Cargo, routing: Routing) -> Routing:
    """A plan's routing, on trains without its names."""

    def unnamed(chain: Chain) -> Chain:
        return joined(ride._replace(train=replace(ride.train, name="")) for ride in chain)

    return on_time_only(cargo, (b._replace(chain=unnamed(b.chain)) for b in routing.flows))


def on_time_only(cargo: Cargo, flows: Iterable[Flow]) -> Routing:
    """Without the flows that joining has made late, as it can where dwelling is slow."""

    def on_time(flow: Flow) -> bool:
        deadline = cargo.shipments[flow.shipment].deadline_hours
        return chain_hours(cargo, flow.chain) <= deadline + HOURS_TOLERANCE

    return Routing.of(cargo, (b for b in flows if on_time(b)))
