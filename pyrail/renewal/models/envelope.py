"""The strongest cuts of a day whose every possible set of pieces has been priced.

Half a closure costs the trains far less than half, so the lower level's own cuts let the linear
relaxation spread each task thinly. Facets of the convex envelope of the real cases do not.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats, linear_program

# How far from each case towards the middle of all a facet is sought.
_INWARDS = 0.05


def envelope(reached: Floats, costs: Floats) -> Iterator[tuple[float, Floats]]:
    """Floors and prices by level, under which no case costs more than it does.

    `reached` is by case and level. No price is negative, and a level that no case reaches has none.
    """
    size, seen = reached.shape[1] + 1, set[bytes]()
    points = np.column_stack([np.ones(len(costs)), reached])
    lower, upper = np.append(-np.inf, np.zeros(size - 1)), np.where(points.any(axis=0), np.inf, 0)
    rows = np.full(len(costs), -np.inf), costs
    highs = linear_program(sparse.csr_array(points), rows, np.zeros(size), (lower, upper))
    for point in points + _INWARDS * (points.mean(axis=0) - points):
        highs.changeColsCost(size, np.arange(size, dtype=np.int32), -point)
        highs.run()
        prices = np.array(highs.getSolution().col_value)[1:]
        prices[prices < 1e-9] = 0
        if (key := prices.round(7).tobytes()) not in seen:
            seen.add(key)
            yield float((costs - reached @ prices).min()), prices
