"""What the upper level may choose: each activity's starts with their costs, and what they share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.data.activities import Activities, Schedule
from pyrail.renewal.models.start_domains import allowed_starts, bars_of, chained
from pyrail.renewal.rules import RULES
from pyrail.renewal.rules.rule import Pool


@dataclass(frozen=True, eq=False)
class Domains:
    activities: Activities
    #: By activity, rising. Those of a mode that cannot be done have none.
    starts: tuple[Ints, ...]
    #: The cost of each of those starts, but for traffic and peaks.
    start_costs: tuple[Floats, ...]
    #: By job.
    cancel_costs: Floats
    must_do: tuple[bool, ...]
    pools: tuple[Pool, ...]

    @cached_property
    def size(self) -> int:
        """How many starts are open to choice."""
        return sum(len(starts) for starts in self.starts if len(starts) > 1)

    @cached_property
    def pools_of(self) -> tuple[tuple[tuple[int, int], ...], ...]:
        """By activity: its pools, and its amount of each."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.starts]
        for k, pool in enumerate(self.pools):
            for w, amount in pool.amounts.items():
                found[w].append((k, amount))
        return tuple(map(tuple, found))

    def modes_left(self, j: int) -> list[int]:
        modes = self.activities.modes
        return [m for m in self.activities.jobs[j].modes if len(self.starts[modes[m].tasks[0]])]

    @cached_property
    def certain(self) -> list[bool]:
        """By activity: whether every schedule does it."""
        only = [self.modes_left(j) * must for j, must in enumerate(self.must_do)]
        return [only[task.job] == [task.mode] for task in self.activities.tasks]

    def is_settled(self, w: int) -> bool:
        """Whether nothing is left to choose about an activity."""
        return len(self.starts[w]) <= self.certain[w]

    @cached_property
    def settled(self) -> Schedule:
        """The starts of the settled activities, and 0 for the others."""
        starts = (s[:1].sum() * self.is_settled(w) for w, s in enumerate(self.starts))
        return np.fromiter(starts, np.int64)

    @cached_property
    def least_peaks(self) -> Ints:
        """By pool: what is in use in any case."""
        peaks: Ints = self.use(self.settled).max(axis=1)
        for w in np.flatnonzero(self.certain):
            for k, amount in self.pools_of[w]:
                peaks[k] = max(peaks[k], amount)
        return peaks

    def use(self, schedule: Schedule) -> Ints:
        """By pool and period, with an idle period 0."""
        use = np.zeros((len(self.pools), self.activities.horizon.periods + 1), dtype=np.int64)
        for w in np.flatnonzero(schedule).tolist():
            for k, amount in self.pools_of[w]:
                use[k, self.activities.periods_from(w, int(schedule[w]))] += amount
        return use

    def allows(self, schedule: Schedule) -> bool:
        activities, starts = self.activities, schedule.tolist()
        if not all(start in self.starts[w] for w, start in enumerate(starts) if start):
            return False
        for job, must in zip(activities.jobs, self.must_do, strict=True):
            done = [w for w in job.tasks if starts[w]]
            if done != [*activities.modes[activities.tasks[done[0]].mode].tasks] if done else must:
                return False
            gaps = ((activities.gaps(w), starts[w + 1] - starts[w]) for w in done[:-1])
            if not all(least <= gap <= most for (least, most), gap in gaps):
                return False
        use = self.use(schedule)
        return not any(
            use[k].max() > pool.limit or (pool.rival and use[k] @ use[k + pool.rival])
            for k, pool in enumerate(self.pools)
        )

    def cost(self, schedule: Schedule) -> float:
        """All but the traffic, of a schedule that it allows."""
        peaks = self.use(schedule).max(axis=1) @ [pool.cost for pool in self.pools]
        return float(peaks) + self.job_costs(schedule, range(len(self.must_do)))

    def job_costs(self, schedule: Schedule, jobs: Collection[int]) -> float:
        total = 0.0
        for j in jobs:
            done = [w for w in self.activities.jobs[j].tasks if schedule[w]]
            costs = (self.start_costs[w][self.starts[w].searchsorted(schedule[w])] for w in done)
            total += sum(costs) if done else self.cancel_costs[j]
        return float(total)

    def narrowed(self, starts: Sequence[Ints], must_do: Collection[int] = ()) -> "Domains":
        """With only these of its starts, and with these jobs done in any case."""
        kept: list[Ints] = []
        for j, job in enumerate(self.activities.jobs):
            own = [np.intersect1d(starts[w], self.starts[w]) for w in job.tasks]
            kept += chained(self.activities, j, own)
        every = zip(self.start_costs, self.starts, kept, strict=True)
        costs = tuple(costs[own.searchsorted(left)] for costs, own, left in every)
        must = tuple(must or j in must_do for j, must in enumerate(self.must_do))
        return replace(self, starts=tuple(kept), start_costs=costs, must_do=must)

    def around(self, *schedules: Schedule) -> "Domains":
        """With only the starts of these schedules. What all of them do must be done."""
        done = np.all([self.activities.done(schedule) for schedule in schedules], axis=0)
        return self.narrowed(list(np.array(schedules).T), set(np.flatnonzero(done).tolist()))


def domains_of(activities: Activities, chain: bool = True) -> Domains:
    """With `chain`, less the starts that the rests between tasks rule out."""
    jobs, starts = activities.jobs, list[Ints]()
    for j in range(len(jobs)):
        allowed = allowed_starts(activities, j, bars_of(activities, j))
        starts += chained(activities, j, allowed) if chain else allowed
    costs = (
        np.zeros(len(own)) + sum(rule.start_costs(activities, w, own) for rule in RULES)
        for w, own in enumerate(starts)
    )
    cancel_costs = [
        (job.cancel_cost or 0.0) + sum(rule.cancel_cost(activities, j) for rule in RULES)
        for j, job in enumerate(jobs)
    ]
    # A listed work may lie wholly outside the horizon, and then needs nothing within it.
    idle = {
        w
        for w, task in enumerate(activities.tasks)
        if len(task.starts) == 1 and not len(activities.periods(w, task.starts))
    }
    pools = tuple(
        replace(pool, amounts={w: n for w, n in pool.amounts.items() if w not in idle})
        for rule in RULES
        for pool in rule.pools(activities)
    )
    must_do = tuple(job.cancel_cost is None for job in jobs)
    return Domains(activities, tuple(starts), tuple(costs), np.array(cancel_costs), must_do, pools)
