"""The costs of a plan that need no trains, each worked out afresh from the instance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pyrail.engine.matrix import Floats
from pyrail.renewal.check.occupations import Occupation, link_blocking, resource_use
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan, as_listed


def work_costs(
    instance: RenewalInstance, plan: Plan, done: Sequence[Occupation]
) -> tuple[dict[str, float], dict[str, Any]]:
    """The costs by name, and the figures behind them."""
    horizon, starts, cancelled, delay = instance.horizon, plan.starts, [], 0.0
    for project in instance.projects:
        if not starts[project.tasks].any():
            cancelled.append(project.cancel_cost or 0.0)
        elif start := starts[last := project.tasks[-1]]:
            ends = horizon.date(horizon.day_of(start + instance.tasks[last].length - 1))
            delay += project.delay_cost * (ends - (project.earliest or horizon.start)).days
    peaks = dict(zip(instance.resources, resource_use(instance, done).max(axis=1), strict=True))
    changed = sum(
        int(
            not (start := starts[instance.task_index[row.project, row.task]])
            or start != row.start_period
        )
        for _, row in instance.rows("baseline")
    )
    works = list(zip(instance.works, plan.placements, strict=True))
    moved = sum(bool(at and as_listed(work) not in (None, at)) for work, at in works)
    costs = {
        "cancelled_projects": sum(cancelled),
        "resources": sum(resource.cost * peak for resource, peak in peaks.items()),
        "work": sum(_premium(instance, one) for one in done),
        "delay": delay,
        "change": (changed + moved) * instance.settings.change_cost,
    }
    metrics = {
        "projects_done": len(instance.projects) - len(cancelled),
        "projects_cancelled": len(cancelled),
        "peaks": {resource.name: float(peak) for resource, peak in peaks.items()},
        "tasks_changed": changed,
    }
    if instance.works or instance.skipped:
        costs["cancelled_works"] = sum(work.cancel_cost or 0 for work, at in works if not at)
        costs["variants"] = sum(work.variants[at.variant].cost for work, at in works if at)
        metrics |= {
            "works_done": len(works) - plan.placements.count(None),
            "works_moved": moved,
            "works_cancelled": plan.placements.count(None),
            "works_fixed": sum(work.is_fixed for work in instance.works),
            "works_skipped": len(instance.skipped),
        }
    return {name: float(cost) for name, cost in costs.items()}, metrics


def _premium(instance: RenewalInstance, one: Occupation) -> float:
    horizon, total = instance.horizon, 0.0
    for _, row in instance.rows("work_costs"):
        if row.project in ("", one.owner) and row.work in ("", one.owner):
            days = np.arange(horizon.days)[one.shares(horizon, 1)[0]]
            days = days[[row.day_type in ("", instance.day_types[day]) for day in days]] * DAY
            start = row.start % DAY
            end = start + row.end - row.start + DAY * (row.end < row.start)
            # What wraps past midnight applies to the morning of the day of that type.
            for span in ((start, min(end, DAY)), (0, max(0, end - DAY))):
                first, last = ((days + clock).clip(max=horizon.seconds) for clock in span)
                total += (
                    row.cost * one.seconds_within(first, last).sum() / 3600 / horizon.period_hours
                )
    return total


def proxy_cost(
    instance: RenewalInstance, done: Sequence[Occupation], weights: Floats | None
) -> tuple[float, dict[str, float]]:
    """The proxy's traffic term; and B^LB, B^UB and the disturbed periods."""
    settings, horizon, blocking = instance.settings, instance.horizon, link_blocking(instance, done)
    weights = np.broadcast_to(1.0, blocking.shape) if weights is None else weights
    lower, upper = float((blocking * weights).max(axis=0).sum()), 0.0
    disturbed = np.zeros(blocking.shape[1], dtype=bool)
    for one in done:
        span, shares = one.shares(horizon, horizon.per_day)
        disturbed[span] |= shares > 0
        for link, trains in instance.links_in(one.blockings).items():
            upper += trains * float(weights[instance.network.link_index[link], span] @ shares)
    metrics = {
        "blocking_lower": lower,
        "blocking_upper": upper,
        "disturbed_periods": int(disturbed.sum()),
    }
    blocked = settings.coordination * lower + (1 - settings.coordination) * upper
    periods = settings.disturbed_period_cost * metrics["disturbed_periods"]
    return settings.disruption_cost * blocked + periods, metrics
