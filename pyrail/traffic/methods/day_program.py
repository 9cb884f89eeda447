"""The compiled `route.mzn` with one day's demand filled in, split into its independent blocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pyrail.engine.matrix import Floats, Ints, Matrix

TOLERANCE = 1e-7


@dataclass(frozen=True)
class Day:
    """Minimise cost·x + offset under the blocks' own rows and use·x ≤ limit + gives·capacity.

    A block is a relation, unless an edit of the model ties several together. Capacity is flat,
    by track and then period.
    """

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    rows: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    block_of_column: Ints
    block_of_row: Ints
    use: sparse.csr_array
    use_by_column: sparse.csc_array
    limit: Floats
    gives: sparse.csr_array
    #: For each row on capacity, a number that it shares with the other periods of its track.
    track_of_row: Ints
    #: The least capacity that the model allows.
    needs: Floats
    #: Whether trains only ever take capacity, as they do unless the model is edited. What gives
    #: capacity is then a variable with no other row, such as the trains under a slow order.
    only_takes: bool
    #: Where each of the model's arrays lies in x; -1 for an element that is fixed, at `fixed`.
    places: Mapping[str, Ints]
    fixed: Mapping[str, Floats]

    @cached_property
    def blocks(self) -> int:
        return int(self.block_of_column.max(initial=-1)) + 1

    def values(self, name: str, x: Floats) -> Floats:
        places = self.places[name]
        return np.where(places >= 0, np.append(x, 0.0)[places], self.fixed[name])


def fill_in(matrix: Matrix, wanted: Floats) -> Day | None:
    """None if the model does not allow this demand."""
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    demand, capacity = matrix.columns["wanted"], matrix.columns["capacity"]
    lower[demand] = np.maximum(lower[demand], wanted.ravel())
    upper[demand] = np.minimum(upper[demand], wanted.ravel())
    lower[capacity] = upper[capacity] = 0
    on_capacity = matrix.rows[:, capacity]
    shared = np.diff(on_capacity.indptr) > 0
    rows = matrix.rows[np.flatnonzero(~shared)]
    low, high = matrix.row_lower[~shared], matrix.row_upper[~shared]

    # A row with one open column is a bound, which may close that column.
    closed = upper - lower <= TOLERANCE
    taken, rest = rows @ np.where(closed, lower, 0), rows[:, ~closed]
    single = np.flatnonzero(np.diff(rest.indptr) == 1)
    at = np.flatnonzero(~closed)[rest.indices[rest.indptr[single]]]
    ends = np.sort((np.array([low, high]) - taken)[:, single] / rest.data[rest.indptr[single]], 0)
    np.maximum.at(lower, at, ends[0])
    np.minimum.at(upper, at, ends[1])
    if (lower > upper + TOLERANCE).any():
        return None
    closed = upper - lower <= TOLERANCE
    settled, free = np.where(closed, lower, 0), np.flatnonzero(~closed)
    taken, rows = rows @ settled, rows[:, free]
    low, high, kept = low - taken, high - taken, np.diff(rows.indptr) > 0
    if (low[~kept] > TOLERANCE).any() or (high[~kept] < -TOLERANCE).any():
        return None
    kept[single] = False
    rows = rows[np.flatnonzero(kept)]

    # Each side of a row on capacity becomes a row of the form "at most".
    above = np.flatnonzero(shared & np.isfinite(matrix.row_upper))
    below = np.flatnonzero(shared & np.isfinite(matrix.row_lower))
    use = sparse.vstack([matrix.rows[above], -matrix.rows[below]], format="csr")
    limit = np.concatenate([matrix.row_upper[above], -matrix.row_lower[below]]) - use @ settled
    gives, use = -use[:, capacity], use[:, free]
    graph = sparse.block_array([[None, rows.T], [rows, None]]) if kept.any() else None
    blocks = np.arange(len(free)) if graph is None else connected_components(graph, False)[1]
    slots = gives.indices[gives.indptr[:-1]]
    place = np.full(len(lower), -1)
    place[free] = np.arange(len(free))
    return Day(
        matrix.cost[free],
        float(matrix.offset + matrix.cost @ settled),
        lower[free],
        upper[free],
        rows,
        low[kept],
        high[kept],
        blocks[: len(free)].astype(np.int64),
        blocks[len(free) :].astype(np.int64),
        use,
        use.tocsc(),
        limit,
        gives,
        np.unique(slots // wanted.shape[1], return_inverse=True)[1],
        matrix.lower[capacity],
        bool(
            not np.isin(use.indices[use.data < 0], rows.indices).any() and (lower[free] >= 0).all()
        ),
        {name: place[columns] for name, columns in matrix.columns.items()},
        {name: settled[columns] for name, columns in matrix.columns.items()},
    )
