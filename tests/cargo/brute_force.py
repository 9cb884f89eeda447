"""Random tiny instances, and their optimum by trying everything. It uses nothing of the planner."""

import random
from collections import defaultdict
from itertools import pairwise, permutations, product

import numpy as np

from tests.cargo.tiny import draft

SPEEDS = {80: (60, 1, 10), 160: (90, 2, 15)}
HUBS = "ABCD"


def random_case(seed):
    """Its rows by table, and its settings. Revenue is low enough that some cars do not pay."""
    rng = random.Random(seed)
    pairs = [*pairwise(HUBS), *rng.sample(list(permutations(HUBS, 2)), 3)]
    legs = {(a, b, 80): (rng.randint(10, 40), rng.randint(3, 5)) for a, b in pairs}
    legs |= {(a, b, 160): (rng.randint(10, 40), 2) for a, b in rng.sample(pairs, 2)}
    ends = [
        ("A", "C"),
        *rng.sample([("A", "B"), ("A", "D"), ("B", "C"), ("B", "D"), ("C", "D")], 2),
    ]
    rows = {
        "hubs": [(hub, rng.randint(2, 4), rng.randint(0, 2)) for hub in HUBS],
        "speeds": [(kmh, *rates) for kmh, rates in SPEEDS.items()],
        "legs": [(a, b, km, kmh, hours) for (a, b, kmh), (km, hours) in legs.items()],
        "shipments": [
            (f"s{i}", a, b, rng.randint(1, 6), rng.randint(5, 16), rng.choice([15, 30, 50, 90]))
            for i, (a, b) in enumerate(ends)
        ],
    }
    everything = candidates(rows, None)
    rows["plans"] = [
        (plan, f"t{i}", kmh, " > ".join(stops))
        for plan in ("one", "two")
        for i, (kmh, stops) in enumerate(rng.sample(everything, 4))
    ]
    settings = {"train_cars": 4, "whole_trains": seed % 2 == 1, "transfer_cost": rng.choice([0, 1])}
    settings |= rng.choice([{}, {"max_stops": 0}, {"max_stops": 1}, {"max_transfers": 0}])
    return rows, settings


def lopsided_case(seed):
    """Staying on board may be slower than changing, a stop dearer than a departure, and one
    shipment may earn a million times what another does.
    """
    rows, settings = random_case(seed)
    rng = random.Random(-seed)
    rows["hubs"] = [(hub, rng.choice([0, 0, 1, 9]), rng.choice([0, 3, 9])) for hub in HUBS]
    rows["speeds"] = [
        (kmh, rng.choice([0, 5, 900]), rng.choice([0, 1, 20]), rng.choice([0, 40]))
        for kmh in SPEEDS
    ]
    rows["shipments"] = [(*s[:5], rng.choice([1, 100, 10**6])) for s in rows["shipments"]]
    return rows, settings | {"transfer_cost": rng.choice([0, 1, 50])}


def case(seed):
    return lopsided_case(seed) if seed % 4 > 1 else random_case(seed)


def as_draft(rows, settings):
    return draft(rows["shipments"], rows, **settings)


def candidates(rows, max_stops):
    legs = {(a, b, kmh) for a, b, _, kmh, _ in rows["legs"]}
    return [
        (kmh, stops)
        for kmh in SPEEDS
        for size in range(2, (len(HUBS) if max_stops is None else max_stops + 2) + 1)
        for stops in permutations(HUBS, size)
        if all((a, b, kmh) in legs for a, b in pairwise(stops))
    ]


def plan_trains(rows, plan=None):
    listed = rows["plans"]
    return [(kmh, tuple(stops.split(" > "))) for p, _, kmh, stops in listed if plan in (None, p)]


def design_trains(rows, settings):
    return sorted({*candidates(rows, settings.get("max_stops")), *plan_trains(rows)})


def best_design(rows, settings, rule=None):
    return optimum(rows, settings, design_trains(rows, settings), rule)


def chains(rows, settings, trains, shipment):
    """Each as its (train, leg) pairs, its hours of changing trains, and all its hours."""
    hours_of = {(a, b, kmh): hours for a, b, _, kmh, hours in rows["legs"]}
    hubs = {hub: times for hub, *times in rows["hubs"]}
    _, origin, destination, _, deadline, _ = shipment
    others = [hub for hub in HUBS if hub not in (origin, destination)]
    for via in (via for size in range(3) for via in permutations(others, size)):
        hops = list(pairwise((origin, *via, destination)))
        for on in product(*([t for t in trains if hop in pairwise(t[1])] for hop in hops)):
            joints = list(zip(via, pairwise(on), strict=True))
            changes = [hubs[hub][0] for hub, (a, b) in joints if a != b]
            hours = sum(hours_of[(*hop, t[0])] for hop, t in zip(hops, on, strict=True))
            hours += sum(changes) + sum(hubs[hub][1] for hub, (a, b) in joints if a == b)
            if hours <= deadline and len(changes) <= settings.get("max_transfers", 9):
                yield list(zip(on, hops, strict=True)), sum(changes), hours


def run_cost(rows, kmh, stops):
    _, departure, per_km, stop = next(row for row in rows["speeds"] if row[0] == kmh)
    km = {(a, b): km for a, b, km, speed, _ in rows["legs"] if speed == kmh}
    return departure + per_km * sum(map(km.get, pairwise(stops))) + stop * (len(stops) - 2)


def optimum(rows, settings, trains, rule=None):
    """Every choice of chains, with every number of half cars: three shipments need no finer.

    `rule` takes the chains, the cars and the frequencies, and gives what it adds to the cost.
    """
    shipments = rows["shipments"]
    amounts = np.array(list(product(*(np.arange(0, s[3] + 0.1, 0.5) for s in shipments)))).T
    costs = {train: run_cost(rows, *train) for train in trains}
    best = np.inf
    for chosen in product(*([*chains(rows, settings, trains, s), None] for s in shipments)):
        total, loads, runs = 0.0, defaultdict(float), defaultdict(float)
        carried = [cars * bool(chain) for chain, cars in zip(chosen, amounts, strict=True)]
        for chain, cars, shipment in zip(chosen, carried, shipments, strict=True):
            if chain:
                total = total + cars * (settings["transfer_cost"] * chain[1] - shipment[5])
                for arc in chain[0]:
                    loads[arc] = loads[arc] + cars
        for (train, _), load in loads.items():
            needed = load / settings["train_cars"]
            needed = np.ceil(needed) if settings["whole_trains"] else needed
            runs[train] = np.maximum(runs[train], needed)
        total = total + sum(costs[train] * own for train, own in runs.items())
        best = min(best, np.min(total + (rule(chosen, carried, runs) if rule else 0)))
    return float(best)
