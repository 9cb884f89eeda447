"""Projects and works in the one form that the models and the search know: jobs, modes, activities.

A job is a project or a work. It is done in one of its modes, or cancelled. A project has one mode,
and a work has one for each variant. A mode is a chain of activities: a project's tasks, or all the
shifts of a variant. An activity has one start, however many shifts it has.
"""

from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from pyrail.engine.matrix import Ints
from pyrail.renewal.data.horizon import DAY, WEEK, Horizon
from pyrail.renewal.data.instance import RenewalInstance, Task
from pyrail.renewal.data.plan import Placement, Plan, as_listed, listed_plan
from pyrail.renewal.data.works.shifts import nth_day
from pyrail.renewal.data.works.work import Amounts, Shifts, Variant, Work

#: The period in which each activity starts; 0 for one that is not done.
Schedule = Ints
#: Spans of seconds.
Spans = tuple[tuple[int, int], ...]
ALWAYS: Spans = ((0, WEEK),)


@dataclass(frozen=True, eq=False)
class Activity:
    name: str
    job: int
    mode: int
    #: What it stands for.
    source: Task | Variant
    #: The periods in which it could start, rising, and the seconds at which it then begins and
    #: ends. Those of a listed work may lie outside the horizon.
    starts: Ints
    begins: Ints
    ends: Ints
    #: When it works between those two, in each week from the horizon's first midnight.
    rhythm: Spans = ALWAYS

    @property
    def has_shifts(self) -> bool:
        return isinstance(self.source, Variant)

    @property
    def blockings(self) -> Amounts:
        return self.source.blockings

    @property
    def slow_orders(self) -> tuple[int, ...]:
        return self.source.slow_orders if isinstance(self.source, Variant) else ()

    def span(self, starts: Any) -> tuple[Any, Any]:
        at = self.starts.searchsorted(starts)
        return self.begins[at], self.ends[at]

    def worked_by(self, second: Any) -> Any:
        """The seconds of its rhythm from the horizon's start to then."""
        weeks, rest = np.divmod(second, WEEK)
        return sum(weeks * (b - a) + np.clip(rest, a, b) - a for a, b in self.rhythm)

    def worked(self, starts: Any, first: Any, last: Any) -> Any:
        """The seconds that it works from the one second to the other, with these starts."""
        begins, ends = self.span(starts)
        return self.worked_by(np.clip(ends, first, last)) - self.worked_by(
            np.clip(begins, first, last)
        )


@dataclass(frozen=True)
class Mode:
    name: str
    job: int
    tasks: range


@dataclass(frozen=True)
class Job:
    name: str
    modes: range
    #: Of all its modes.
    tasks: range
    #: None if it must be done.
    cancel_cost: float | None
    place: str


