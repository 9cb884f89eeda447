"""The costs of a schedule that need no trains, each worked out afresh from the instance."""

from typing import Any

import numpy as np

from pyrail.engine.matrix import Floats
from pyrail.renewal.check.rules import resource_use, worked
from pyrail.renewal.data.instance import RenewalInstance, Schedule


def work_costs(
    instance: RenewalInstance, schedule: Schedule
) -> tuple[dict[str, float], dict[str, Any]]:
    horizon, cancelled, delay = instance.horizon, [], 0.0
    for project in instance.projects:
        if not schedule[project.tasks].any():
            cancelled.append(project.cancel_cost or 0.0)
        elif start := schedule[project.tasks[-1]]:
            ends = horizon.date(
                horizon.day_of(start + instance.tasks[project.tasks[-1]].length - 1)
            )
            delay += project.delay_cost * (ends - (project.earliest or horizon.start)).days
    peaks = dict(zip(instance.resources, resource_use(instance, schedule).max(axis=1), strict=True))
    moved = sum(
        task.baseline is not None and (not start or start != task.baseline)
        for task, start in zip(instance.tasks, schedule.tolist(), strict=True)
    )
    costs = {
        "cancelled_projects": sum(cancelled),
        "resources": sum(resource.cost * peak for resource, peak in peaks.items()),
        "work": _premiums(instance, schedule),
        "delay": delay,
        "change": moved * instance.settings.change_cost,
    }
    metrics = {
        "projects_done": len(instance.projects) - len(cancelled),
        "projects_cancelled": len(cancelled),
        "peaks": {resource.name: float(peak) for resource, peak in peaks.items()},
        "tasks_changed": moved,
    }
    return {name: float(cost) for name, cost in costs.items()}, metrics


def _premiums(instance: RenewalInstance, schedule: Schedule) -> float:
    horizon, total = instance.horizon, 0.0
    tasks = list(worked(instance, schedule))
    periods = np.concatenate([np.zeros(0, int), *(np.r_[span] for _, span in tasks)])
    owners = np.array([instance.projects[instance.tasks[w].project].name for w, _ in tasks])
    owners = owners.repeat([instance.tasks[w].length for w, _ in tasks]) if tasks else owners
    types = np.array(instance.day_types)[periods // horizon.per_day]
    opens = periods % horizon.per_day * horizon.period_hours
    for row in instance.work_costs.itertuples():
        start, end = row.start / 3600, row.end / 3600 + 24 * (row.end < row.start)
        start, end = start % 24, start % 24 + end - start
        hours = sum(
            (np.minimum(end, at + horizon.period_hours) - np.maximum(start, at)).clip(0)
            for at in (opens, opens + 24)
        )
        matches = ((owners == row.project) | (not row.project)) & (
            (types == row.day_type) | (not row.day_type)
        )
        total += row.cost * np.sum(hours * matches) / horizon.period_hours
    return total


def proxy_cost(
    instance: RenewalInstance,
    schedule: Schedule,
    blocking: Floats,
    weights: Floats | None,
) -> tuple[float, dict[str, float]]:
    """The proxy's traffic term; and B^LB, B^UB and the disturbed periods."""
    settings, upper = instance.settings, 0.0
    weights = np.broadcast_to(1.0, blocking.shape) if weights is None else weights
    lower = float((blocking * weights).max(axis=0).sum())
    disturbed = np.zeros(instance.horizon.periods, dtype=bool)
    for w, span in worked(instance, schedule):
        disturbed[span] = True
        upper += sum(
            n * float(weights[link, span].sum()) for link, n in instance.tasks[w].blockings
        )
    metrics = {
        "blocking_lower": lower,
        "blocking_upper": upper,
        "disturbed_periods": int(disturbed.sum()),
    }
    blocked = settings.coordination * lower + (1 - settings.coordination) * upper
    periods = settings.disturbed_period_cost * metrics["disturbed_periods"]
    return settings.disruption_cost * blocked + periods, metrics
