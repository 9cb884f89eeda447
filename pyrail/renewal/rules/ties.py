"""Ties between two works or projects: with, after, apart."""

from collections.abc import Iterator
from typing import Any

from pyrail.errors import Fault
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Cell, Column, Table
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.data.schema import RenewalSettings
from pyrail.renewal.rules.rule import Rule, unknown_jobs
from pyrail.traffic.data.validate import is_multiple

KINDS = ("with", "after", "apart")
_TABLE = Table(
    "ties",
    "How two works or projects lie to each other. A tie is void if either is cancelled",
    (
        Column("work", Cell.TEXT, "A work or a project"),
        Column(
            "tie",
            Cell.CHOICE,
            "with: the shorter lies within the longer. after: it begins once the other has ended."
            " apart: they never work at the same time",
            choices=KINDS,
        ),
        Column("other", Cell.TEXT, "The other work or project"),
        Column(
            "days",
            Cell.WHOLE,
            "For after: the least time between them",
            "days",
            optional=True,
            default=0,
            maximum=36_500,
        ),
    ),
    optional=True,
)


def _validate(dataset: Dataset[RenewalSettings]) -> Iterator[Fault]:
    ties = dataset["ties"]
    yield from unknown_jobs(dataset, "ties", "work", "other")
    for row in ties.index[ties["work"] == ties["other"]]:
        yield dataset.fault("ties", row, "it is the same as work. Name another.", "other")
    for row in ties.index[(ties["tie"] != "after") & (ties["days"] > 0)]:
        yield dataset.fault("ties", row, 'only "after" takes days. Clear it.', "days")
    if len(ties) and not is_multiple(60 * dataset.settings.period_hours, 1):
        yield dataset.setting_fault("period_hours", "with ties, it must be whole minutes.")


def _data(activities: Activities) -> dict[str, Any]:
    index = activities.job_index
    rows = [r for _, r in activities.instance.rows("ties") if {r.work, r.other} <= index.keys()]
    return {
        "tie_kind": [KINDS.index(r.tie) + 1 for r in rows],
        "tie_job": [index[r.work] + 1 for r in rows],
        "tie_other": [index[r.other] + 1 for r in rows],
        "tie_days": [int(r.days) for r in rows],
    }


RULE = Rule(
    (_TABLE,), _validate, data=_data, row_name=lambda r: f"the tie {r.work} {r.tie} {r.other}"
)
