"""Limits on the cost of the projects that start in a year."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import Any

from pyrail.files.schema import Cell, Column, Table
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.rules.rule import Bar, Rule, unit_of

_TABLE = Table(
    "budgets",
    "Limits on the cost of the projects that start in a year. Other years have none",
    (
        Column("year", Cell.WHOLE, "Calendar year", minimum=1000, maximum=9999),
        Column("budget", Cell.NUMBER, "The limit"),
    ),
    key=("year",),
    optional=True,
)


def _periods(activities: Activities, year: int) -> tuple[int, int]:
    return activities.horizon.window(dt.date(year, 1, 1), dt.date(year, 12, 31))


def _bars(activities: Activities, w: int) -> Iterator[Bar]:
    task, projects = activities.tasks[w], activities.instance.projects
    for place, row in activities.instance.rows("budgets") if not task.has_shifts else ():
        if w == projects[task.job].tasks[0] and projects[task.job].cost > row.budget:
            first, last = _periods(activities, row.year)
            rule = f"the budget of {row.year} ({place}), which is below its cost"
            yield Bar(rule, w, (first <= task.starts) & (task.starts <= last))


def _data(activities: Activities) -> dict[str, Any]:
    rows, projects = activities.instance.rows("budgets"), activities.instance.projects
    costs = [project.cost * bool(rows) for project in projects]
    unit = unit_of(costs)
    whole = [round(cost / unit) for cost in costs] + [0] * (len(activities.modes) - len(projects))
    years = (_periods(activities, row.year) for _, row in rows)
    return {
        "budget": [min(sum(whole), math.floor(row.budget / unit * (1 + 1e-9))) for _, row in rows],
        "budget_periods": [range(first, last + 1) for first, last in years],
        "project_cost": whole,
    }


RULE = Rule((_TABLE,), bars=_bars, data=_data, row_name=lambda row: f"the budget of {row.year}")