class Activities:
    """Projects come first, so that they and their tasks keep their positions in the instance."""

    def __init__(self, instance: RenewalInstance) -> None:
        self.instance, self.horizon = instance, instance.horizon
        self.jobs = [
            Job(p.name, range(j, j + 1), p.tasks, p.cancel_cost, p.place)
            for j, p in enumerate(instance.projects)
        ]
        self.modes = [Mode(job.name, j, job.tasks) for j, job in enumerate(self.jobs)]
        # Tasks are many and horizons long, so their arrays are views of these two.
        periods = np.arange(1, self.horizon.periods + 2)
        edges = self.horizon.begins(periods)
        self.tasks = [
            Activity(
                instance.task_name(w),
                t.project,
                t.project,
                t,
                periods[:room],
                edges[:room],
                edges[t.length :],
            )
            for w, t in enumerate(instance.tasks)
            for room in [max(0, len(periods) - t.length)]
        ]
        for work in instance.works:
            self._add(work)

    def _add(self, work: Work) -> None:
        job, modes, tasks = len(self.jobs), len(self.modes), len(self.tasks)
        for variant in work.variants:
            name = f"{work.name}/{variant.name}" if work.variants[1:] else work.name
            for more, days in enumerate(_first_days(variant.shifts, self.horizon)):
                w, own = len(self.tasks), name + " as listed" * more
                begins, ends = _seconds(variant.shifts, days, self.horizon)
                starts = self.horizon.period_of(begins).clip(1, self.horizon.periods)
                rhythm = _rhythm(variant.shifts, self.horizon)
                self.tasks.append(
                    Activity(own, job, len(self.modes), variant, starts, begins, ends, rhythm)
                )
                self.modes.append(Mode(own, job, range(w, w + 1)))
        spans = range(modes, len(self.modes)), range(tasks, len(self.tasks))
        self.jobs.append(Job(work.name, *spans, work.cancel_cost, work.place))

    @cached_property
    def work_jobs(self) -> range:
        return range(len(self.instance.projects), len(self.jobs))

    @cached_property
    def job_index(self) -> dict[str, int]:
        return {job.name: j for j, job in enumerate(self.jobs)}

    @cached_property
    def job_of(self) -> Ints:
        return np.array([task.job for task in self.tasks], dtype=np.int64)

    @cached_property
    def listed(self) -> Schedule:
        return self.schedule(listed_plan(self.instance))

    @cached_property
    def dated(self) -> Schedule:
        """The works on their listed dates, even those that the list cancels. No task."""
        starts = np.zeros(len(self.instance.tasks), dtype=np.int64)
        return self.schedule(Plan(starts, tuple(map(as_listed, self.instance.works))))

    def done(self, schedule: Schedule) -> Any:
        """By job."""
        return np.bincount(self.job_of, schedule > 0, len(self.jobs)) > 0

    def moved(self, schedule: Schedule) -> list[int]:
        """The jobs of the works that are done, but not on the dates that they are listed with."""
        differ = np.bincount(self.job_of, schedule != self.dated, len(self.jobs)) > 0
        return [
            int(j) for j in np.flatnonzero(differ & self.done(schedule) & self.done(self.dated))
        ]

    def gaps(self, w: int) -> tuple[int, int]:
        """The least and most periods from a task's start to the next one's."""
        task, periods = self.tasks[w].source, self.horizon.periods
        if not isinstance(task, Task):
            return 0, periods
        most = max(periods, task.min_rest) if task.max_rest is None else task.max_rest
        return task.length + task.min_rest, task.length + most

    @cached_property
    def durations(self) -> Ints:
        """By activity: the most periods from its first to its last."""
        spans = (
            (self.last_periods(w, task.starts) - task.starts + 1).max(initial=1)
            if isinstance(task.source, Variant)
            else task.source.length
            for w, task in enumerate(self.tasks)
        )
        return np.fromiter(spans, np.int64)

    def last_periods(self, w: int, starts: Any) -> Any:
        """Within the horizon. It is before the start for a work that lies wholly outside."""
        begins, ends = self.tasks[w].span(starts)
        last = self.horizon.period_of(np.clip(ends, 0, self.horizon.seconds) - 1)
        return np.where(begins < self.horizon.seconds, last, starts - 1)

    def works_in(self, w: int) -> Any:
        """By period, with an idle period 0: whether its rhythm touches it."""
        task = self.tasks[w]
        if task.rhythm not in self._works_in:
            worked = task.worked_by(self.horizon.begins(np.arange(1, self.horizon.periods + 2)))
            self._works_in[task.rhythm] = np.append(False, np.diff(worked) > 0)
        return self._works_in[task.rhythm]

    @cached_property
    def _works_in(self) -> dict[Spans, Any]:
        return {}

    def periods(self, w: int, starts: Any) -> Ints:
        """The periods in which it works with any of these rising starts."""
        starts = np.atleast_1d(starts)
        ends = np.minimum(self.last_periods(w, starts) + 1, np.append(starts[1:], 2**62))
        counts = (ends - starts).clip(0)[: len(starts)]
        periods = np.arange(counts.sum()) + (starts - counts.cumsum() + counts).repeat(counts)
        return np.asarray(periods[self.works_in(w)[periods]])

    def periods_from(self, w: int, start: int) -> Any:
        """Those of one start, as an index."""
        if isinstance(task := self.tasks[w].source, Task):
            return slice(start, start + task.length)
        return self.periods(w, start)

    def without_rows(self, rows: Collection[tuple[str, str]]) -> "Activities":
        """Less these rows of optional rules, each by its table and place."""
        fewer = copy(self)
        fewer.instance = replace(self.instance, dropped=frozenset(rows))
        return fewer

    def plan(self, schedule: Schedule) -> Plan:
        placements: list[Placement | None] = [None] * len(self.instance.works)
        count = len(self.instance.tasks)
        for w in (np.flatnonzero(schedule[count:]) + count).tolist():
            task, k = self.tasks[w], self.tasks[w].job - self.work_jobs.start
            v = self.instance.works[k].variants.index(task.source)
            day = (
                task.span(schedule[w])[0] - self.instance.works[k].variants[v].shifts.start
            ) // DAY
            placements[k] = Placement(v, self.horizon.date(day))
        return Plan(schedule[:count], tuple(placements))

    def schedule(self, plan: Plan) -> Schedule:
        """A work that the plan puts where it cannot be gets the nearest start that it has."""
        schedule = np.append(plan.starts, np.zeros(len(self.tasks) - len(plan.starts), np.int64))
        for j, work, at in zip(self.work_jobs, self.instance.works, plan.placements, strict=True):
            variant = work.variants[at.variant] if at else None
            second = (
                self.horizon.day(at.first_day) * DAY + variant.shifts.start if at and variant else 0
            )
            nearest = [
                (away.min(), w, task.starts[away.argmin()])
                for w in self.jobs[j].tasks
                if (task := self.tasks[w]).source is variant and len(task.starts)
                for away in [np.abs(task.begins - second)]
            ]
            if nearest:
                schedule[min(nearest)[1]] = min(nearest)[2]
        return schedule


