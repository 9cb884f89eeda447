"""Chains of trains: the ways in which a shipment can travel."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pyrail.cargo.data.instance import Cargo, Leg, Train


class Ride(NamedTuple):
    """A stay on one train, between two places in its list of stops."""

    train: Train
    board: int
    alight: int

    @property
    def hubs(self) -> tuple[int, ...]:
        return self.train.stops[self.board : self.alight + 1]

    @property
    def legs(self) -> tuple[Leg, ...]:
        return self.train.legs[self.board : self.alight]


#: With a change of trains between each ride and the next. It passes no hub twice.
Chain = tuple[Ride, ...]


def ride_hours(cargo: Cargo, ride: Ride) -> float:
    dwelling = sum(cargo.hubs[hub].dwell_hours for hub in ride.hubs[1:-1])
    return sum(leg.hours for leg in ride.legs) + dwelling


def changing_hubs(chain: Chain) -> tuple[int, ...]:
    return tuple(ride.hubs[0] for ride in chain[1:])


def transfer_hours(cargo: Cargo, chain: Chain) -> float:
    return sum(cargo.hubs[hub].transfer_hours for hub in changing_hubs(chain))


def chain_hours(cargo: Cargo, chain: Chain) -> float:
    return sum(ride_hours(cargo, ride) for ride in chain) + transfer_hours(cargo, chain)


def cost_per_car(cargo: Cargo, ride: Ride) -> float:
    """Per car, if the train runs for this ride alone and frequencies may be fractions."""
    return ride.train.cost / cargo.settings.train_cars


def joined(rides: Iterable[Ride]) -> Chain:
    """One ride on a train straight after another on the same train is a stay on board."""
    chain: list[Ride] = []
    for ride in rides:
        if chain and chain[-1].train == ride.train:
            chain[-1] = chain[-1]._replace(alight=ride.alight)
        else:
            chain.append(ride)
    return tuple(chain)


def chain_from(origin: int, rides: Iterable[Ride]) -> Chain:
    """The rides in the order of travel."""
    leaving, chain, hub = {ride.hubs[0]: ride for ride in rides}, [], origin
    while hub in leaving:
        chain.append(leaving.pop(hub))
        hub = chain[-1].hubs[-1]
    return joined(chain)


@dataclass(frozen=True)
class ChainPool:
    """By shipment, the chains that a model may choose from."""

    chains: tuple[tuple[Chain, ...], ...]
    #: From a search: no chain has a lower price, be it listed or not.
    least: tuple[float, ...] = ()
    #: From a search: no chain that is left out has a lower price. Infinite if none is left out.
    floors: tuple[float, ...] = ()

    @property
    def complete(self) -> bool:
        return min(self.floors, default=0.0) == math.inf

    def __len__(self) -> int:
        return sum(map(len, self.chains))

    def __or__(self, other: "ChainPool") -> "ChainPool":
        pairs = zip(self.chains, other.chains, strict=True)
        return ChainPool(tuple(tuple(dict.fromkeys(a + b)) for a, b in pairs))
