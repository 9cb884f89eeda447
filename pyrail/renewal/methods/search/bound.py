"""A lower bound for an instance of any size.

A day costs at least the sum, over its cells, of the most that any one project loses there, and
the most is at least any weighted mean. So give each project a share of each cell, such that the
shares of the projects that can work on one day come to at most 1. The cost then falls apart by
project, and each project's least cost is found by dynamic programming.
"""

import time
from collections import Counter

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.greedy import cheapest_chain
from pyrail.renewal.methods.pricing import Loss, Pricing
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.footprints import Workday

# The higher the power, the more of a cell goes to the project that loses most there.
_POWERS = (2, 8)
_FILLINGS = 4
_BATCH = 400
_MOST_DAYS = 60_000


def lower_bound(options: Options, pricing: Pricing, seconds: float) -> float:
    """Pieces that `seconds` leave no time to price count as free, which keeps the bound true."""
    instance, workdays = options.instance, pricing.workdays
    kinds = [kind for kind, _ in Counter(workdays.kind_of).most_common()]
    pieces = workdays.possible_pieces()
    days = [
        Workday(k, (piece,)) for k in kinds[: _MOST_DAYS // len(pieces) + 1] for piece in pieces
    ]
    deadline, floors = time.monotonic() + seconds, list[Loss]()
    while len(floors) < len(days) and (not floors or time.monotonic() < deadline):
        floors += pricing.floors(days[len(floors) : len(floors) + _BATCH])
    losses, own = _by_cell(floors, [workdays.kinds[day.kind].day_type for day in days])
    per_day = instance.horizon.per_day
    # The spare last row is for the pieces that were not priced.
    row_of = np.full((len(workdays.patterns), len(kinds), per_day, per_day), len(floors))
    for row, (kind, (piece,)) in enumerate(days[: len(floors)]):
        row_of[piece.pattern, kind, piece.first, piece.last] = row
    kind_of = np.array(workdays.kind_of)

    def rows_of(w: int) -> Ints:
        """The rows of the task's pieces, by day of the task and by start."""
        first, length = options.starts[w] - 1, instance.tasks[w].length
        day = first // per_day + np.arange((length + 2 * per_day - 2) // per_day)[:, None]
        span = np.array([first, first + length - 1])[:, None] - day * per_day
        kind = kind_of[day.clip(max=len(kind_of) - 1)]
        rows = row_of[workdays.pattern_of[w], kind, *span.clip(0, per_day - 1)]
        return np.where(span[1] >= 0, rows, len(floors))

    placed = [p for p in range(len(instance.projects)) if options.can_do(p)]
    rows = {p: [rows_of(w) for w in instance.projects[p].tasks] for p in placed}
    usual = np.zeros((len(placed), losses.shape[1]))
    for i, p in enumerate(placed):
        times = sum(np.bincount(r.ravel(), minlength=len(own)) / r.shape[1] for r in rows[p])
        usual[i] = losses.T @ times
    bounds = []
    for power in _POWERS:
        least = np.full(len(instance.projects), np.inf)
        for p, share in zip(placed, _shares(options, placed, usual, power), strict=True):
            price, tasks = losses @ share + own, instance.projects[p].tasks
            costs = [
                options.start_costs[w] + price[r].sum(0)
                for w, r in zip(tasks, rows[p], strict=True)
            ]
            least[p] = cheapest_chain(options, p, costs)[0]
        bounds.append(_total(options, least))
    # The linear programs behind it hold only to about a millionth.
    return max(bounds) * (1 - 1e-6)


def _by_cell(floors: list[Loss], day_types: list[str]) -> tuple[sparse.csr_array, Floats]:
    """The losses by row and cell, where each type of day has its own cells; and the rest by row."""
    size, types = max(floor.cells.size for floor in floors), list(dict.fromkeys(day_types))
    at = [f.cells.at + size * types.index(name) for f, name in zip(floors, day_types, strict=False)]
    used, cells = np.unique(np.concatenate(at), return_inverse=True)
    values = np.concatenate([floor.cells.values for floor in floors])
    ends = np.cumsum([0, *map(len, at), 0])
    losses = sparse.csr_array((values, cells, ends), (len(floors) + 1, len(used) + 1))
    return losses, np.array([*(floor.cost for floor in floors), 0]) - losses.sum(axis=1)


def _shares(options: Options, placed: list[int], usual: Floats, power: float) -> Floats:
    instance = options.instance
    tasks = [instance.projects[p].tasks for p in placed]
    opens = instance.horizon.day_of(np.array([options.starts[t[0]][0] for t in tasks], dtype=int))
    ends = [options.starts[t[-1]][-1] + instance.lengths[t[-1]] - 1 for t in tasks]
    # The most projects can work together on a day on which one of them opens.
    days = np.unique(opens)[:, None]
    may_work = (opens <= days) & (days <= instance.horizon.day_of(np.array(ends, dtype=int)))
    shares = (usual / usual.max(axis=0, initial=1e-9)) ** power
    for _ in range(_FILLINGS):
        given = sparse.csr_array(may_work.astype(float)) @ shares
        for i, own in enumerate(may_work.T):
            shares[i] /= given[own].max(axis=0).clip(1e-300)
    return np.asarray(shares)


def _total(options: Options, least: Floats) -> float:
    """Each project at its cheaper choice, and the peaks that one of them needs unless cancelled."""
    cancel = np.where(options.must_do, np.inf, options.cancel_costs)
    peaks = [
        sum(
            pool.cost * max(pool.amounts.get(w, 0) for w in project.tasks) for pool in options.pools
        )
        for project in options.instance.projects
    ]
    return float(np.minimum(least, cancel).sum() + np.clip(cancel - least, 0, peaks).max())
