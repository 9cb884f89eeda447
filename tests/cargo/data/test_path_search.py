"""The path search against a list of all chains, also when it is cut short."""

import math
import random

import pytest

import pyrail
from pyrail.cargo.data import path_search
from pyrail.cargo.data.candidates import all_candidates
from pyrail.cargo.data.chains import transfer_hours
from pyrail.cargo.data.path_search import PathSearch
from tests.cargo.brute_force import HUBS, as_draft, case, chains, design_trains


@pytest.mark.parametrize("seed", range(24))
def test_chains_come_cheapest_first_and_what_is_left_out_is_no_cheaper(seed, monkeypatch):
    rows, settings = case(seed)
    cargo, rng = pyrail.load(as_draft(rows, settings)).data, random.Random(seed)
    trains = design_trains(rows, settings)
    fares = {(train, hub): rng.randint(0, 9) for train in trains for hub in HUBS}

    def price(ride):
        train = (cargo.speeds[ride.train.speed].kmh, tuple(HUBS[at] for at in ride.train.stops))
        return sum(fares[train, HUBS[hub]] for hub in ride.hubs[:-1])

    def total(chain):
        return sum(map(price, chain)) + settings["transfer_cost"] * transfer_hours(cargo, chain)

    def right(shipment):
        return sorted(
            sum(fares[train, hop[0]] for train, hop in arcs) + settings["transfer_cost"] * changing
            for arcs, changing, _ in chains(rows, settings, trains, shipment)
        )

    for most, steps, labels in [(999, 9999, 30), (2, 9999, 30), (999, 3, 30), (999, 9999, 0)]:
        monkeypatch.setattr(path_search, "_STEPS_PER_CHAIN", 0)
        monkeypatch.setattr(path_search, "_FEWEST_STEPS", steps)
        monkeypatch.setattr(path_search, "_LABELS_PER_NODE", labels)
        search = PathSearch.on_trains(cargo, all_candidates(cargo), price, lambda: None)
        pool = search.pool(most)
        assert pool.complete or most == 2 or steps == 3
        for g, prices in enumerate(map(right, rows["shipments"])):
            found = [total(chain) for chain in pool.chains[g]]
            walk = search.cheapest_walk(cargo.shipments[g])
            assert found == prices[: len(found)]
            assert pool.floors[g] <= min(prices[len(found) :], default=math.inf)
            assert (walk.price if walk else math.inf) <= pool.least[g] or not found
            assert pool.least[g] <= min(prices, default=math.inf)
