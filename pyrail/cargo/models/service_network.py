"""What the assignment models share: the data of service_network.mzn, and reading its answer."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from pyrail.cargo.data.chains import Chain
from pyrail.cargo.data.instance import Cargo, Train
from pyrail.cargo.data.routing import Flow, Routing
from pyrail.core.run import Run
from pyrail.engine.dzn import Members
from pyrail.engine.matrix import Matrix, read_matrix
from pyrail.engine.problem import Answer, Effort, Problem
from pyrail.engine.solve import Engine
from pyrail.errors import ModelError


@dataclass(frozen=True)
class AssignmentModel:
    """Routes the shipments on these trains, and chooses how often each runs."""

    PATH: ClassVar[str]
    #: The output that tells which way each shipment takes.
    CHOICE: ClassVar[str]

    cargo: Cargo
    trains: Sequence[Train]

    def problem(self, shortcuts: bool = False) -> Problem:
        """The shortcuts keep the optimum of the model as it is shipped, but not of any other."""
        return Problem(self.PATH, network_data(self.cargo, self.trains) | self._data(shortcuts))

    def routing(self, answer: Answer) -> Routing:
        car = answer["car"]
        flows = (
            Flow(g, chain, answer["carried"][g] / car)
            for g, chain in self._chains(answer[self.CHOICE])
        )
        room = {train: cars / car for train, cars in zip(self.trains, answer["room"], strict=True)}
        return Routing.of(self.cargo, flows, room)

    @property
    def choices(self) -> int:
        """The length of the output `CHOICE`."""
        raise NotImplementedError

    def _data(self, shortcuts: bool) -> dict[str, Any]:
        raise NotImplementedError

    def _chains(self, chosen: Sequence[int]) -> Iterable[tuple[int, Chain]]:
        raise NotImplementedError


def network_data(cargo: Cargo, trains: Sequence[Train]) -> dict[str, Any]:
    shipments, settings = cargo.shipments, cargo.settings
    legs = [leg for train in trains for leg in train.legs]
    return {
        "train_cars": settings.train_cars,
        "transfer_cost": float(settings.transfer_cost),
        "whole_trains": settings.whole_trains,
        "hub_name": [hub.id for hub in cargo.hubs],
        "train_name": [_label(cargo, train) for train in trains],
        "run_cost": [round(float(train.cost), 9) for train in trains],
        "arc_train": Members("TRAIN", [n for n, train in enumerate(trains, 1) for _ in train.legs]),
        "arc_from": Members("HUB", [leg.start + 1 for leg in legs]),
        "arc_to": Members("HUB", [leg.end + 1 for leg in legs]),
        "shipment_name": [shipment.id for shipment in shipments],
        "cars": [float(shipment.cars) for shipment in shipments],
        "revenue_per_car": [float(shipment.revenue_per_car) for shipment in shipments],
    }


def _label(cargo: Cargo, train: Train) -> str:
    stops = " > ".join(cargo.hubs[hub].id for hub in train.stops)
    return f"{train.name} {stops} at {cargo.speeds[train.speed].kmh:g} km/h".strip()


def compile_matrix(run: Run, problem: Problem, seconds: float) -> Matrix:
    """For highspy. Raises `OutOfTimeError` after `seconds`."""
    began = time.monotonic()
    flat = Engine(run.engine.models, "highs").flatten(problem, seconds, run.poll)
    if (matrix := read_matrix(flat, problem.model)) is None:
        raise ModelError(f"{problem.model} has no solution, though carrying nothing is one.")
    rules, variables = matrix.rows.shape
    run.note(problem, "highs", Effort(1, time.monotonic() - began, 0, variables, rules))
    return matrix
