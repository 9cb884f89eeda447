"""Large neighbourhood search in the chain model, for rules that annealing does not know."""

import random
from collections.abc import Iterator
from itertools import combinations, pairwise

from pyrail.cargo.data.instance import Cargo, Train
from pyrail.cargo.data.routing import Routing

# Cars that are left behind cost the most, so this share of steps begins with them.
_LEFT_FIRST = 0.7


def related_shipments(cargo: Cargo, routing: Routing, size: int, rng: random.Random) -> set[int]:
    """A shipment, mostly one with cars left behind, and those that share its trains or ends."""
    shipments, flows = cargo.shipments, {flow.shipment: flow for flow in routing.flows}
    left = [g for g, s in enumerate(shipments) if s.cars > (flows[g].cars if g in flows else 0)]
    seed = rng.choice(left if left and rng.random() < _LEFT_FIRST else range(len(shipments)))

    def ties(g: int) -> set[object]:
        trains = (ride.train for ride in flows[g].chain) if g in flows else ()
        return {shipments[g].origin, shipments[g].destination, *trains}

    near = ties(seed)
    order = sorted(range(len(shipments)), key=lambda g: -len(ties(g) & near) - rng.random())
    return {seed, *order[: size - 1]}


def variants(cargo: Cargo, train: Train) -> Iterator[Train]:
    """The candidates that run part of a train's way or skip one of its stops, at any speed."""
    stops = train.stops
    parts = [stops[a : b + 1] for a, b in combinations(range(len(stops)), 2)]
    for run in parts + [stops[:at] + stops[at + 1 :] for at in range(1, len(stops) - 1)]:
        for speed in range(len(cargo.speeds) if len(run) <= cargo.most_legs + 1 else 0):
            if all((speed, *leg) in cargo.legs for leg in pairwise(run)):
                yield cargo.train(speed, run)
