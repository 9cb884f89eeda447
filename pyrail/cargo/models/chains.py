"""chains.mzn: each shipment picks one of its listed chains."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

from pyrail.cargo.data.chains import (
    Chain,
    ChainPool,
    Ride,
    chain_hours,
    changing_hubs,
    cost_per_car,
    transfer_hours,
)
from pyrail.cargo.data.instance import Cargo, Train
from pyrail.cargo.models.service_network import AssignmentModel
from pyrail.engine.dzn import Members
from pyrail.engine.problem import Problem

#: A model with this many chains is proven in seconds, and one with that many may be.
FEW_CHAINS, MANY_CHAINS = 300, 1_200


@dataclass(frozen=True)
class ChainModel(AssignmentModel):
    PATH = "cargo/chains.mzn"

    pool: ChainPool

    @classmethod
    def over(cls, cargo: Cargo, pool: ChainPool) -> "ChainModel":
        """With the trains that the chains use."""
        used = {ride.train for own in pool.chains for chain in own for ride in chain}
        return cls(cargo, sorted(used), pool)

    def choices(self) -> list[tuple[int, Sequence[Ride]]]:
        return [(g, chain) for g, own in enumerate(self.pool.chains) for chain in own]

    def _data(self, shortcuts: bool) -> dict[str, Any]:
        cargo, chains = self.cargo, [chain for own in self.pool.chains for chain in own]
        changing: list[set[int]] = [set() for _ in cargo.hubs]
        for number, chain in enumerate(chains, 1):
            for hub in changing_hubs(chain):
                changing[hub].add(number)
        ends = accumulate(map(len, self.pool.chains), initial=1)
        sure = {g + 1 for g in range(len(self.pool.chains)) if shortcuts and self._sure_to_pay(g)}
        return {
            "chains_of": [range(a, b) for a, b in pairwise(ends)],
            "chains_on": self._choices_on_arcs(),
            "chains_changing_at": changing,
            "changing_hours": [round(float(transfer_hours(cargo, c)), 9) for c in chains],
            "chain_hours": [round(float(chain_hours(cargo, c)), 9) for c in chains],
            "SURE_TO_PAY": Members("SHIPMENT", sure),
        }

    def _sure_to_pay(self, g: int) -> bool:
        cargo, settings = self.cargo, self.cargo.settings
        costs = [
            sum(cost_per_car(cargo, ride) for ride in chain)
            + settings.transfer_cost * transfer_hours(cargo, chain)
            for chain in self.pool.chains[g]
        ]
        revenue = cargo.shipments[g].revenue_per_car
        return bool(costs) and not settings.whole_trains and max(costs) <= revenue


def side_by_side(models: Sequence[ChainModel]) -> Problem:
    """One problem of independent parts, each with its own copy of the shipments and trains."""
    trains, chains = list[Train](), list[tuple[Chain, ...]]()
    for part, model in enumerate(models):
        copy = {train: replace(train, name=f"{part} {train.name}") for train in model.trains}
        trains += copy.values()
        chains += (
            tuple(tuple(ride._replace(train=copy[ride.train]) for ride in chain) for chain in own)
            for own in model.pool.chains
        )
    cargo = replace(models[0].cargo, shipments=models[0].cargo.shipments * len(models))
    return ChainModel(cargo, trains, ChainPool(tuple(chains))).problem(shortcuts=True)
