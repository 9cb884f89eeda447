"""Solves a day of the compiled `route.mzn` by changing the solution of a similar day.

Only the capacity rows that come to matter enter the linear program, with only the relations that
run over them. All other rows keep their prices, and all other relations their flows. When no row
is overfull and none that has a price is slack, the whole day is optimal.
"""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from pyrail.engine.matrix import Floats, Ints, totals
from pyrail.errors import EngineError
from pyrail.traffic.methods.day_program import TOLERANCE, Day

Flags = NDArray[np.bool_]
_Status = highspy.HighsModelStatus
_NOTHING = 1e-11
# The last day's program is kept if the next day needs this share of its relations.
_REUSED = 0.6
# On an overfull track, periods this full enter the program at once, which saves a round.
_NEARLY_FULL = 0.5
# HiGHS's number for Devex pricing. Steepest edge works its weights out afresh for each new row.
_DEVEX = 1


@dataclass(frozen=True)
class Sparse:
    """A long vector of mostly zeros, small enough to keep and to send."""

    size: int
    at: Ints
    values: Floats

    def __sub__(self, other: "Sparse") -> "Sparse":
        return Sparse.of(self.dense() - other.dense())

    @classmethod
    def of(cls, dense: Floats) -> "Sparse":
        at = np.flatnonzero(np.abs(dense) > _NOTHING)
        return cls(len(dense), at, dense[at])

    def dense(self) -> Floats:
        dense = np.zeros(self.size)
        dense[self.at] = self.values
        return dense


@dataclass(frozen=True)
class Assignment:
    """An optimal day."""

    cost: float
    flows: Sparse
    #: Of each row on capacity: what one more unit would save, which is the paper's lambda.
    prices: Sparse


@dataclass(frozen=True)
class Assigner:
    day: Day
    #: What each block costs when capacity is no limit.
    least: Floats
    unlimited: Assignment

    def assign(self, capacity: Floats, like: Assignment | None = None) -> Assignment | None:
        """The optimum under this capacity, from that of any other day of the same demand.

        None if there is no solution, which takes an edited model.
        """
        return next(self.assign_each([capacity], like))

    def assign_each(
        self, capacities: Iterable[Floats], like: Assignment | None = None
    ) -> Iterator[Assignment | None]:
        """As `assign`. A day that needs much the same relations as the last begins at its basis."""
        day, like = self.day, like or self.unlimited
        start = _Part(day, like)
        priced, part = start.prices > 0, None
        # Only a block that pays a price, or has moved to avoid one, gains when the price falls.
        paid = start.tolled_cost(priced)[like.flows.at] * like.flows.values
        displaced = totals(day.block_of_column[like.flows.at], paid, day.blocks) > self.least + 1e-9
        for capacity in capacities:
            if (capacity < day.needs - TOLERANCE).any():
                yield None
                continue
            room = day.limit + day.gives @ capacity
            needed = start.blocks_on(start.use > room + TOLERANCE)
            if part is None or (needed & part.has_block).sum() < _REUSED * part.has_block.sum():
                part = start.copy()
            if self._settle(part, room, priced, displaced):
                yield part.assignment()
            else:
                part = None
                yield None

    def _settle(self, part: "_Part", room: Floats, priced: Flags, displaced: Flags) -> bool:
        """Row generation, until the part's optimum is the day's. False if there is none."""
        day, stale = self.day, part.set_room(room)
        # A full row that no train uses brings no relation in, and saves a round.
        rows = (room <= TOLERANCE) & ~priced
        while True:
            over, slack = part.use > room + TOLERANCE, priced & (part.use < room - TOLERANCE)
            if not (stale or ((over | slack) & ~part.has_row).any()):
                return True
            # Trains that are put off fill the next periods of the same track.
            crowded = np.zeros(len(day.limit) + 1, dtype=bool)
            crowded[day.track_of_row[over]] = True
            soon = crowded[day.track_of_row] & (part.use > _NEARLY_FULL * room) & ~priced
            rows, stale = (rows | over | slack | soon) & ~part.has_row, False
            blocks = part.blocks_on(rows)
            if (rows & priced).any():
                blocks |= part.blocks_on(rows & priced, running=False) & displaced
            if not day.only_takes:
                rows[:], blocks[:] = True, True
            if not part.solve_with(blocks, rows, room):
                return False


def assigner_of(day: Day) -> Assigner | None:
    """None if the day has no solution even with no limit on capacity."""
    nothing = Assignment(0, Sparse.of(np.zeros(len(day.cost))), Sparse.of(0 * day.limit))
    part = _Part(day, nothing)
    if not part.solve_with(np.ones(day.blocks, bool), np.zeros(len(day.limit), bool), day.limit):
        return None
    least = totals(day.block_of_column, day.cost * part.x, day.blocks)
    return Assigner(day, least, part.assignment())


def _entries(matrix: Any, lines: Ints) -> tuple[Ints, Ints, Floats]:
    """Of some rows of a CSR matrix (columns of a CSC): which of them, where in it, and the value.

    scipy's own indexing takes longer than HiGHS does to solve the day.
    """
    first = matrix.indptr[lines]
    counts = matrix.indptr[lines + 1] - first
    which = np.repeat(np.arange(len(lines)), counts)
    at = np.arange(len(which)) + (first - counts.cumsum() + counts)[which]
    return which, matrix.indices[at], matrix.data[at]


