"""The data of `mend.mzn`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyrail.engine.problem import Problem
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.projects import rules_data

MEND_MODEL = "renewal/mend.mzn"


class Crowd(NamedTuple):
    """Activities that cannot all work in one period."""

    rule: str
    tasks: frozenset[int]
    #: Where they met, if one of them works in shifts. The others meet in no period.
    period: int


def crowds_in(domains: Domains, schedule: Schedule) -> Iterator[Crowd]:
    use, activities = domains.use(schedule), domains.activities
    pooled = (w for w in np.flatnonzero(schedule).tolist() if domains.pools_of[w])
    periods = {w: set(activities.periods(w, schedule[w]).tolist()) for w in pooled}

    def at_work(k: int, t: int) -> list[int]:
        amounts = domains.pools[k].amounts
        return sorted((w for w in amounts if t in periods.get(w, ())), key=amounts.__getitem__)

    def crowd(rule: str, tasks: Sequence[int], t: int) -> Crowd:
        return Crowd(
            rule, frozenset(tasks), t if any(activities.tasks[w].has_shifts for w in tasks) else 1
        )

    for k, pool in enumerate(domains.pools):
        for t in np.flatnonzero(use[k] * use[k + pool.rival] * (pool.rival > 0)).tolist():
            yield from (
                crowd(pool.rule, (a, b), t)
                for a in at_work(k, t)
                for b in at_work(k + pool.rival, t)
            )
        for t in np.flatnonzero(use[k] > pool.limit).tolist():
            tasks, excess = at_work(k, t), use[k, t] - pool.limit
            while pool.amounts[tasks[0]] < excess:
                excess -= pool.amounts[tasks.pop(0)]
            yield crowd(pool.rule, tasks, t)


def mend_problem(domains: Domains, crowds: Sequence[Crowd], wish: Schedule) -> Problem:
    periods = domains.activities.horizon.periods
    data = rules_data(domains, 2.0 * periods * len(wish), priced=False) | {
        "wish": wish.clip(0, periods),
        "crowds": [{w + 1 for w in crowd.tasks} for crowd in crowds],
        "crowd_period": [crowd.period for crowd in crowds],
    }
    return Problem(MEND_MODEL, data)
