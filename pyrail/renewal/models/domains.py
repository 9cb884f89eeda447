"""What the upper level may choose: each task's starts with their costs, and what tasks share."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.data.instance import Project, RenewalInstance, Schedule
from pyrail.renewal.models.start_domains import allowed_starts, bars_of, chained
from pyrail.traffic.data.spans import hours_in_periods


@dataclass(frozen=True)
class Pool:
    """Something that tasks share in each period, in whole units: a resource, or a link."""

    rule: str
    name: str
    limit: int
    #: Per unit of peak use.
    cost: float
    #: By task.
    amounts: Mapping[int, int]
    #: The pool that must be idle while this one is in use, for an exclusion.
    rival: int = -1


@dataclass(frozen=True)
class Options:
    instance: RenewalInstance
    #: By task, rising. The tasks of a project that cannot be done have none.
    starts: tuple[Ints, ...]
    #: The work, delay and change cost of each of those starts.
    start_costs: tuple[Floats, ...]
    #: By project, with the change costs of its tasks.
    cancel_costs: Floats
    must_do: tuple[bool, ...]
    pools: tuple[Pool, ...]

    @cached_property
    def size(self) -> int:
        """How many starts are open to choice."""
        return sum(len(starts) for starts in self.starts if len(starts) > 1)

    @cached_property
    def pools_of(self) -> tuple[tuple[tuple[int, int], ...], ...]:
        """By task: its pools, and its amount of each."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.starts]
        for k, pool in enumerate(self.pools):
            for w, amount in pool.amounts.items():
                found[w].append((k, amount))
        return tuple(map(tuple, found))

    @cached_property
    def budget_of_day(self) -> Ints:
        """The position of the budget that a project starting that day draws on, or -1."""
        horizon = self.instance.horizon
        years = {budget.year: b for b, budget in enumerate(self.instance.budgets)}
        return np.array([years.get(horizon.date(day).year, -1) for day in range(horizon.days)])

    def can_do(self, p: int) -> bool:
        return len(self.starts[self.instance.projects[p].tasks[0]]) > 0

    def use(self, schedule: Schedule) -> Ints:
        """By pool and period, with an idle period 0."""
        use = np.zeros((len(self.pools), self.instance.horizon.periods + 1), dtype=np.int64)
        for w in np.flatnonzero(schedule):
            for k, amount in self.pools_of[w]:
                use[k, schedule[w] : schedule[w] + self.instance.tasks[w].length] += amount
        return use

    def cost(self, schedule: Schedule) -> float:
        """All but the traffic, of a schedule that is among the options."""
        peaks = self.use(schedule).max(axis=1)
        total = sum(pool.cost * peak for pool, peak in zip(self.pools, peaks, strict=True))
        return float(total + sum(self.cost_of(w, start) for w, start in enumerate(schedule)))

    def cost_of(self, w: int, start: int) -> float:
        """Of one task's start. A project's cancel cost stands on its first task."""
        if start:
            return float(self.start_costs[w][self.starts[w].searchsorted(start)])
        p = self.instance.tasks[w].project
        return float(self.cancel_costs[p]) if w == self.instance.projects[p].tasks[0] else 0.0

    def narrowed(self, starts: Sequence[Ints], must_do: Collection[int]) -> "Options":
        """With only these of its starts, and with these projects done in any case."""
        kept, costs = list(self.starts), list(self.start_costs)
        for p, project in enumerate(self.instance.projects):
            own = [np.intersect1d(starts[w], self.starts[w]) for w in project.tasks]
            for w, left in zip(project.tasks, chained(self.instance, p, own), strict=True):
                kept[w], costs[w] = left, self.start_costs[w][self.starts[w].searchsorted(left)]
        must = tuple(must or p in must_do for p, must in enumerate(self.must_do))
        return replace(self, starts=tuple(kept), start_costs=tuple(costs), must_do=must)

    def around(self, *schedules: Schedule) -> "Options":
        """With only the starts of these schedules. What all of them do must be done."""
        table, projects = np.array(schedules), self.instance.projects
        done = [p for p, project in enumerate(projects) if table[:, project.tasks[0]].all()]
        return self.narrowed(list(table.T), set(done))


