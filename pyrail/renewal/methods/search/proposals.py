"""Sets the annealing to work, on any worker."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.methods.search.annealing import anneal, put_all
from pyrail.renewal.methods.search.estimate import Estimate
from pyrail.renewal.methods.search.search_state import Losses, Works, empty_board
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.start_domains import gaps

_RELATED = 48
_MOVES_AT_A_TIME = 100


@dataclass(frozen=True)
class Ground:
    """What stays the same from trial to trial."""

    works: Works
    chances: Floats
    related: Ints
    kinship: Floats


@dataclass(frozen=True)
class Trial:
    losses: Losses
    schedule: Schedule
    #: The temperature at its start and at its end.
    heat: tuple[float, float]
    #: It ends with whichever is used up first.
    moves: float
    seconds: float
    seed: tuple[int, ...]
    #: What moving a task from `schedule` must save at least.
    inertia: float = 0.0
    #: The periods in which moves have their centre.
    within: tuple[int, int] | None = None


@dataclass(frozen=True)
class Proposal:
    schedule: Schedule
    #: Under the estimate.
    cost: float


def propose(ground: Ground, trial: Trial) -> Proposal:
    works, chances, began = ground.works, ground.chances, time.monotonic()
    if trial.inertia:
        costs, placed = works.start_cost + trial.inertia, trial.schedule > 0
        costs[(works.first_start[:-1] + trial.schedule - works.earliest)[placed]] -= trial.inertia
        works = works._replace(start_cost=costs)
    if trial.within:
        at = np.where(trial.schedule > 0, trial.schedule, works.earliest)
        chances = chances * np.where((trial.within[0] <= at) & (at <= trial.within[1]), 1, 1e-9)
    board, rng = empty_board(works, trial.losses), np.random.default_rng(trial.seed)
    cost, moves, chances = put_all(works, trial.losses, board, trial.schedule), 0, chances.cumsum()
    gone, kin = 0.0, (ground.related, ground.kinship)
    while gone < 1:
        heat, seed = trial.heat[0] * (trial.heat[1] / trial.heat[0]) ** gone, rng.integers(1 << 31)
        cost += anneal(works, trial.losses, board, chances, kin, _MOVES_AT_A_TIME, heat, int(seed))
        moves += _MOVES_AT_A_TIME
        gone = max(moves / trial.moves, (time.monotonic() - began) / trial.seconds)
    return Proposal(board.start, cost)


def ground_of(options: Options, estimate: Estimate, pattern_of: Ints, owed: float) -> Ground:
    """`owed` stands in for the cancel cost of a project that must be done."""
    works = _works(options, pattern_of, owed)
    weight = estimate.whole_day[pattern_of] * works.length
    weight += weight.mean() / 20 + 1e-9
    # Projects are akin by the trains that they both hit, if their windows let them meet.
    patterns = len(estimate.whole_day)
    whole_days = estimate.cells[estimate.whole_pieces]
    size = (len(works.cancel_cost), patterns)
    days = sparse.csr_array((works.length / works.per_day, (works.project, pattern_of)), size)
    hits = (days @ whole_days).sqrt()
    opens, closes = works.earliest[works.first_task[:-1]], works.latest[works.first_task[1:] - 1]
    related, kinship = [], []
    for p in range(size[0]):
        meets = np.flatnonzero((opens <= closes[p]) & (opens[p] <= closes))
        meets = meets[meets != p] if (meets != p).any() else np.array([p])
        shared = hits[meets] @ hits[[p]].toarray().ravel()
        nearest = np.argsort(-shared, kind="stable")[:_RELATED]
        chances = shared[nearest] + shared.mean() / 5 + 1e-9
        related.append(np.resize(meets[nearest], _RELATED))
        kinship.append(np.pad(chances, (0, _RELATED - len(nearest))).cumsum())
    return Ground(works, np.sqrt(weight), np.array(related), np.array(kinship))


def _works(options: Options, pattern_of: Ints, owed: float) -> Works:
    instance, pools = options.instance, options.pools
    earliest = np.array([starts[0] if len(starts) else 1 for starts in options.starts])
    latest = np.array([starts[-1] if len(starts) else 0 for starts in options.starts])
    first_start = np.cumsum([0, *(latest - earliest + 1)])
    start_cost = np.full(first_start[-1], np.inf)
    for w, starts in enumerate(options.starts):
        start_cost[first_start[w] + starts - earliest[w]] = options.start_costs[w]
    least, most = np.array([gaps(task, instance.horizon.periods) for task in instance.tasks]).T
    uses = np.array([use for own in options.pools_of for use in own], dtype=np.int64).reshape(-1, 2)
    return Works(
        instance.horizon.per_day,
        instance.horizon.periods,
        np.array([task.project for task in instance.tasks]),
        instance.lengths,
        least.copy(),
        most.copy(),
        pattern_of,
        earliest,
        latest,
        first_start,
        start_cost,
        np.cumsum([0, *map(len, options.pools_of)]),
        uses[:, 0].copy(),
        uses[:, 1].copy(),
        np.cumsum([0, *(len(project.tasks) for project in instance.projects)]),
        np.where(options.must_do, owed, options.cancel_costs),
        np.array([project.cost if instance.budgets else 0.0 for project in instance.projects]),
        np.array([pool.limit for pool in pools], dtype=np.int64),
        np.array([pool.cost for pool in pools], dtype=float),
        np.array([pool.rival for pool in pools], dtype=np.int64),
        options.budget_of_day,
        np.array([*(budget.limit for budget in instance.budgets), np.inf]),
    )


def is_compiled() -> bool:
    return bool(getattr(anneal, "signatures", True))


def rehearse() -> None:
    """Run on one task that has no start, so that numba compiles the search and caches it."""
    shaped: dict[str, Any] = {
        "first_task": np.arange(2),
        "first_use": np.zeros(2, dtype=np.int64),
        "first_start": np.zeros(2, dtype=np.int64),
        "earliest": np.ones(1, dtype=np.int64),
        "piece_of": np.zeros((1, 1, 1, 1), dtype=np.int32),
        "cell": np.zeros(1, dtype=np.int32),
        "loss": np.zeros(1, dtype=np.float32),
        "pair_error": np.zeros((1, 1), dtype=np.float32),
    }
    plain = {int: 1, Ints: np.zeros(1, dtype=np.int64), Floats: np.ones(1)}

    def filled(kind: Any) -> Any:
        return kind(*(shaped.get(name, plain.get(of)) for name, of in kind.__annotations__.items()))

    ground = Ground(filled(Works), np.ones(1), np.zeros((1, 1), dtype=np.int64), np.ones((1, 1)))
    propose(ground, Trial(filled(Losses), np.zeros(1, dtype=np.int64), (1, 1), 1, 1, (0,)))
