"""`change_cost`, for leaving what is published: a task's baseline, or a work's listed dates."""

from functools import lru_cache

from pyrail.engine.matrix import Floats, Ints
from pyrail.files.schema import Table
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.data.schema import START, TASK
from pyrail.renewal.rules.rule import Rule

_TABLE = Table(
    "baseline",
    "A published schedule of the projects, which change_cost keeps stable",
    (*TASK, START),
    key=("project", "task"),
    optional=True,
    belongs_to="tasks",
)


@lru_cache(maxsize=1)
def _published(activities: Activities) -> dict[int, int]:
    """Each activity that pays if it starts elsewhere than here."""
    instance, dated = activities.instance, activities.done(activities.dated)
    starts = {w: int(at) for w, at in enumerate(activities.dated) if dated[activities.job_of[w]]}
    rows = instance.rows("baseline")
    return starts | {instance.task_index[r.project, r.task]: int(r.start_period) for _, r in rows}


def _start_costs(activities: Activities, w: int, starts: Ints) -> Floats | float:
    start = _published(activities).get(w)
    return 0.0 if start is None else activities.instance.settings.change_cost * (starts != start)


def _cancel_cost(activities: Activities, j: int) -> float:
    tasks = () if j in activities.work_jobs else activities.jobs[j].tasks
    return activities.instance.settings.change_cost * sum(
        w in _published(activities) for w in tasks
    )


RULE = Rule((_TABLE,), start_costs=_start_costs, cancel_cost=_cancel_cost)
