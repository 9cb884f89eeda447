"""Parts of a large instance that the exact model can solve: a corridor, or some weeks."""

from collections.abc import Collection

import numpy as np

from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.models.domains import Domains

CORRIDOR, WEEKS = "corridor", "weeks"
_TASKS = 14
# How far an open task may go.
_REACH_DAYS, _MOST_STARTS = 2, 17


def neighbourhood(
    domains: Domains, schedule: Schedule, centre: int, jobs: Collection[int] = ()
) -> Domains:
    """The activities nearest in time to one may move: of these jobs, or else of any."""
    activities = domains.activities
    placed = np.flatnonzero((schedule > 0) & (domains.settled == 0))
    placed = placed[np.isin(activities.job_of[placed], list(jobs))] if jobs else placed
    free = placed[np.argsort(np.abs(schedule[placed] - schedule[centre]), kind="stable")[:_TASKS]]
    starts = list(schedule[:, None])
    reach = min(_MOST_STARTS // 2, max(3, _REACH_DAYS * activities.horizon.per_day))
    for w in free:
        at = domains.starts[w].searchsorted(schedule[w])
        starts[w] = domains.starts[w][max(0, at - reach) : at + reach + 1]
    return domains.narrowed(starts, set(activities.job_of[schedule > 0].tolist()))
