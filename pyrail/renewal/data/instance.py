"""A validated renewal instance, in the user's own terms."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyrail.engine.matrix import Ints
from pyrail.files.dataset import Dataset
from pyrail.renewal.data.horizon import Horizon, as_date
from pyrail.renewal.data.schema import RenewalSettings
from pyrail.renewal.data.works.read import read_works
from pyrail.renewal.data.works.work import Amounts, Work
from pyrail.traffic.data.instance import Closures, Railway, SlowOrder, build_railway
from pyrail.traffic.data.network import Network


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
    #: In trains per hour, by track.
    blockings: Amounts
    usage: Amounts
    row: int
    place: str


@dataclass(frozen=True)
class Resource:
    name: str
    available: float
    #: Per unit of peak use, times `resource_weight`.
    cost: float
    place: str


@dataclass(frozen=True, eq=False)
class RenewalInstance:
    dataset: Dataset[RenewalSettings] = field(repr=False)
    horizon: Horizon
    railway: Railway
    #: Of each day.
    day_types: tuple[str, ...]
    projects: tuple[Project, ...]
    #: Project by project, in working order.
    tasks: tuple[Task, ...]
    works: tuple[Work, ...]
    #: Why each row of the list that is left out is so, by its number.
    skipped: Mapping[int, str]
    resources: tuple[Resource, ...]
    #: Rows of optional rules that do not count, by table and place, while a clash is sought.
    dropped: frozenset[tuple[str, str]] = frozenset()

    @property
    def settings(self) -> RenewalSettings:
        return self.dataset.settings

    @property
    def network(self) -> Network:
        return self.railway.network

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

    @cached_property
    def work_index(self) -> Mapping[str, int]:
        return {work.name: k for k, work in enumerate(self.works)}

    @cached_property
    def closures(self) -> tuple[Closures, ...]:
        """Of each day."""
        horizon = self.horizon
        return tuple(self.railway.closures_on(horizon.date(day)) for day in range(horizon.days))

    @cached_property
    def usual_closures(self) -> dict[str, Closures]:
        """The commonest of each day type."""
        counted = Counter(zip(self.day_types, self.closures, strict=True)).most_common()
        return dict(kind for kind, _ in reversed(counted))

    def rows(self, table: str) -> list[tuple[str, Any]]:
        """Each row of an optional rule's table, after its place."""
        if table not in self._rows:
            rows = _rows(self.dataset, table)
            self._rows[table] = [row for row in rows if (table, row[0]) not in self.dropped]
        return self._rows[table]

    @cached_property
    def _rows(self) -> dict[str, list[tuple[str, Any]]]:
        return {}

    def task_name(self, w: int) -> str:
        return f"{self.projects[self.tasks[w].project].name}/{self.tasks[w].name}"

    def links_in(self, blockings: Amounts) -> dict[str, float]:
        """The largest blocking of each link, by its name."""
        network, rising = self.network, sorted(blockings, key=lambda pair: pair[1])
        return {network.links[network.link_of_track[track]]: trains for track, trains in rising}


def build(dataset: Dataset[RenewalSettings]) -> RenewalInstance:
    settings, horizon, railway = dataset.settings, dataset.settings.horizon, build_railway(dataset)
    network, listed, usage = railway.network, read_works(dataset, railway.network), _usage(dataset)
    projects, tasks = _projects(dataset, network, usage)
    works, slow_orders = _works(listed.works, usage)
    variants = [variant for work in works for variant in work.variants]
    tracks = {track for one in (*tasks, *variants) for track, _ in one.blockings}  # type: ignore[attr-defined]
    tracks = tracks.union(*(order.tracks for order in slow_orders))
    blocked = railway.blocked.union(network.links[network.link_of_track[k]] for k in tracks)
    holidays = {row.date.date(): row.day_type for _, row in _rows(dataset, "calendar")}
    dates = map(horizon.date, range(horizon.days))
    unusable = {row: " And ".join(map(str, errors)) for row, errors in listed.unusable.items()}
    return RenewalInstance(
        dataset,
        horizon,
        replace(railway, blocked=blocked, slow_orders=slow_orders),
        tuple(holidays.get(date, settings.week[date.weekday()]) for date in dates),
        tuple(projects),
        tuple(tasks),
        works,
        {**dataset.reasons.get("works", {}), **unusable},
        tuple(
            Resource(row.resource, row.available, row.cost * settings.resource_weight, place)
            for place, row in _rows(dataset, "resources")
        ),
    )


def _rows(dataset: Dataset[Any], table: str) -> Iterator[tuple[str, Any]]:
    return ((dataset.place(table, row.Index), row) for row in dataset[table].itertuples())


#: By project and task, or by work and variant. A blank variant stands for all.
_Usage = Mapping[tuple[str, str], Mapping[int, float]]


def _usage(dataset: Dataset[Any]) -> _Usage:
    index = {name: k for k, name in enumerate(dataset["resources"]["resource"])}
    usage: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for row in dataset["usage"].itertuples():
        usage[row.work or row.project, row.variant or row.task][index[row.resource]] = row.amount
    return usage


def _amounts(amounts: Mapping[int, float]) -> Amounts:
    return tuple(sorted((at, amount) for at, amount in amounts.items() if amount > 0))


def _works(
    listed: tuple[Work, ...], usage: _Usage
) -> tuple[tuple[Work, ...], tuple[SlowOrder, ...]]:
    works, orders = [], list[SlowOrder]()
    for work in listed:
        variants = []
        for variant in work.variants:
            first = len(orders)
            orders += [
                SlowOrder(f"slow order of {work.name}", *limit, *part)
                for limit in variant.speed_limits
                for part in variant.shifts.day_parts()
            ]
            needs = _amounts({**usage[work.name, ""], **usage[work.name, variant.name]})
            own = tuple(range(first, len(orders)))
            variants.append(replace(variant, usage=needs, slow_orders=own))
        works.append(replace(work, variants=tuple(variants)))
    return tuple(works), tuple(orders)


def _projects(
    dataset: Dataset[RenewalSettings], network: Network, usage: _Usage
) -> tuple[list[Project], list[Task]]:
    horizon, rows_of = dataset.settings.horizon, defaultdict(list)
    blockings: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for row in dataset["blockings"].itertuples():
        tracks = network.tracks_of[network.link_index[row.link]]
        blockings[row.project, row.task] |= dict.fromkeys(tracks, row.blocking)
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
                _amounts(blockings[row.project, row.task]),
                _amounts(usage[row.project, row.task]),
                row.Index,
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
