"""The data of relaxation.mzn. All candidate trains are made of few pieces."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from pyrail.cargo.data.instance import Cargo, Train
from pyrail.engine.problem import Problem

MODEL = "cargo/relaxation.mzn"
# More pieces remember more of a train's past and give a better bound, but compile for longer.
_MOST_PIECES = 15_000


class Piece(NamedTuple):
    #: Per car.
    cost: float
    supplies: tuple[Hashable, ...]
    #: The state that it goes on from, or None if it departs; and the state that it reaches.
    before: Hashable = None
    after: Hashable = None
    #: Speed, start and end, where tallies have to count it.
    tallied: tuple[int, int, int] | None = None


class Column(NamedTuple):
    """A chain, as the hubs where a shipment changes trains and the room that it takes."""

    shipment: int
    changes: tuple[int, ...]
    resources: tuple[Hashable, ...]
    #: Several plans can share one relaxation, each with its own copy of the shipments.
    plan: int = 0

    def cost(self, cargo: Cargo) -> float:
        """For one car."""
        hours = sum(cargo.hubs[hub].transfer_hours for hub in self.changes)
        return float(cargo.settings.transfer_cost * hours)


@dataclass(frozen=True)
class Supply:
    pieces: Sequence[Piece]
    #: Of a train that is tallied.
    most_legs: int = 0
    #: Whether the pieces tell which leg follows which, so that staying on board needs room.
    knows_stays: bool = False

    def resources(self, speed: int, stops: Sequence[int]) -> tuple[tuple[int, ...], ...]:
        legs = ((speed, *leg) for leg in pairwise(stops))
        return (*legs, *(stays_of(speed, stops) if self.knows_stays else ()))


def stays_of(speed: int, stops: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Each as the speed, the hub before, the stop and the hub after."""
    return ((speed, *stops[i : i + 3]) for i in range(len(stops) - 2))


def candidate_supply(cargo: Cargo) -> Supply:
    """Pieces that make up every candidate train, and some trains with loops besides."""
    entering: dict[tuple[int, int], list[int]] = defaultdict(list)
    for speed, start, end in cargo.legs:
        entering[speed, end].append(start)
    turns = sum(len(entering[leg[:2]]) for leg in cargo.legs)
    limited = cargo.most_legs < len(cargo.hubs) - 1
    counting = limited and len(cargo.legs) * cargo.most_legs <= _MOST_PIECES
    counts = range(1, cargo.most_legs) if counting else range(cargo.most_legs > 1)
    knows_stays = turns * len(counts) <= _MOST_PIECES
    cars = cargo.settings.train_cars
    pieces = []
    for place, leg in cargo.legs.items():
        speed, start, end = place
        rates, tallied = cargo.speeds[speed], None if counting else place
        running = leg.km * rates.cost_per_km
        there = place if knows_stays else (speed, end)
        first = (rates.departure_cost + running) / cars
        pieces.append(Piece(first, (place,), None, (there, int(counting)), tallied))
        ways_in: list[tuple[Hashable, tuple[Hashable, ...]]] = [((speed, start), ())]
        if knows_stays:
            before = (hub for hub in entering[speed, start] if hub != end)
            ways_in = [((speed, hub, start), ((speed, hub, start, end),)) for hub in before]
        later = (rates.stop_cost + running) / cars
        pieces += [
            Piece(later, (place, *stay), (here, count), (there, count + counting), tallied)
            for here, stay in ways_in
            for count in counts
        ]
    supply = Supply(pieces, cargo.most_legs, knows_stays)
    pieces += [
        Piece(train.cost / cars, supply.resources(train.speed, train.stops))
        for train in exempt_trains(cargo)
    ]
    return supply


def exempt_trains(cargo: Cargo) -> list[Train]:
    """The given trains that have more than `max_stops`."""
    return [train for train in cargo.given_trains if len(train.legs) > cargo.most_legs]


def relaxed_problem(cargo: Cargo, supply: Supply, columns: Sequence[Column]) -> Problem:
    """With one column for each shipment that has one."""
    pieces, shipments = supply.pieces, [cargo.shipments[column.shipment] for column in columns]
    used_by = _numbered(column.resources for column in columns)
    supplied_by = _numbered(piece.supplies for piece in pieces)
    going_on = _numbered([piece.before] if piece.before else [] for piece in pieces)
    reaching = _numbered([piece.after] for piece in pieces)
    departing = _numbered([p.tallied[0]] if p.tallied and not p.before else [] for p in pieces)
    tallies = _numbered(map(_tallies, pieces))
    data = {
        "shipment_name": [shipment.id for shipment in shipments],
        "cars": [float(shipment.cars) for shipment in shipments],
        "revenue_per_car": [float(shipment.revenue_per_car) for shipment in shipments],
        "room_cost": [float(piece.cost) for piece in pieces],
        "going_on_from": list(going_on.values()),
        "reaching": [reaching[state] for state in going_on],
        "departing": list(departing.values()),
        "tally_speed": [list(departing).index(speed) + 1 for speed, _ in tallies],
        "tallied": list(tallies.values()),
        "most": [supply.most_legs if hub is None else 1 for _, hub in tallies],
        "changing_cost": [column.cost(cargo) for column in columns],
        "chains_of": [{number} for number in range(1, len(columns) + 1)],
        "supplied_by": [supplied_by[resource] for resource in used_by],
        "used_by": list(used_by.values()),
    }
    return Problem(MODEL, data)


def _tallies(piece: Piece) -> list[tuple[int, int | None]]:
    if not piece.tallied:
        return []
    speed, start, end = piece.tallied
    return [(speed, None), (speed, end), *([] if piece.before else [(speed, start)])]


def _numbered(keys_of_each: Iterable[Iterable[Any]]) -> dict[Any, set[int]]:
    """For each key, the numbers, from 1, of the items that have it."""
    found: dict[Any, set[int]] = defaultdict(set)
    for number, keys in enumerate(keys_of_each, 1):
        for key in keys:
            found[key].add(number)
    return found
