"""From trains and chains to the data of the models, and from their answers to routings."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from pyrail.cargo.data.chains import Chain, ChainPool, Ride, joined, own_cost, transfer_hours
from pyrail.cargo.data.instance import Cargo, Train
from pyrail.cargo.data.routing import Booking, Routing
from pyrail.engine.problem import Answer, Problem


def train_label(cargo: Cargo, train: Train) -> str:
    stops = " > ".join(cargo.hubs[hub].id for hub in train.stops)
    return f"{train.name} {stops} at {cargo.speeds[train.speed].kmh:g} km/h".strip()


def _service_network(cargo: Cargo, trains: Sequence[Train]) -> dict[str, Any]:
    shipments, settings = cargo.shipments, cargo.settings
    return {
        "train_cars": settings.train_cars,
        "transfer_cost": float(settings.transfer_cost),
        "whole_trains": settings.whole_trains,
        "hub_name": [hub.id for hub in cargo.hubs],
        "train_name": [train_label(cargo, train) for train in trains],
        "run_cost": [round(float(train.cost), 9) for train in trains],
        "arc_train": [number for number, train in enumerate(trains, 1) for _ in train.legs],
        "arc_from": [leg.start + 1 for train in trains for leg in train.legs],
        "arc_to": [leg.end + 1 for train in trains for leg in train.legs],
        "shipment_name": [shipment.id for shipment in shipments],
        "cars": [float(shipment.cars) for shipment in shipments],
        "revenue_per_car": [float(shipment.revenue_per_car) for shipment in shipments],
    }


def _room(trains: Sequence[Train], answer: Answer) -> dict[Train, float]:
    return {t: room / answer["car"] for t, room in zip(trains, answer["room"], strict=True)}


@dataclass(frozen=True)
class ByChains:
    """The assignment in which each shipment picks one of its listed chains."""

    cargo: Cargo
    trains: Sequence[Train]
    choices: ChainPool
    #: An objective at or above this is of no use.
    to_beat: float | None = None

    @classmethod
    def over(cls, cargo: Cargo, choices: ChainPool, to_beat: float | None = None) -> "ByChains":
        """With the trains that the chains use."""
        used = {ride.train for own in choices.chains for chain in own for ride in chain}
        return cls(cargo, sorted(used), choices, to_beat)

    def problem(self, shortcuts: bool = False) -> Problem:
        """The shortcuts keep the optimum of the model as it is shipped, but not of any other."""
        firsts = accumulate((len(train.legs) for train in self.trains), initial=1)
        first_arc = dict(zip(self.trains, firsts, strict=False))
        chains = [chain for own in self.choices.chains for chain in own]
        ends = list(accumulate(map(len, self.choices.chains), initial=1))
        arcs = [
            {first_arc[ride.train] + i for ride in chain for i in range(ride.board, ride.alight)}
            for chain in chains
        ]
        riders: list[set[int]] = [set() for train in self.trains for _ in train.legs]
        for number, used in enumerate(arcs, 1):
            for arc in used:
                riders[arc - 1].add(number)
        data = {
            "chains_of": [range(a, b) for a, b in pairwise(ends)],
            "chains_on": riders,
            "changing_hours": [round(float(transfer_hours(self.cargo, c)), 9) for c in chains],
            "SURE_TO_PAY": self._sure_to_pay() if shortcuts else set(),
            "to_beat": [float(self.to_beat)] if shortcuts and self.to_beat is not None else [],
        }
        return Problem("cargo/chains.mzn", _service_network(self.cargo, self.trains) | data)

    def _sure_to_pay(self) -> set[int]:
        cargo, settings = self.cargo, self.cargo.settings

        def dearest(chains: Sequence[Chain]) -> float:
            return max(
                sum(own_cost(cargo, ride) for ride in chain)
                + settings.transfer_cost * transfer_hours(cargo, chain)
                for chain in chains
            )

        pairs = enumerate(zip(cargo.shipments, self.choices.chains, strict=True), 1)
        return {
            number
            for number, (shipment, chains) in pairs
            if chains and not settings.whole_trains and dearest(chains) <= shipment.revenue_per_car
        }

    def routing(self, answer: Answer) -> Routing:
        listed = [(i, chain) for i, own in enumerate(self.choices.chains) for chain in own]
        bookings = [
            Booking(index, chain, answer["carried"][index] / answer["car"])
            for (index, chain), taken in zip(listed, answer["takes"], strict=True)
            if taken
        ]
        return Routing.of(self.cargo, bookings, _room(self.trains, answer))


@dataclass(frozen=True)
class ByArcs:
    """The assignment in which each shipment picks its legs one by one."""

    cargo: Cargo
    trains: Sequence[Train]

    def problem(self) -> Problem:
        cargo, limit = self.cargo, self.cargo.settings.max_transfers
        data = {
            "transfer_hours": [float(hub.transfer_hours) for hub in cargo.hubs],
            "dwell_hours": [float(hub.dwell_hours) for hub in cargo.hubs],
            "arc_hours": [float(leg.hours) for train in self.trains for leg in train.legs],
            "origin": [shipment.origin + 1 for shipment in cargo.shipments],
            "destination": [shipment.destination + 1 for shipment in cargo.shipments],
            "deadline": [float(shipment.deadline_hours) for shipment in cargo.shipments],
            "max_transfers": len(cargo.hubs) if limit is None else min(limit, len(cargo.hubs)),
        }
        return Problem("cargo/arcs.mzn", _service_network(cargo, self.trains) | data)

    def routing(self, answer: Answer) -> Routing:
        arcs = [Ride(train, i, i + 1) for train in self.trains for i in range(len(train.legs))]
        bookings, uses = [], np.reshape(answer["uses_listed"], (-1, len(arcs)))
        for index, shipment in enumerate(self.cargo.shipments):
            used = zip(arcs, uses[index], strict=True)
            leaving = {arc.hubs[0]: arc for arc, taken in used if taken}
            rides, hub = [], shipment.origin
            while hub in leaving:
                rides.append(leaving.pop(hub))
                hub = rides[-1].hubs[-1]
            if rides:
                cars = answer["carried"][index] / answer["car"]
                bookings.append(Booking(index, joined(rides), cars))
        return Routing.of(self.cargo, bookings, _room(self.trains, answer))


Assignment = ByChains | ByArcs


def side_by_side(models: Sequence[ByChains]) -> Problem:
    """One problem of independent parts, each with its own copy of the shipments."""
    parts = [model.problem(shortcuts=True) for model in models]
    own = ("train_cars", "transfer_cost", "whole_trains", "hub_name", "SURE_TO_PAY", "to_beat")
    lists: dict[str, list[Any]] = {name: [] for name in parts[0].data if name not in own}
    sure: set[int] = set()
    for part in parts:
        data = dict(part.data)
        trains, chains = len(lists["run_cost"]), len(lists["changing_hours"])
        sure |= {len(lists["cars"]) + number for number in data["SURE_TO_PAY"]}
        data["arc_train"] = [trains + number for number in data["arc_train"]]
        for name in ("chains_of", "chains_on"):
            data[name] = [{chains + number for number in numbers} for numbers in data[name]]
        for name, values in lists.items():
            values += data[name]
    return Problem(parts[0].model, {**parts[0].data, **lists, "SURE_TO_PAY": sure, "to_beat": []})
