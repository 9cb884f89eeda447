"""Costs of working at certain times, such as a night premium; and the cost of a work's variant."""

from collections.abc import Iterator

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.errors import Fault
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Cell, Column, Table
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.schema import RenewalSettings, text_column
from pyrail.renewal.data.validate import strange_day_types
from pyrail.renewal.data.works.work import Variant
from pyrail.renewal.rules.rule import Rule, unknown_jobs
from pyrail.traffic.data.validate import day_types, spans_of_day

_TABLE = Table(
    "work_costs",
    "Costs of working, such as a night premium. The rows that match add up",
    (
        text_column("project", "Only this project"),
        Column("day_type", Cell.TEXT, "Only days of this type", optional=True, keyword=True),
        Column("start", Cell.CLOCK, "From this time of day", optional=True, default=0),
        Column("end", Cell.CLOCK, "To this one. It may wrap midnight", optional=True, default=DAY),
        Column("cost", Cell.NUMBER, "Pro rata in a partly covered period", "per task and period"),
        text_column("work", "Only this work"),
    ),
    optional=True,
)


def _validate(dataset: Dataset[RenewalSettings]) -> Iterator[Fault]:
    yield from spans_of_day(dataset, "work_costs", 24)
    yield from unknown_jobs(dataset, "work_costs", "project", "work")
    if dataset.sound("calendar"):
        known = {*dataset.settings.week, *dataset["calendar"]["day_type"], *day_types(dataset)}
        yield from strange_day_types(dataset, "work_costs", known)


def _start_costs(activities: Activities, w: int, starts: Ints) -> Floats:
    instance, horizon, task = activities.instance, activities.horizon, activities.tasks[w]
    costs = np.full(len(starts), task.source.cost if isinstance(task.source, Variant) else 0.0)
    for _, row in instance.rows("work_costs") if len(starts) else ():
        if {row.project, row.work} <= {"", activities.jobs[task.job].name}:
            # The spans in which the row applies. A night's morning is the same day's.
            days = np.flatnonzero(
                (np.array(instance.day_types) == row.day_type) | (not row.day_type)
            )
            start, length = row.start % DAY, (row.end - row.start) % DAY or DAY
            clock = np.array([0, max(0, start + length - DAY), start, min(DAY, start + length)])
            edges = np.append(0, (days[:, None] * DAY + clock).clip(0, horizon.seconds))
            # What it would have worked in them by each edge, had it always been at work.
            worked = task.worked_by(edges)
            paid = np.append(0, (np.diff(worked) * (np.arange(len(edges) - 1) % 2)).cumsum())
            begins, ends = (np.interp(task.worked_by(at), worked, paid) for at in task.span(starts))
            costs += row.cost * (ends - begins) * horizon.per_day / DAY
    return costs


RULE = Rule((_TABLE,), _validate, start_costs=_start_costs)