def _combine(matrix: Any, lines: Ints, weights: Floats, size: int) -> Floats:
    which, at, values = _entries(matrix, lines)
    return totals(at, values * weights[which], size)


def _packed(matrix: Any, lines: Ints, place: Ints) -> tuple[int, Any, Any, Floats]:
    """Those lines as HiGHS takes them, with only the entries that have a place in it."""
    which, at, values = _entries(matrix, lines)
    kept = place[at] >= 0
    starts = np.searchsorted(which[kept], np.arange(len(lines))).astype(np.int32)
    return int(kept.sum()), starts, place[at[kept]].astype(np.int32), values[kept]


class _Part:
    """A growing part of the day in HiGHS, which keeps its basis from round to round."""

    def __init__(self, day: Day, like: Assignment) -> None:
        self.day, self.x, self.prices = day, like.flows.dense(), like.prices.dense()
        self.use = _combine(day.use_by_column, like.flows.at, like.flows.values, len(day.limit))
        self._empty()

    def _empty(self) -> None:
        day = self.day
        self.has_row = np.zeros(len(day.limit), dtype=bool)
        self.has_block = np.zeros(day.blocks, dtype=bool)
        self._columns = np.zeros(0, dtype=np.int64)
        # Where each column, and each row on capacity, lies in HiGHS; -1 if it is not there.
        self._column_at = np.full(len(day.cost), -1)
        self._row_at = np.full(len(day.limit), -1)
        self._room = day.limit
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)

    def copy(self) -> "_Part":
        """With these flows and prices, and nothing in HiGHS."""
        part = copy.copy(self)
        part.x, part.prices, part.use = self.x.copy(), self.prices.copy(), self.use.copy()
        part._empty()
        return part

    def set_room(self, room: Floats) -> bool:
        """Whether that changes any row that it holds."""
        changed, self._room = np.flatnonzero(self.has_row & (room != self._room)), room
        for row, limit in zip(self._row_at[changed].tolist(), room[changed].tolist(), strict=True):
            self._highs.changeRowBounds(row, -np.inf, limit)
        return len(changed) > 0

    def blocks_on(self, rows: Flags, running: bool = True) -> Flags:
        """The blocks that run over these rows, or that could; and those that relieve them."""
        _, columns, values = _entries(self.day.use, np.flatnonzero(rows))
        if running:
            columns = columns[(self.x[columns] > 0) | (values < 0)]
        blocks = np.zeros(self.day.blocks, dtype=bool)
        blocks[self.day.block_of_column[columns]] = True
        return blocks

    def tolled_cost(self, rows: Flags) -> Floats:
        """The columns' costs with the prices of these rows as tolls."""
        day, at = self.day, np.flatnonzero(rows & (self.prices > 0))
        return day.cost + _combine(day.use, at, self.prices[at], len(day.cost))

    def solve_with(self, blocks: Flags, rows: Flags, room: Floats) -> bool:
        """Add these and solve. False if that is infeasible."""
        day, highs, new = self.day, self._highs, np.flatnonzero(rows & ~self.has_row)
        if grows := (blocks := blocks & ~self.has_block).any():
            self._add_blocks(blocks)
        self._row_at[new], self.has_row[new] = highs.getNumRow() + np.arange(len(new)), True
        if len(new):
            entries = _packed(day.use, new, self._column_at)
            highs.addRows(len(new), np.full(len(new), -np.inf), room[new], *entries)
        if not len(self._columns):
            self.prices[new] = 0
            return bool((room[self.has_row] >= -TOLERANCE).all())
        if grows or self.prices[new].any():
            cost = self.tolled_cost(~self.has_row)[self._columns]
            highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        if not self._run():
            return False
        solution = highs.getSolution()
        x = np.fromiter(solution.col_value, float, len(self._columns))
        x[np.abs(x) < _NOTHING] = 0
        change = x - self.x[self._columns]
        moved = np.flatnonzero(change)
        self.use += _combine(day.use_by_column, self._columns[moved], change[moved], len(room))
        self.x[self._columns] = x
        prices = -np.array(solution.row_dual)[self._row_at[self.has_row]]
        self.prices[self.has_row] = np.where(prices > 1e-9, prices, 0)
        return True

    def assignment(self) -> Assignment:
        flows = Sparse.of(self.x)
        cost = float((self.day.cost[flows.at] * flows.values).sum() + self.day.offset)
        return Assignment(cost, flows, Sparse.of(self.prices))

    def _run(self) -> bool:
        for _ in range(2):
            self._highs.run()
            status = self._highs.getModelStatus()
            if status in (_Status.kOptimal, _Status.kInfeasible):
                return bool(status == _Status.kOptimal)
            self._highs.clearSolver()
        said = self._highs.modelStatusToString(status)
        raise EngineError(f"HiGHS could not solve a day of traffic: {said}.")

    def _add_blocks(self, blocks: Flags) -> None:
        day, highs = self.day, self._highs
        new = np.flatnonzero(blocks[day.block_of_column])
        self.has_block |= blocks
        self._column_at[new] = len(self._columns) + np.arange(len(new))
        self._columns = np.concatenate([self._columns, new])
        entries = _packed(day.use_by_column, new, self._row_at)
        highs.addCols(len(new), day.cost[new], day.lower[new], day.upper[new], *entries)
        own = np.flatnonzero(blocks[day.block_of_row])
        entries = _packed(day.rows, own, self._column_at)
        highs.addRows(len(own), day.row_lower[own], day.row_upper[own], *entries)
