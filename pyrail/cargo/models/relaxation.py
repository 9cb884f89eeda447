"""relaxation.mzn as a matrix that grows by chains, and the prices that it gives."""

import time
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from pyrail.cargo.data.instance import Shipment
from pyrail.cargo.models.segments import MODEL, Supply, Use, relaxed_problem
from pyrail.core.run import Run
from pyrail.engine.matrix import read_matrix
from pyrail.engine.problem import Effort
from pyrail.engine.solve import Engine
from pyrail.errors import ModelError

_AMOUNTS = ("room", "departures", "sent", "left", "spare")
_NOISE = 1e-6
# HiGHS is given this long at a time, so that an interruption is heard.
_SLICE_SECONDS = 1.0


@dataclass(frozen=True)
class Prices:
    """Of room for a car, by resource. No train earns more at these prices than it costs.

    So a solution costs at least what its shipments would pay for their cheapest chains.
    """

    by_resource: Mapping[Any, float]

    def total(self, resources: Iterable[Hashable]) -> float:
        return sum(self.by_resource.get(resource, 0.0) for resource in resources)


@dataclass(frozen=True)
class Relaxed:
    #: Cost plus lost revenue, over the chains so far.
    value: float
    prices: Prices
    #: The chains that carry cars.
    used: list[Use]


class Relaxation:
    def __init__(
        self,
        run: Run,
        shipments: Sequence[Shipment],
        supply: Supply,
        first: Sequence[Use],
        until: float,
    ) -> None:
        """`first` gives each shipment a chain. It raises unless compiled by `until`."""
        self._run = run
        problem = relaxed_problem(shipments, supply, first)
        began = time.monotonic()
        flat = Engine(run.engine.models, "highs").flatten(problem, until - began, run.poll)
        if (matrix := read_matrix(flat, MODEL)) is None:
            raise ModelError(f"{MODEL} has no solution, though leaving all cars behind is one.")
        rules, variables = matrix.rows.shape
        run.note(problem, "highs", Effort(1, time.monotonic() - began, 0, variables, rules))
        self._highs = matrix.to_highs()
        # The model's upper bounds are for solvers that need them. Here they could take a dual.
        named = [matrix.columns[name] for name in _AMOUNTS if name in matrix.columns]
        amounts = np.unique(np.concatenate(named)).astype(np.int32)
        amounts = amounts[matrix.upper[amounts] > matrix.lower[amounts]]
        free = np.full(len(amounts), highspy.kHighsInf)
        self._highs.changeColsBounds(len(amounts), amounts, matrix.lower[amounts], free)
        by_column, lengths = matrix.rows.tocsc(), np.diff(matrix.rows.indptr)

        def rule_of(slack: int) -> tuple[int, float]:
            """The row that a slack belongs to, and its sign there."""
            entries = slice(*by_column.indptr[slack : slack + 2])
            rows, signs = by_column.indices[entries], by_column.data[entries]
            if not len(rows):
                raise ModelError(f"In {MODEL}, `left` and `spare` must stay free to vary.")
            at = lengths[rows].argmin()
            return int(rows[at]), float(signs[at])

        resources = dict.fromkeys(resource for use in first for resource in use.resources)
        self._demand = [rule_of(slack) for slack in matrix.columns["left"].tolist()]
        self._capacity = dict(zip(resources, map(rule_of, matrix.columns["spare"]), strict=True))
        self._uses = dict(zip(first, matrix.columns["sent"].tolist(), strict=True))
        self._room = matrix.columns["room"]
        # MiniZinc fixes at 0 a piece that no train can reach.
        self._live = matrix.upper[self._room] > 0
        self._suppliers: dict[Hashable, list[int]] = defaultdict(list)
        for number, piece in enumerate(supply.pieces):
            for resource in piece.supplies:
                self._suppliers[resource].append(number)

    def add(self, uses: Iterable[Use]) -> int:
        """Returns how many were new."""
        new = [use for use in dict.fromkeys(uses) if use not in self._uses]
        for use in new:
            rows, signs = zip(
                self._demand[use.shipment], *map(self._rule, use.resources), strict=True
            )
            self._uses[use] = self._highs.getNumCol()
            entries = (len(rows), np.array(rows, dtype=np.int32), np.array(signs))
            self._highs.addCol(use.cost, 0, highspy.kHighsInf, *entries)
        return len(new)

    def _rule(self, resource: Hashable) -> tuple[int, float]:
        """A resource gets its capacity rule when a chain first uses it."""
        if resource not in self._capacity:
            self._capacity[resource] = (self._highs.getNumRow(), 1.0)
            room = self._room[self._suppliers[resource]].astype(np.int32)
            self._highs.addRow(-highspy.kHighsInf, 0, len(room), room, -np.ones(len(room)))
        return self._capacity[resource]

    def solve(self, until: float) -> Relaxed | None:
        """None if it is not solved by then, on the clock of `time.monotonic`."""
        highs, status, began = self._highs, highspy.HighsModelStatus, time.monotonic()
        while True:
            self._run.poll()
            highs.setOptionValue("time_limit", highs.getRunTime() + _SLICE_SECONDS)
            highs.run()
            if highs.getModelStatus() != status.kTimeLimit or time.monotonic() > until:
                break
        self._run.effort += Effort(solve_seconds=time.monotonic() - began)
        solution = highs.getSolution()
        losses = np.where(self._live, np.array(solution.col_dual)[self._room], np.inf)
        if highs.getModelStatus() != status.kOptimal or losses.min() < -_NOISE:
            return None
        duals, values = solution.row_dual, solution.col_value
        prices = {
            name: max(0.0, -sign * duals[row]) for name, (row, sign) in self._capacity.items()
        }
        # A dual says nothing of room that no chain wants yet. Raised as far as no piece gains,
        # its price stops luring chains there.
        left_over = np.maximum(losses, 0.0).tolist()
        for resource, pieces in self._suppliers.items():
            if 0 < (rise := min(left_over[piece] for piece in pieces)) < np.inf:
                prices[resource] = prices.get(resource, 0.0) + rise
                for piece in pieces:
                    left_over[piece] -= rise
        used = [use for use, column in self._uses.items() if values[column] > _NOISE]
        return Relaxed(highs.getObjectiveValue(), Prices(prices), used)