def options_of(instance: RenewalInstance, chain: bool = True) -> Options:
    """With `chain`, less the starts that the rests between tasks rule out."""
    starts: list[Ints] = []
    for p in range(len(instance.projects)):
        allowed = allowed_starts(instance, p, list(bars_of(instance, p)))
        starts += chained(instance, p, allowed) if chain else allowed
    change, costs, cancel_costs = instance.settings.change_cost, [], []
    for project in instance.projects:
        worked = _work_so_far(instance, project)
        for w in project.tasks:
            task, ends = instance.tasks[w], starts[w] + instance.tasks[w].length - 1
            cost = worked[ends] - worked[starts[w] - 1]
            if task.baseline is not None:
                cost += change * (starts[w] != task.baseline)
            if w == project.tasks[-1]:
                opens = ((project.earliest or instance.horizon.start) - instance.horizon.start).days
                cost += project.delay_cost * (instance.horizon.day_of(ends) - opens)
            costs.append(cost)
        published = sum(instance.tasks[w].baseline is not None for w in project.tasks)
        cancel_costs.append((project.cancel_cost or 0) + change * published)
    must_do = tuple(project.cancel_cost is None for project in instance.projects)
    pools = tuple(_pools(instance))
    return Options(instance, tuple(starts), tuple(costs), np.array(cancel_costs), must_do, pools)


def _work_so_far(instance: RenewalInstance, project: Project) -> Floats:
    """What working in every period up to each would cost the project."""
    horizon, rows = instance.horizon, instance.work_costs
    if rows.empty:
        return np.zeros(horizon.periods + 1)
    rows = rows[rows["project"].isin(["", project.name])]
    hours = hours_in_periods(rows["start"], rows["end"], horizon.per_day, horizon.period_hours)
    rates = hours / horizon.period_hours * rows["cost"].to_numpy(float)[:, None]
    by_type = {
        name: rates[rows["day_type"].isin(["", name])].sum(axis=0)
        for name in set(instance.day_types)
    }
    return np.concatenate([[0.0], *(by_type[name] for name in instance.day_types)]).cumsum()


def unit_of(amounts: Collection[float]) -> float:
    """The largest unit in which all these are whole, to nine digits."""
    fine = 10.0 ** (math.ceil(math.log10(max([1.0, *amounts]))) - 9)
    fine = min(fine, 1.0)
    return (math.gcd(*(round(amount / fine) for amount in amounts)) or round(1 / fine)) * fine


def _pool(rule: str, name: str, limit: float, cost: float, amounts: Mapping[int, float]) -> Pool:
    unit = unit_of(amounts.values())
    whole = {w: round(amount / unit) for w, amount in amounts.items()}
    most = min(math.floor(limit / unit * (1 + 1e-8)), sum(whole.values()))
    return Pool(rule, name, most, cost * unit, whole)


def _pools(instance: RenewalInstance) -> list[Pool]:
    users: list[dict[int, float]] = [{} for _ in instance.resources]
    blockers: list[dict[int, float]] = [{} for _ in instance.railway.network.links]
    for w, task in enumerate(instance.tasks):
        for found, needs in ((users, task.usage), (blockers, task.blockings)):
            for at, amount in needs:
                found[at][w] = amount
    pools = [
        _pool(f"resource {r.name} ({r.place})", r.name, r.available, r.cost, amounts)
        for r, amounts in zip(instance.resources, users, strict=True)
    ]
    for link, amounts in enumerate(blockers):
        if instance.adds_up and len({instance.tasks[w].project for w in amounts}) > 1:
            name, capacity = f"link {instance.link_name(link)}", instance.railway.network.capacity
            pools.append(_pool(f'overlap = "add" on {name}', name, capacity[link], 0, amounts))
    for exclusion in instance.exclusions:
        names = [instance.link_name(link) for link in (exclusion.link, exclusion.other_link)]
        rule, first = f"the exclusion of {' and '.join(names)} ({exclusion.place})", len(pools)
        for side, link in enumerate((exclusion.link, exclusion.other_link)):
            tasks = dict.fromkeys(blockers[link], 1)
            pools.append(Pool(rule, f"link {names[side]}", len(tasks), 0, tasks, first + 1 - side))
    return pools
