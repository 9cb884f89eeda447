"""vocabulary.mzn and own.mzn: what a user's own rules may speak of."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from pyrail.cargo.data.candidates import all_candidates, fastest_trains, first_candidates
from pyrail.cargo.data.instance import Cargo, Leg, Train
from pyrail.core.own_rules import Vocabulary
from pyrail.engine.dzn import Members
from pyrail.files.schema import Tables

# Half of the `least_cars` that a running train has room for in service_network.mzn.
_IDLE_CARS = 0.005


def vocabulary_data(
    cargo: Cargo, trains: Sequence[Train], every_leg: bool = True
) -> dict[str, Any]:
    """Without `every_leg`, only the legs of these trains are listed."""
    hubs, shipments = cargo.hubs, cargo.shipments
    arcs = [leg for train in trains for leg in train.legs]
    listed = cargo.legs.values() if every_leg else dict.fromkeys(arcs)
    legs: dict[Leg, int] = {leg: number for number, leg in enumerate(listed, 1)}
    firsts = accumulate((len(train.legs) for train in trains), initial=1)
    return {
        "hub_count": len(hubs),
        "shipment_count": len(shipments),
        "train_count": len(trains),
        "hub_id": [hub.id for hub in hubs],
        "hub_name": [hub.name for hub in hubs],
        "transfer_hours": [float(hub.transfer_hours) for hub in hubs],
        "dwell_hours": [float(hub.dwell_hours) for hub in hubs],
        "speed_kmh": [float(speed.kmh) for speed in cargo.speeds],
        "leg_speed": [leg.speed + 1 for leg in legs],
        "leg_from": Members("HUB", [leg.start + 1 for leg in legs]),
        "leg_to": Members("HUB", [leg.end + 1 for leg in legs]),
        "leg_km": [float(leg.km) for leg in legs],
        "shipment_name": [s.id for s in shipments],
        "origin": Members("HUB", [s.origin + 1 for s in shipments]),
        "destination": Members("HUB", [s.destination + 1 for s in shipments]),
        "cars": [float(s.cars) for s in shipments],
        "deadline": [float(s.deadline_hours) for s in shipments],
        "revenue_per_car": [float(s.revenue_per_car) for s in shipments],
        "train_name": [_label(cargo, train) for train in trains],
        "train_id": [train.name for train in trains],
        "run_cost": [round(float(train.cost), 9) for train in trains],
        "arcs_of": [range(a, b) for a, b in pairwise(firsts)],
        "arc_train": Members("TRAIN", [n for n, train in enumerate(trains, 1) for _ in train.legs]),
        "arc_leg": [legs[leg] for leg in arcs],
        "arc_from": Members("HUB", [leg.start + 1 for leg in arcs]),
        "arc_to": Members("HUB", [leg.end + 1 for leg in arcs]),
        "arc_hours": [float(leg.hours) for leg in arcs],
        "train_cars": cargo.settings.train_cars,
    }


def _label(cargo: Cargo, train: Train) -> str:
    stops = " > ".join(cargo.hubs[hub].name for hub in train.stops)
    return f"{train.name} {stops} at {cargo.speeds[train.speed].kmh:g} km/h".strip()


def sample_trains(cargo: Cargo) -> list[Train]:
    """Those that own rules are compiled over: all candidates, or else some of each kind."""
    return all_candidates(cargo) or list(
        dict.fromkeys([*fastest_trains(cargo, lambda: None), *first_candidates(cargo)])
    )


def _decisions(cargo: Cargo, tables: Tables) -> dict[str, Any]:
    """A design's trains are joined by the idle candidates, if those can be listed."""
    stated, frame = cargo.trains_in(tables["trains"]), tables["trains"]
    planned = bool(cargo.settings.plan) or any(frame.get("plan", ()))
    trains = [cargo.train(t.speed, t.stops, name if planned else "") for name, t in stated.items()]
    idle = [] if planned else all_candidates(cargo) or []
    trains += sorted({*idle} - {*trains})
    room = np.zeros(len(trains))
    room[: len(frame)] = frame["frequency"] * cargo.settings.train_cars
    arcs = [(name, leg) for name, train in stated.items() for leg in train.legs]
    arc_at = {(name, cargo.hubs[leg.start].id): m for m, (name, leg) in enumerate(arcs)}
    shipment_at = {shipment.id: g for g, shipment in enumerate(cargo.shipments)}
    load, carried = np.zeros(sum(len(t.legs) for t in trains)), np.zeros(len(shipment_at))
    leaves = np.zeros((len(shipment_at), len(cargo.hubs)), int)
    for name, train, hub, cars in tables["routes"][["shipment", "train", "from", "cars"]].values:
        if cars > 0:
            g, m = shipment_at[name], arc_at[train, hub]
            leaves[g, arcs[m][1].start], carried[g] = m + 1, min(cars, cargo.shipments[g].cars)
            load[m] += cars
    changes, hours = np.zeros_like(leaves), np.zeros(len(carried))
    for g, start in zip(*np.nonzero(leaves), strict=True):
        name, leg = arcs[leaves[g, start] - 1]
        hours[g] += leg.hours
        if onward := leaves[g, leg.end]:
            changes[g, leg.end], at = arcs[onward - 1][0] != name, cargo.hubs[leg.end]
            hours[g] += at.transfer_hours if changes[g, leg.end] else at.dwell_hours
    return vocabulary_data(cargo, trains) | {
        "carried": carried,
        "room": room,
        "running": (room > _IDLE_CARS).astype(int),
        "arc_cars": load,
        "hub_cars": carried @ changes,
        "journey_hours": hours,
        "visit_arc": leaves.ravel(),
        "visit_changes": changes.ravel(),
    }


VOCABULARY = Vocabulary[Cargo](
    "cargo/own.mzn",
    lambda cargo: vocabulary_data(cargo, sample_trains(cargo)),
    _decisions,
    lambda cargo: {
        name: [(f"{name.lower()}s", row) for row in cargo.rows[f"{name.lower()}s"]]
        for name in ("HUB", "SPEED", "LEG", "SHIPMENT")
    },
)
