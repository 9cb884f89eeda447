"""Instances that are small enough to solve by hand."""

from itertools import pairwise

import pandas as pd

from pyrail.files.schema import Draft

COLUMNS = {
    "hubs": ["hub", "transfer_hours", "dwell_hours"],
    "speeds": ["speed_kmh", "departure_cost", "cost_per_km", "stop_cost"],
    "legs": ["from", "to", "km", "speed_kmh", "hours"],
    "shipments": ["shipment", "origin", "destination", "cars", "deadline_hours", "revenue_per_car"],
    "plans": ["plan", "train", "speed_kmh", "stops"],
}
# A line A-B-C. At B a car waits 1 h on its train, and takes 5 h to change. A train has 10 cars.
#   slow, 80 km/h:  A > B and B > C take 4 h each and cost 200; A > B > C takes 9 h and costs 320.
#   fast, 160 km/h: A > C only, in 4 h, for 700.
LINE = {
    "hubs": [("A", 5, 1), ("B", 5, 1), ("C", 5, 1)],
    "speeds": [(80, 100, 1, 20), (160, 300, 2, 50)],
    "legs": [("A", "B", 100, 80, 4), ("B", "C", 100, 80, 4), ("A", "C", 200, 160, 4)],
    "plans": [
        ("shuttles", "ab", 80, "A > B"),
        ("shuttles", "bc", 80, "B > C"),
        ("shuttles", "express", 160, "A > C"),
        ("through", "abc", 80, "A > B > C"),
    ],
}


def draft(shipments, tables=None, **settings):
    rows = {**LINE, "shipments": shipments, **(tables or {})}
    frames = {name: pd.DataFrame(own, columns=COLUMNS[name]) for name, own in rows.items() if own}
    return Draft({"kind": "cargo", "name": "Tiny", "train_cars": 10, **settings}, frames)


def long_line(hubs, deadline):
    """A slow cheap leg and a fast dear one between neighbours: 2 ** legs ways for "long"."""
    names = [f"H{number}" for number in range(1, hubs + 1)]
    tables = {
        "hubs": [(hub, 0.1, 0.1) for hub in names],
        "speeds": [(80, 100, 1, 10), (160, 100, 10, 10)],
        "legs": [(a, b, 200, kmh, 200 / kmh) for a, b in pairwise(names) for kmh in (80, 160)],
        "plans": [],
    }
    shipments = [
        ("long", "H1", names[-1], 40, deadline, 20_000),
        ("short", "H1", "H2", 10, 10, 2000),
    ]
    return draft(shipments, tables, train_cars=50)


SHIPMENTS = [
    ("first half", "A", "B", 4, 24, 100),
    ("second half", "B", "C", 4, 24, 100),
    ("all the way", "A", "C", 6, 24, 100),
    ("urgent", "A", "C", 2, 6, 200),
    ("hopeless", "A", "C", 1, 3, 500),
]
TINY = draft(SHIPMENTS)

# Nothing brings "hopeless" in 3 h. Only the fast train brings "urgent": 2 cars cost 140 and earn
# 400. The other three earn 1,400, and fill one run of A > B > C on both legs for 320, which is
# the cheapest room there is. So a design comes to 460 - 1,800.
# Plan "through" has no fast train: 320 - 1,400. In plan "shuttles", "all the way" changes at B for
# 20 + 20 + 5 a car, which beats 70 on the fast train: 400 + 30 + 140 - 1,800.
OPTIMA = {"design": -1340, "plans": -1230, "plans-arc": -1230, "plans-nonlinear": -1230}
