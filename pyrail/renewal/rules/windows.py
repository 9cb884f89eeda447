"""The windows and fixed starts of projects and tasks, and what ending late costs."""

from collections.abc import Iterator

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.data.instance import Task
from pyrail.renewal.rules.rule import Bar, Rule


def _bars(activities: Activities, w: int) -> Iterator[Bar]:
    activity, horizon = activities.tasks[w], activities.horizon
    if isinstance(task := activity.source, Task):
        project, starts = activities.instance.projects[task.project], activity.starts
        for name, owner in ((project.name, project), (activity.name, task)):
            if owner.earliest or owner.latest:
                first, last = horizon.window(owner.earliest, owner.latest)
                outside = (starts < first) | (starts + task.length - 1 > last)
                yield Bar(f"the window of {name} ({owner.place})", w, outside)
        if task.fixed_start:
            rule = f"the fixed start of {activity.name} ({task.place})"
            yield Bar(rule, w, starts != task.fixed_start)


def _delay_costs(activities: Activities, w: int, starts: Ints) -> Floats | float:
    task, horizon = activities.tasks[w].source, activities.horizon
    if not isinstance(task, Task) or w != activities.jobs[task.project].tasks[-1]:
        return 0.0
    project = activities.instance.projects[task.project]
    days: Floats = horizon.day_of(starts + task.length - 1) - horizon.day(
        project.earliest or horizon.start
    )
    return project.delay_cost * days


RULE = Rule(bars=_bars, start_costs=_delay_costs)
