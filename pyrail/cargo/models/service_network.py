"""What the assignment models share: the data of service_network.mzn, and reading its answer."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, ClassVar

from pyrail.cargo.data.chains import Ride, chain_from
from pyrail.cargo.data.instance import Cargo, Plan, Train
from pyrail.cargo.data.routing import Flow, Routing
from pyrail.cargo.models.vocabulary import vocabulary_data
from pyrail.core.run import Run
from pyrail.engine.matrix import Matrix, read_matrix
from pyrail.engine.problem import Answer, Effort, Problem
from pyrail.engine.solve import Engine
from pyrail.errors import ModelError
from pyrail.files.schema import Tables


@dataclass(frozen=True)
class AssignmentModel:
    """Routes the shipments on these trains, and chooses how often each runs."""

    PATH: ClassVar[str]
    #: The output with a 0/1 variable for each of `choices`.
    CHOICE: ClassVar[str] = "takes"

    cargo: Cargo
    trains: Sequence[Train]

    def problem(self, shortcuts: bool = False, **overrides: Any) -> Problem:
        """The shortcuts keep the optimum of the model as it is shipped, but not of any other."""
        settings, hubs = self.cargo.settings, len(self.cargo.hubs)
        limit = hubs if settings.max_transfers is None else min(settings.max_transfers, hubs)
        data = vocabulary_data(self.cargo, self.trains, every_leg=not shortcuts) | {
            "transfer_cost": float(settings.transfer_cost),
            "whole_trains": settings.whole_trains,
            "max_transfers": limit,
            "to_beat": [],
            "standalone": False,
            "plan": "",
        }
        return Problem(self.PATH, data | self._data(shortcuts) | overrides)

    def routing(self, answer: Answer) -> Routing:
        taken = zip(self.choices(), answer[self.CHOICE], strict=True)
        rides = ((g, ride) for (g, own), chosen in taken if chosen for ride in own)
        return _routing(self.cargo, answer, dict(enumerate(self.trains)), rides)

    def choices(self) -> list[tuple[int, Sequence[Ride]]]:
        """For each element of the output `CHOICE`, the shipment and the rides that it takes."""
        raise NotImplementedError

    def _data(self, shortcuts: bool) -> dict[str, Any]:
        return {}

    def _choices_on_arcs(self) -> list[set[int]]:
        """For each arc, the numbers of the choices that ride it."""
        firsts = accumulate((len(train.legs) for train in self.trains), initial=0)
        first_arc = dict(zip(self.trains, firsts, strict=False))
        riders: list[set[int]] = [set() for train in self.trains for _ in train.legs]
        for number, (_, rides) in enumerate(self.choices(), 1):
            for train, board, alight in rides:
                for arc in range(first_arc[train] + board, first_arc[train] + alight):
                    riders[arc].add(number)
        return riders


def _routing(
    cargo: Cargo, answer: Answer, trains: dict[int, Train], rides: Iterable[tuple[int, Ride]]
) -> Routing:
    own: list[list[Ride]] = [[] for _ in cargo.shipments]
    for g, ride in rides:
        own[g].append(ride)
    car, rows = answer["car"], zip(cargo.shipments, own, answer["carried"], strict=True)
    flows = (Flow(g, chain_from(s.origin, its), n / car) for g, (s, its, n) in enumerate(rows))
    return Routing.of(cargo, flows, {train: answer["room"][t] / car for t, train in trains.items()})


def printed_tables(cargo: Cargo, _method: str, answer: Answer) -> Tables:
    """The solution of a `standalone` problem, whose trains are known from its output alone."""
    plan: Plan | None = {p.id: p for p in cargo.plans}[answer["plan"]] if answer["plan"] else None
    legs, listed, ridden = list(cargo.legs.values()), answer["train_legs"], answer["route_arcs"]
    runs: dict[int, dict[int, int]] = {}
    for t, m, leg in zip(listed[::3], listed[1::3], listed[2::3], strict=True):
        runs.setdefault(t - 1, {})[m] = leg - 1
    trains, arcs = dict[int, Train](), dict[int, Ride]()
    for t, run in runs.items():
        own = [legs[leg] for leg in run.values()]
        stops = [own[0].start, *(leg.end for leg in own)]
        trains[t] = plan.trains[t] if plan else cargo.train(own[0].speed, stops)
        arcs |= {m: Ride(trains[t], at, at + 1) for at, m in enumerate(run)}
    rides = ((g - 1, arcs[m]) for g, m in zip(ridden[::2], ridden[1::2], strict=True))
    return _routing(cargo, answer, trains, rides).tables(cargo, plan)


def compile_matrix(run: Run, problem: Problem, seconds: float) -> Matrix:
    """For highspy. Raises `OutOfTimeError` after `seconds`."""
    began = time.monotonic()
    flat = Engine(run.engine.models, "highs").flatten(problem, seconds, run.poll, run.warn)
    if (matrix := read_matrix(flat, problem.model)) is None:
        raise ModelError(f"{problem.model} has no solution, though carrying nothing is one.")
    rules, variables = matrix.rows.shape
    run.note(problem, "highs", Effort(1, time.monotonic() - began, 0, variables, rules))
    return matrix
