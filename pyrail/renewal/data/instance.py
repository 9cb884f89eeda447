"""A validated renewal instance."""

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyrail.engine.matrix import Ints
from pyrail.files.dataset import Dataset
from pyrail.renewal.data.horizon import Horizon, as_date
from pyrail.renewal.data.schema import RenewalSettings
from pyrail.traffic.data.instance import Railway, build_railway

#: The period in which each task starts; 0 for the tasks of a cancelled project.
Schedule = Ints
#: Links or resources, by position, with an amount of each.
Amounts = tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class Project:
    name: str
    #: None if it must be done.
    cancel_cost: float | None
    earliest: dt.date | None
    latest: dt.date | None
    delay_cost: float
    cost: float
    tasks: range
    #: Its file and row, for messages.
    place: str


@dataclass(frozen=True)
class Task:
    name: str
    project: int
    length: int
    min_rest: int
    max_rest: int | None
    earliest: dt.date | None
    latest: dt.date | None
    fixed_start: int | None
    blockings: Amounts
    usage: Amounts
    baseline: int | None
    place: str


@dataclass(frozen=True)
class Resource:
    name: str
    available: float
    #: Per unit of peak use, times `resource_weight`.
    cost: float
    place: str


@dataclass(frozen=True)
class Embargo:
    start: dt.date
    end: dt.date
    link: int | None
    resource: int | None
    place: str

    def bars(self, task: Task) -> bool:
        on_link = self.link is None or self.link in dict(task.blockings)
        return on_link and (self.resource is None or self.resource in dict(task.usage))


@dataclass(frozen=True)
class Exclusion:
    link: int
    other_link: int
    place: str


@dataclass(frozen=True)
class Budget:
    year: int
    limit: float
    place: str


@dataclass(frozen=True)
class RenewalInstance:
    settings: RenewalSettings
    horizon: Horizon
    railway: Railway
    #: Of each day.
    day_types: tuple[str, ...]
    projects: tuple[Project, ...]
    #: Project by project, in working order.
    tasks: tuple[Task, ...]
    resources: tuple[Resource, ...]
    embargoes: tuple[Embargo, ...]
    exclusions: tuple[Exclusion, ...]
    budgets: tuple[Budget, ...]
    work_costs: pd.DataFrame = field(repr=False)
    #: Solved days of traffic, kept so that checking a schedule does not solve them again.
    solved: dict[Hashable, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def has_traffic(self) -> bool:
        return bool(self.railway.relations)

    @property
    def adds_up(self) -> bool:
        return self.settings.overlap == "add"

    @cached_property
    def lengths(self) -> Ints:
        return np.array([task.length for task in self.tasks], dtype=np.int64)

    @cached_property
    def task_index(self) -> Mapping[tuple[str, str], int]:
        return {(self.projects[t.project].name, t.name): w for w, t in enumerate(self.tasks)}

    def task_name(self, w: int) -> str:
        return f"{self.projects[self.tasks[w].project].name}/{self.tasks[w].name}"

    def link_name(self, link: int) -> str:
        return self.railway.network.links[link]


def horizon_of(settings: RenewalSettings) -> Horizon:
    return Horizon(settings.start, settings.periods, round(24 / settings.period_hours))


def build(dataset: Dataset[RenewalSettings]) -> RenewalInstance:
    settings, horizon = dataset.settings, horizon_of(dataset.settings)
    blockings = dataset["blockings"]
    railway = build_railway(dataset, set(blockings["link"][blockings["blocking"] > 0]))
    link = railway.network.link_index
    resource = {name: k for k, name in enumerate(dataset["resources"]["resource"])}
    projects, tasks = _projects(dataset, horizon, link, resource)
    holidays = {row.date.date(): row.day_type for _, row in _rows(dataset, "calendar")}
    dates = map(horizon.date, range(horizon.days))
    return RenewalInstance(
        settings,
        horizon,
        railway,
        tuple(holidays.get(date, settings.week[date.weekday()]) for date in dates),
        tuple(projects),
        tuple(tasks),
        tuple(
            Resource(row.resource, row.available, row.cost * settings.resource_weight, place)
            for place, row in _rows(dataset, "resources")
        ),
        tuple(
            Embargo(r.start.date(), r.end.date(), link.get(r.link), resource.get(r.resource), place)
            for place, r in _rows(dataset, "embargoes")
        ),
        tuple(
            Exclusion(link[row.link], link[row.other_link], place)
            for place, row in _rows(dataset, "exclusions")
        ),
        tuple(Budget(int(r.year), r.budget, place) for place, r in _rows(dataset, "budgets")),
        dataset["work_costs"],
    )


def _rows(dataset: Dataset[Any], table: str) -> Iterator[tuple[str, Any]]:
    return ((dataset.place(table, row.Index), row) for row in dataset[table].itertuples())


def _amounts(rows: pd.DataFrame, index: Mapping[str, int]) -> dict[tuple[str, str], Amounts]:
    found: dict[tuple[str, str], Amounts] = defaultdict(tuple)
    for project, task, name, amount in rows.to_numpy():
        if amount > 0:
            found[project, task] = tuple(sorted((*found[project, task], (index[name], amount))))
    return found


def _projects(
    dataset: Dataset[RenewalSettings],
    horizon: Horizon,
    link: Mapping[str, int],
    resource: Mapping[str, int],
) -> tuple[list[Project], list[Task]]:
    blockings = _amounts(dataset["blockings"][["project", "task", "link", "blocking"]], link)
    usage = _amounts(dataset["usage"][["project", "task", "resource", "amount"]], resource)
    baseline = {(r.project, r.task): int(r.start_period) for r in dataset["baseline"].itertuples()}
    rows_of = defaultdict(list)
    for place, row in _rows(dataset, "tasks"):
        rows_of[row.project].append((place, row))
    projects, tasks = [], list[Task]()
    for p, (project_place, project) in enumerate(_rows(dataset, "projects")):
        own = [
            Task(
                row.task,
                p,
                int(row.length),
                int(row.min_rest),
                None if pd.isna(row.max_rest) else int(row.max_rest),
                as_date(row.earliest),
                as_date(row.latest),
                None if pd.isna(row.fixed_start) else round(horizon.period_at(row.fixed_start)),
                blockings[row.project, row.task],
                usage[row.project, row.task],
                baseline.get((row.project, row.task)),
                place,
            )
            for place, row in rows_of[project.project]
        ]
        must = pd.isna(project.cancel_cost) or any(task.fixed_start for task in own)
        projects.append(
            Project(
                project.project,
                None if must else float(project.cancel_cost),
                as_date(project.earliest),
                as_date(project.latest),
                float(project.delay_cost),
                float(project.cost),
                range(len(tasks), len(tasks) + len(own)),
                project_place,
            )
        )
        tasks += own
    return projects, tasks