def _seconds(shifts: Shifts, days: Ints, horizon: Horizon) -> tuple[Ints, Ints]:
    """When it begins and ends, for these days of its first shift."""
    last = days
    if shifts.count > 1:
        start = np.datetime64(horizon.start)
        last = (nth_day(start + days, shifts.count, shifts.weekdays) - start).astype(np.int64)
    return days * DAY + shifts.start, last * DAY + shifts.start + shifts.length


def _first_days(shifts: Shifts, horizon: Horizon) -> Iterator[Ints]:
    """Those of its window. A listed one outside the horizon has no period, and is a mode alone."""
    days = np.zeros(0, dtype=np.int64)
    if shifts.window:
        first, last = map(horizon.day, shifts.window)
        days = np.arange(max(0, first), min(last + 1, horizon.days))
        days = days[np.array(shifts.weekdays)[(days + horizon.start.weekday()) % 7]]
        ends = _seconds(shifts, days, horizon)[1]
        days = days[(ends <= horizon.seconds) & (ends - shifts.length - shifts.start <= last * DAY)]
    listed = np.array([horizon.day(shifts.listed)] if shifts.listed else [], dtype=np.int64)
    if len(days) and len(listed) and not 0 <= listed[0] * DAY + shifts.start < horizon.seconds:
        yield from (days, listed)
    else:
        yield np.union1d(days, listed)


def _rhythm(shifts: Shifts, horizon: Horizon) -> Spans:
    if shifts.unbroken:
        return ALWAYS
    spans: list[tuple[int, int]] = []
    for day in range(-7, 7):
        begin = day * DAY + shifts.start
        a, b = max(0, begin), min(WEEK, begin + shifts.length)
        if a < b and shifts.weekdays[(day + horizon.start.weekday()) % 7]:
            spans.append((spans.pop()[0] if spans and spans[-1][1] == a else a, b))
    return tuple(spans)


@lru_cache(maxsize=2)
def activities_of(instance: RenewalInstance) -> Activities:
    return Activities(instance)
