"""Sets the annealing to work, on any worker."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.methods.search.annealing import MOST_LIFTED, Moves
from pyrail.renewal.methods.search.day_costs import Calendar, Losses, settled_days
from pyrail.renewal.methods.search.estimate import Estimate
from pyrail.renewal.methods.search.jit import advance
from pyrail.renewal.methods.search.state import Traffic, empty_state
from pyrail.renewal.methods.search.tasks import Tasks, tasks_of
from pyrail.renewal.models.flat import CompiledRules, Network

# How many jobs may move with each one.
_KIN = 48
# Between two looks at the clock.
_SECONDS_AT_A_TIME, _MOVES_AT_A_TIME = 0.02, 100
#: How often a move lifts one job, two, three and four; and the noise, as a share of the heat.
#: Noise on each of a project's tasks adds up, and projects gain by moving together.
_OF_SINGLE_TASKS, _OF_PROJECTS = ((0.6, 0.25, 0.1, 0.05), 0.4), ((0.25, 0.25, 0.25, 0.25), 0.07)
_LEAST_STAKE = 0.2
_WHOLE, _MOST_DAYS = 0.35, 20.0


class Space(NamedTuple):
    """What stays the same from chain to chain."""

    tasks: Tasks
    network: Network
    calendar: Calendar
    moves: Moves
    #: What is at stake in placing the mean job. Temperatures are shares of it.
    stake: float
    #: The same by task, but no less than a share of that.
    stakes: Floats


@dataclass(frozen=True)
class Chain:
    """One run of the annealing."""

    losses: Losses
    schedule: Schedule
    #: The temperature at its start and at its end.
    heat: tuple[float, float]
    #: It ends with whichever is used up first.
    moves: float
    seconds: float
    seed: tuple[int, ...]
    #: Starts, and by task what leaving them must save at least.
    inertia: tuple[tuple[Schedule, Floats], ...] = ()
    #: The periods in which moves have their centre.
    within: tuple[int, int] | None = None


@dataclass(frozen=True)
class Proposal:
    schedule: Schedule
    #: Under the estimate, but for the settled days.
    cost: float
    moves: int


def propose(space: Space, chain: Chain) -> Proposal:
    tasks, moves, began = space.tasks, space.moves, time.monotonic()
    for starts, least in chain.inertia:
        at = (tasks.earliest <= starts) & (starts <= tasks.latest)
        costs = tasks.start_cost + least.repeat(tasks.latest - tasks.earliest + 1)
        costs[(tasks.before_start + starts)[at]] -= least[at]
        tasks = tasks._replace(start_cost=costs)
    chances = moves.chances
    if chain.within:
        start = np.where(chain.schedule > 0, chain.schedule, tasks.earliest)
        chances = chances * np.where(
            (chain.within[0] <= start) & (start <= chain.within[1]), 1, 1e-9
        )
    moves = moves._replace(
        chances=chances.cumsum(), lifted=moves.lifted.copy(), was=moves.was.copy()
    )
    rng = np.random.default_rng(chain.seed)
    state = empty_state(tasks, space.network, rng)
    traffic = Traffic(space.calendar, chain.losses, settled_days(space.calendar, chain.losses))
    cost = tasks.cancel_cost.sum() + advance(state, traffic, moves, chain.schedule, 0, 0.0, 0)
    gone, tried, tries = 0.0, 0, _MOVES_AT_A_TIME
    while gone < 1:
        heat, seed = chain.heat[0] * (chain.heat[1] / chain.heat[0]) ** gone, rng.integers(1 << 31)
        cost += advance(state, traffic, moves, state.start, tries, heat, int(seed))
        tried, spent = tried + tries, time.monotonic() - began
        gone = max(tried / chain.moves, spent / chain.seconds)
        if chain.seconds < np.inf:
            tries = 1 + int(min(_SECONDS_AT_A_TIME * tried / spent, chain.moves / 20))
    return Proposal(state.start, cost, tried)


def space_of(rules: CompiledRules, estimate: Estimate, pattern_of: list[int]) -> Space:
    domains, activities, cells = rules.domains, rules.domains.activities, estimate.cells
    job_of, jobs, is_open = activities.job_of, len(activities.jobs), np.zeros(len(pattern_of), bool)
    is_open[list(estimate.pieces.footprints)] = True
    calendar = estimate.pieces.calendar
    core = (calendar.core_last - calendar.core_first + 1) * (calendar.core_first >= 0)
    days = (activities.durations / activities.horizon.per_day - core) * is_open
    weight = cells.whole_day[pattern_of].clip(0) * days
    stake = weight.sum() + sum(np.ptp(costs) for costs in domains.start_costs if len(costs)) / 4
    stake += sum(pool.cost * max(pool.amounts.values(), default=0) for pool in domains.pools)
    tasks = tasks_of(domains, stake + 1)
    # Jobs are akin by the trains that they both hit, if their windows let them meet.
    by_pattern = sparse.csr_array((days, (job_of, pattern_of)), (jobs, len(cells.dearest)))
    hits = (by_pattern @ cells.cells[cells.dearest]).sqrt()
    opens, closes = np.full(jobs, np.inf), np.zeros(jobs)
    np.minimum.at(opens, job_of[is_open], tasks.earliest[is_open])
    np.maximum.at(closes, job_of[is_open], (tasks.latest + activities.durations)[is_open])
    tied = sparse.dok_array((jobs, jobs))
    for a, b in rules.ties:
        tied[a, b] = tied[b, a] = 1
    kin, kinship, tied = (
        np.arange(jobs).repeat(_KIN).reshape(-1, _KIN),
        np.ones((jobs, _KIN)),
        tied.tocsr(),
    )
    rng = np.random.default_rng(0)
    for j in np.flatnonzero(closes):
        ties = tied[[j]].toarray().ravel() * (closes > 0)
        meets = rng.permutation(
            np.flatnonzero((opens <= closes[j]) & (opens[j] <= closes) | (ties > 0))
        )
        if len(meets := meets[meets != j]):
            shared = hits[meets] @ hits[[j]].toarray().ravel()
            shared += shared.mean() / 5 + 1e-9
            shared += ties[meets] * shared.sum() / max(1, ties.sum())
            nearest = np.argsort(-shared, kind="stable")[:_KIN]
            kin[j, : len(nearest)] = meets[nearest]
            kinship[j] = np.pad(shared[nearest], (0, _KIN - len(nearest))).cumsum()
    chances = np.sqrt(weight + weight.sum() / max(1, is_open.sum()) / 20 + 1e-9) * is_open
    room = np.zeros((MOST_LIFTED, 2), dtype=np.int64), np.zeros(len(job_of), dtype=np.int64)
    single = is_open.sum() < 2 * len({activities.tasks[w].mode for w in np.flatnonzero(is_open)})
    sizes, noise = _OF_SINGLE_TASKS if single else _OF_PROJECTS
    moves = Moves(chances, kin, kinship, np.cumsum(sizes), _WHOLE, _MOST_DAYS, noise, *room)
    mean = float(stake) / max(1, int(np.count_nonzero(closes))) or 1.0
    stakes = np.bincount(job_of, weight, jobs)[job_of] / [
        len(activities.jobs[j].modes) for j in job_of
    ]
    return Space(tasks, rules.network, calendar, moves, mean, stakes + _LEAST_STAKE * mean)
