"""Compiles a linear model to a matrix, so that highspy can solve it again and again, with duals.

The .mzn stays the only statement of the model. What changes between solves is declared there as
a variable and fixed here, or enters through the bounds of rows.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyrail.engine.flatzinc.constraints import as_linear, constraints_of, range_of
from pyrail.errors import ModelError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def totals(groups: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values in each of `size` groups."""
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


@dataclass(frozen=True)
class Matrix:
    """Minimise cost·x + offset, with row_lower ≤ rows·x ≤ row_upper and lower ≤ x ≤ upper."""

    rows: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    whole: NDArray[np.bool_]
    #: The column of each element of each output. A fixed element has a fixed column. Only a
    #: variable or a list that is declared with no right-hand side keeps its name when compiled.
    columns: Mapping[str, Ints]

    def to_highs(self) -> highspy.Highs:
        """The linear relaxation, ready to `run()`."""
        highs = linear_program(
            self.rows, (self.row_lower, self.row_upper), self.cost, (self.lower, self.upper)
        )
        highs.changeObjectiveOffset(self.offset)
        return highs


def linear_program(
    rows: sparse.csr_array,
    row_range: tuple[Floats, Floats],
    cost: Floats,
    column_range: tuple[Floats, Floats],
) -> highspy.Highs:
    """A quiet HiGHS that holds (part of) a compiled matrix."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(len(cost), *column_range)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    add_rows(highs, rows, row_range)
    return highs


def add_rows(
    highs: highspy.Highs, rows: sparse.csr_array, row_range: tuple[Floats, Floats]
) -> None:
    starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    highs.addRows(rows.shape[0], *row_range, rows.nnz, starts, columns, rows.data)


def read_matrix(flatzinc: str, model: str) -> Matrix | None:
    """The matrix of `Engine.flatten`'s text for HiGHS; None if compiling proved it infeasible."""
    flat = json.loads(flatzinc)
    builder = _Builder(flat, model)
    for constraint in constraints_of(flat):
        if constraint["id"] == "bool_eq" and constraint["args"] in ([False, True], [True, False]):
            return None
        builder.add(constraint["id"], constraint["args"])
    return _fold_costs(builder.finish())


def _fold_costs(matrix: Matrix) -> Matrix:
    """Move each sum that only defines a named cost into the objective.

    As a row it would tie all columns together, which hides independent parts and slows simplex.
    """
    rows, cost, offset = matrix.rows.copy(), matrix.cost.copy(), matrix.offset
    row_lower, row_upper = matrix.row_lower.copy(), matrix.row_upper.copy()
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    free = np.ones(len(cost), dtype=bool)
    for shown in matrix.columns.values():
        free[shown] = False
    free &= ~matrix.whole
    while True:
        by_column = rows.tocsc()
        alone = np.flatnonzero(free & (np.diff(by_column.indptr) == 1))
        defined = by_column.indices[by_column.indptr[alone]]
        equal = row_lower[defined] == row_upper[defined]
        if not equal.any():
            break
        for column, row in zip(alone[equal], defined[equal], strict=True):
            if row_lower[row] != row_upper[row]:
                continue
            span = slice(rows.indptr[row], rows.indptr[row + 1])
            at, factors = rows.indices[span], rows.data[span]
            own, total = float(factors[at == column][0]), row_lower[row]
            offset += cost[column] * total / own
            cost[at] -= cost[column] * factors / own
            factors[at == column] = 0
            # The column's own bounds live on in the row, unless the others' bounds imply them.
            low, high = sorted((total - own * lower[column], total - own * upper[column]))
            at, used = at[factors != 0], factors[factors != 0]
            least, most = np.sort([used * lower[at], used * upper[at]], axis=0).sum(axis=1)
            row_lower[row] = -np.inf if low <= least + 1e-9 * abs(least) else low
            row_upper[row] = np.inf if high >= most - 1e-9 * abs(most) else high
            if row_lower[row] == -np.inf and row_upper[row] == np.inf:
                factors[:] = 0
            cost[column] = lower[column] = upper[column] = 0
        rows.eliminate_zeros()
    kept = np.flatnonzero(np.isfinite(row_lower) | np.isfinite(row_upper))
    return replace(
        matrix,
        rows=rows[kept],
        row_lower=row_lower[kept],
        row_upper=row_upper[kept],
        cost=cost,
        offset=float(offset),
        lower=lower,
        upper=upper,
    )


class _Builder:
    def __init__(self, flat: Mapping[str, Any], model: str) -> None:
        self.flat, self.model = flat, model
        self.index = {name: i for i, name in enumerate(flat["variables"])}
        ranges = [*map(range_of, flat["variables"].values())]
        self.lower, self.upper = [low for low, _ in ranges], [high for _, high in ranges]
        self.whole = [variable["type"] != "float" for variable in flat["variables"].values()]
        self.starts, self.entries = [0], list[int]()
        self.values: list[float] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []

    def column(self, term: Any) -> int:
        if isinstance(term, str):
            return self.index[term]
        self.lower.append(float(term))
        self.upper.append(float(term))
        self.whole.append(False)
        return len(self.lower) - 1

    def add(self, name: str, args: list[Any]) -> None:
        if not (linear := as_linear(name, args)):
            raise ModelError(f"{self.model} must be linear, but it compiles to {name}.")
        factors, terms, low, limit = linear
        if not all(type(term) is str for term in terms):
            pairs = list(zip(factors, terms, strict=True))
            limit -= sum(factor * term for factor, term in pairs if type(term) is not str)
            factors = [factor for factor, term in pairs if type(term) is str]
            terms = [term for term in terms if type(term) is str]
        low = low if low == -np.inf else limit
        if len(terms) == 1 and factors[0]:
            column = self.index[terms[0]]
            ends = sorted((low / factors[0], limit / factors[0]))
            self.lower[column] = max(self.lower[column], ends[0])
            self.upper[column] = min(self.upper[column], ends[1])
            return
        self.entries += [self.index[term] for term in terms]
        self.values += factors
        self.starts.append(len(self.entries))
        self.row_lower.append(low)
        self.row_upper.append(limit)

    def finish(self) -> Matrix:
        columns = {
            name: np.array(
                [self.column(term) for term in self.flat["arrays"][name]["a"]]
                if name in self.flat["arrays"]
                else [self.index[name]],
                dtype=np.int64,
            )
            for name in self.flat["output"]
            if "add_to_output"
            in (self.flat["arrays"].get(name) or self.flat["variables"][name]).get("ann", ())
        }
        goal = self.flat["solve"]
        if goal["method"] == "maximize":
            raise ModelError(f"{self.model} must minimise a cost.")
        objective = self.column(goal.get("objective", 0.0))
        rows = sparse.csr_array(
            (np.array(self.values, dtype=float), self.entries, self.starts),
            shape=(len(self.row_lower), len(self.lower)),
        )
        rows.sum_duplicates()
        rows.eliminate_zeros()
        cost = np.zeros(len(self.lower))
        cost[objective] = 1
        return Matrix(
            rows,
            np.array(self.row_lower, dtype=float),
            np.array(self.row_upper, dtype=float),
            cost,
            0.0,
            np.array(self.lower, dtype=float),
            np.array(self.upper, dtype=float),
            np.array(self.whole, dtype=bool),
            columns,
        )
