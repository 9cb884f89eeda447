"""Compiled rules in the form that a local search needs: rows over the search's own decisions."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyrail.engine.matrix import Floats, Ints

#: How far a sum of floats may miss its limit.
TOLERANCE = 1e-6


class Node(IntEnum):
    """The functions of one sum from which all that is not linear is put together."""

    IDENTITY = 0
    POSITIVE_PART = 1
    AT_MOST_ZERO = 2
    IS_ZERO = 3
    SQUARE = 4
    FLOOR = 5

    def of(self, x: Floats) -> Floats:
        value = _FUNCTIONS[self](x)
        return np.asarray(value, dtype=float)


_FUNCTIONS: tuple[Any, ...] = (
    lambda x: x,
    lambda x: np.maximum(x, 0),
    lambda x: x <= TOLERANCE,
    lambda x: abs(x) <= TOLERANCE,
    np.square,
    lambda x: np.floor(x + TOLERANCE),
)


@dataclass(frozen=True)
class FlatRules:
    """`row_lower <= rows @ z <= row_upper` and `lower <= x <= upper`, at `cost @ z + offset`.

    `z` holds the decisions `x`; then the 0/1 indicators `first <= x[of] <= last`, which state any
    function of one decision; then the nodes, for what is not linear in several decisions. Node j
    is the function `node_kind[j]` of `node_rows[j] @ z + node_offset[j]`, over earlier columns.
    """

    #: The number of each element of each decision, row by row.
    columns: Mapping[str, Ints]
    lower: Floats
    upper: Floats
    of: Ints
    first: Floats
    last: Floats
    node_kind: Ints
    node_rows: sparse.csr_array
    node_offset: Floats
    rows: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    #: Each row's place in `names`.
    row_rule: Ints
    names: tuple[str, ...]
    cost: Floats
    offset: float
    #: No solution's cost is below this.
    least_cost: float
    #: False if some constraint is left out, as one with variables of its own to solve for is.
    exact: bool
    #: For each decision: whether a row, the cost or a constraint that is left out depends on it.
    used: NDArray[np.bool_]
    #: For each decision: whether they do so other than linearly in decisions and indicators.
    rest: NDArray[np.bool_]

    @property
    def size(self) -> int:
        """The number of decisions."""
        return len(self.lower)

    def mentioned(self, name: str) -> NDArray[np.bool_]:
        """For each element of a decision, whether the rules or the cost depend on it."""
        return self.used[self.columns[name]]

    def expand(self, x: Any) -> Floats:
        """All columns, of shape (columns, n), for decisions of shape (size,) or (size, n)."""
        given = np.asarray(x, dtype=float)
        given = given[:, None] if given.ndim == 1 else given
        inside = (self.first[:, None] <= given[self.of]) & (given[self.of] <= self.last[:, None])
        z = np.vstack([given, inside, np.zeros((len(self.node_kind), given.shape[1]))])
        nodes, first_node = self.node_rows, len(z) - len(self.node_kind)
        for j, kind in enumerate(self.node_kind):
            span = slice(nodes.indptr[j], nodes.indptr[j + 1])
            total = nodes.data[span] @ z[nodes.indices[span]] + self.node_offset[j]
            z[first_node + j] = Node(kind).of(total)
        return z

    def evaluate(self, x: Any) -> tuple[Any, Any]:
        """By how much the rules are broken (0 if they hold), and the cost; see `expand`."""
        z = self.expand(x)
        violation = _excess(self.rows @ z, self.row_lower, self.row_upper)
        violation += _excess(z[: self.size], self.lower, self.upper)
        cost = self.cost @ z + self.offset
        return (float(violation[0]), float(cost[0])) if np.ndim(x) == 1 else (violation, cost)


def _excess(values: Floats, lower: Floats, upper: Floats) -> Any:
    excess = np.maximum(lower[:, None] - values, values - upper[:, None])
    return np.where(excess > TOLERANCE, excess, 0.0).sum(axis=0)
