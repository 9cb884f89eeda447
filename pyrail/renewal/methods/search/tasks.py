"""The domains as arrays, which is how the kernels take them. Any activity is a task here."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.search.kernel import FlagTable
from pyrail.renewal.models.domains import Domains

# A violation costs this many times what is at stake with any job, and leaving out a job that must
# be done costs this many violations.
_FINE, _OWED = 100.0, 1000.0


class Tasks(NamedTuple):
    """A `first_...` array has one more element than its owners. Periods count from 1."""

    per_day: int
    #: For each violation of a compiled rule.
    fine: float
    # By task.
    job: Ints
    mode: Ints
    least_gap: Ints
    most_gap: Ints
    earliest: Ints
    latest: Ints
    #: Add a start to this for its place in the arrays by start.
    before_start: Ints
    rhythm: Ints
    first_use: Ints
    use_pool: Ints
    use_amount: Ints
    # By start, from each task's earliest to its latest. A barred one costs infinitely much.
    start_cost: Floats
    last_period: NDArray[np.int32]
    #: By rhythm and period.
    works_in: FlagTable
    # By mode, and by job.
    first_task: Ints
    first_mode: Ints
    cancel_cost: Floats
    # By pool.
    limit: Ints
    peak_cost: Floats
    rival: Ints


def by_start(domains: Domains, values: list[Any], between: float | None = None) -> Any:
    """For each task's allowed starts. Those `between` them take after the one before."""
    filled = [np.zeros(0, dtype=np.int32)]
    for starts, own in zip(domains.starts, values, strict=True):
        if len(starts):
            filled.append(np.repeat(own, np.diff(starts, append=starts[-1] + 1)))
            if between is not None:
                filled[-1][np.delete(np.arange(len(filled[-1])), starts - starts[0])] = between
    return np.concatenate(filled)


def tasks_of(domains: Domains, stake: float) -> Tasks:
    """No job's placement changes the cost by much more than `stake`."""
    activities, pools = domains.activities, domains.pools
    earliest = np.array([starts[0] if len(starts) else 1 for starts in domains.starts])
    latest = np.array([starts[-1] if len(starts) else 0 for starts in domains.starts])
    least, most = np.array([activities.gaps(w) for w in range(len(latest))]).T.copy()
    uses = np.array([use for own in domains.pools_of for use in own], dtype=np.int64).ravel()
    rhythms = {task.rhythm: w for w, task in enumerate(activities.tasks)}
    numbers = {rhythm: i for i, rhythm in enumerate(rhythms)}
    lasts = [activities.last_periods(w, starts) for w, starts in enumerate(domains.starts)]
    fine = _FINE * (stake + float(domains.cancel_costs.max()))
    return Tasks(
        activities.horizon.per_day,
        fine,
        activities.job_of,
        np.array([task.mode for task in activities.tasks]),
        least,
        most,
        earliest,
        latest,
        np.cumsum(latest - earliest + 1) - latest - 1,
        np.array([numbers[task.rhythm] for task in activities.tasks]),
        np.cumsum([0, *map(len, domains.pools_of)]),
        uses[0::2].copy(),
        uses[1::2].copy(),
        by_start(domains, list(domains.start_costs), np.inf).astype(float),
        by_start(domains, lasts).astype(np.int32),
        np.array([activities.works_in(w) for w in rhythms.values()]),
        np.cumsum([0, *(len(mode.tasks) for mode in activities.modes)]),
        np.cumsum([0, *(len(job.modes) for job in activities.jobs)]),
        np.where(domains.must_do, _OWED * fine, domains.cancel_costs),
        np.array([pool.limit for pool in pools], dtype=np.int64),
        np.array([pool.cost for pool in pools], dtype=float),
        np.array([k + p.rival if p.rival else -1 for k, p in enumerate(pools)], dtype=np.int64),
    )
