"""relaxation.mzn as the restricted master of column generation, and the prices that it gives."""

import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

import highspy
import numpy as np

from pyrail.cargo.data.instance import Cargo
from pyrail.cargo.models.pieces import MODEL, Column, Supply, relaxed_problem
from pyrail.cargo.models.service_network import compile_matrix
from pyrail.core.run import Run
from pyrail.engine.problem import Effort
from pyrail.errors import ModelError

_AMOUNTS = ("room", "departures", "sent", "left", "spare")
_NOISE = 1e-6
# HiGHS is given this long at a time, so that an interruption is heard.
_SLICE_SECONDS = 1.0


class Prices(dict[Hashable, float]):
    """Of room for a car, by resource. No train earns more at these prices than it costs.

    So a solution costs at least what its shipments would pay for their cheapest chains.
    """

    def total(self, resources: Iterable[Hashable]) -> float:
        return sum(self.get(resource, 0.0) for resource in resources)


class Relaxation:
    def __init__(
        self, cargo: Cargo, run: Run, supply: Supply, first: Sequence[Column], seconds: float
    ) -> None:
        """`first` has one chain for each shipment to be carried."""
        self._cargo, self._run, self._until = cargo, run, time.monotonic() + seconds
        #: The chains that carried cars in the last round.
        self.used: list[Column] = []
        # It may overrun a little: without prices, every later step is worse.
        matrix = compile_matrix(
            run, relaxed_problem(cargo, supply, first), (3 * seconds + run.remaining) / 4
        )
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

        resources = dict.fromkeys(resource for column in first for resource in column.resources)
        left = zip(first, matrix.columns["left"].tolist(), strict=True)
        self._demand = {(column.plan, column.shipment): rule_of(slack) for column, slack in left}
        self._capacity = dict(zip(resources, map(rule_of, matrix.columns["spare"]), strict=True))
        self._columns = dict(zip(first, matrix.columns["sent"].tolist(), strict=True))
        self._room = matrix.columns["room"]
        # MiniZinc fixes at 0 a piece that no train can reach.
        self._live = matrix.upper[self._room] > 0
        self._suppliers: dict[Hashable, list[int]] = defaultdict(list)
        for number, piece in enumerate(supply.pieces):
            for resource in piece.supplies:
                self._suppliers[resource].append(number)

    def generate_columns(self, cheapest: Callable[[Prices], Iterable[Column]]) -> Prices | None:
        """Solve, and add the `cheapest` chains at the new prices, until none is new or time is up.

        Returns the last prices, if there was time for any.
        """
        last = None
        while (prices := self._solve()) is not None:
            last, new = prices, [c for c in cheapest(prices) if c not in self._columns]
            new = [column for column in new if (column.plan, column.shipment) in self._demand]
            if not new or time.monotonic() > self._until:
                break
            for column in new:
                demand = self._demand[column.plan, column.shipment]
                rows, signs = zip(demand, *map(self._rule, column.resources), strict=True)
                self._columns[column] = self._highs.getNumCol()
                entries = (len(rows), np.array(rows, dtype=np.int32), np.array(signs))
                self._highs.addCol(column.cost(self._cargo), 0, highspy.kHighsInf, *entries)
        return last

    def _rule(self, resource: Hashable) -> tuple[int, float]:
        """A resource gets its capacity rule when a chain first uses it."""
        if resource not in self._capacity:
            self._capacity[resource] = (self._highs.getNumRow(), 1.0)
            room = self._room[self._suppliers[resource]].astype(np.int32)
            self._highs.addRow(-highspy.kHighsInf, 0, len(room), room, -np.ones(len(room)))
        return self._capacity[resource]

    def _solve(self) -> Prices | None:
        highs, status, began = self._highs, highspy.HighsModelStatus, time.monotonic()
        while True:
            self._run.poll()
            highs.setOptionValue("time_limit", highs.getRunTime() + _SLICE_SECONDS)
            highs.run()
            if highs.getModelStatus() != status.kTimeLimit or time.monotonic() > self._until:
                break
        self._run.effort += Effort(solve_seconds=time.monotonic() - began)
        solution = highs.getSolution()
        losses = np.where(self._live, np.array(solution.col_dual)[self._room], np.inf)
        if highs.getModelStatus() != status.kOptimal or losses.min() < -_NOISE:
            return None
        duals, values, rules = solution.row_dual, solution.col_value, self._capacity.items()
        prices = Prices({name: max(0.0, -sign * duals[row]) for name, (row, sign) in rules})
        # A dual says nothing of room that no chain wants yet. Raised as far as no piece gains,
        # its price stops luring chains there.
        left_over = np.maximum(losses, 0.0).tolist()
        for resource, pieces in self._suppliers.items():
            if 0 < (rise := min(left_over[piece] for piece in pieces)) < np.inf:
                prices[resource] = prices.get(resource, 0.0) + rise
                for piece in pieces:
                    left_over[piece] -= rise
        self.used = [column for column, at in self._columns.items() if values[at] > _NOISE]
        return prices
