"""Crews and machines: no more are used at once than are available, and the peak has a cost."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pyrail.errors import Fault, did_you_mean
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Cell, Column, Table
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.data.schema import TASK, text_column
from pyrail.renewal.data.validate import needs
from pyrail.renewal.rules.rule import Bar, Pool, Rule, whole_pool

RESOURCE = Column("resource", Cell.TEXT, "The resource", refers_to="resources.resource")
_TABLES = (
    Table(
        "resources",
        "Crews and machines. A regional pool is a resource of its own",
        (
            Column("resource", Cell.TEXT, "Id of the resource"),
            Column("available", Cell.NUMBER, "The most that can work at once"),
            Column("cost", Cell.NUMBER, "Cost of the peak use", "per unit"),
        ),
        key=("resource",),
        optional=True,
    ),
    Table(
        "usage",
        "What tasks and works need in each period in which they work",
        (
            *(replace(column, optional=True) for column in TASK),
            RESOURCE,
            Column("amount", Cell.NUMBER, "How much of it"),
            text_column("work", "A work, in place of a project and task"),
            text_column("variant", "Only this variant of it"),
        ),
        optional=True,
    ),
)


def _validate(dataset: Dataset[Any]) -> Iterator[Fault]:
    yield from needs(dataset, "usage", "resources")
    if dataset["usage"].empty or dataset.unreadable & {"tasks", "works"}:
        return
    known = set()
    for table, key in (("tasks", ["project", "task"]), ("works", ["work", "variant"])):
        for rows in (dataset[table], dataset.rejected.get(table, dataset[table])):
            known |= set(map(tuple, rows[key].to_numpy()))
            known |= {(name, "") for name in rows["work"]} if table == "works" else set()
    seen: dict[tuple[str, ...], int] = {}
    for row in dataset["usage"].itertuples():
        owner, part = row.work or row.project, row.variant or row.task
        named = f'work "{owner}"' + f', variant "{part}"' * bool(part)
        named, table = (
            (named, "works") if row.work else (f'project "{owner}", task "{part}"', "tasks")
        )
        if row.work and (row.project or row.task):
            message = "it names both a work and a task. Give each a row of its own."
        elif (owner, part) not in known:
            hint = did_you_mean(owner, {name for name, _ in known} - {owner}) if row.work else ""
            hint = hint or " Add it there, or mend it here."
            message = f"{named} is not in {dataset.place(table)}.{hint}"
        elif (first := seen.setdefault((owner, part, row.resource), row.Index)) != row.Index:
            named += f', resource "{row.resource}"'
            message = f"{named} is repeated: it is in row {first} too. Remove one."
        else:
            continue
        yield dataset.fault("usage", row.Index, message)


def _bars(activities: Activities, w: int) -> Iterator[Bar]:
    task = activities.tasks[w]
    for k, amount in task.source.usage:
        if amount > (resource := activities.instance.resources[k]).available + 1e-9:
            rule = (
                f"resource {resource.name} ({resource.place}), of which {task.name} needs"
                f" {amount:g} and {resource.available:g} are available"
            )
            yield Bar(rule, w, task.worked(task.starts, 0, activities.horizon.seconds) > 0)


def _pools(activities: Activities) -> Iterator[Pool]:
    users: list[dict[int, float]] = [{} for _ in activities.instance.resources]
    for w, task in enumerate(activities.tasks):
        for k, amount in task.source.usage:
            users[k][w] = amount
    for r, amounts in zip(activities.instance.resources, users, strict=True):
        yield whole_pool(f"resource {r.name} ({r.place})", r.name, r.available, r.cost, amounts)


RULE = Rule(_TABLES, _validate, bars=_bars, pools=_pools)
