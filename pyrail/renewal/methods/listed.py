"""The method `listed`: moves nothing, and prices the list as it stands."""

import numpy as np

from pyrail.core.run import Run
from pyrail.renewal.check.verdict import check
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import listed_plan, plan_tables
from pyrail.renewal.methods.greedy import place_all
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.methods.judge import Judge
from pyrail.renewal.methods.proxy import proxy_pricing
from pyrail.renewal.methods.solve import (
    judge_of,
    note_infeasible,
    shipped,
    traffic_pricing,
    unpriced_if_late,
)
from pyrail.renewal.models.footprints import Footprints
from pyrail.report.text import number


def listed(instance: RenewalInstance, run: Run) -> None:
    judge = judge_of(instance, run)
    activities, schedule = judge.domains.activities, listed_schedule(judge)
    if schedule is None:
        run.prove_infeasible(
            f"{why_not_listed(judge, run)} The method bilevel moves works to mend that."
        )
        return
    placed = activities.done(schedule) & ~activities.done(activities.listed)
    if names := [activities.jobs[j].name for j in np.flatnonzero(placed)]:
        more = f" and {len(names) - 5} more" * (len(names) > 5)
        run.warn(
            f"The list has no dates for {', '.join(names[:5])}{more}: each goes where it fits."
        )
    with unpriced_if_late(judge, schedule, run):
        pricing_of = traffic_pricing if instance.has_traffic else proxy_pricing
        if pricing := pricing_of(Footprints(activities), run):
            incumbent, run.phase = Incumbent(judge, pricing, run), "pricing the list"
            incumbent.consider(schedule, "list")
            run.metrics["listed_cost"] = incumbent.cost
            note_infeasible(incumbent.submit("list"), incumbent)


def listed_schedule(judge: Judge) -> Schedule | None:
    """With what has no dates put where it fits. None if that breaks a rule, or moves anything."""
    activities, wish = judge.domains.activities, judge.domains.activities.listed
    cancelled = np.isin(
        activities.job_of,
        [
            j
            for j, work in zip(activities.work_jobs, activities.instance.works, strict=True)
            if work.listed_as_cancelled
        ],
    )
    dated = (
        activities.done(wish)[activities.job_of]
        & np.array([task.has_shifts for task in activities.tasks])
        | (wish > 0)
        | cancelled
    )
    schedule = wish if dated.all() else np.where(cancelled, 0, place_all(judge.rules, wish))
    # The nearest start stands in for a listed date that its rules bar.
    intact = (schedule == wish)[dated].all()
    return schedule if intact and judge.own_cost(schedule) is not None else None


def why_not_listed(judge: Judge, run: Run) -> str:
    instance = judge.domains.activities.instance
    tables = plan_tables(instance, listed_plan(instance))
    verdict = check(instance, tables, shipped(run)).verdict
    own = run.own.evaluate(run, tables) if run.own and verdict.valid else None
    faults = verdict.faults or (own.faults if own else ())
    cost = f" It would cost {number(verdict.objective)}." if verdict.objective else ""
    run.metrics |= {"listed_cost": verdict.objective, "listed_valid": False}
    return f"The list as it stands breaks a rule{f': {faults[0]}' if faults else '.'}{cost}"


def consider_list(incumbent: Incumbent) -> None:
    """A plan is never worse than a list that keeps the rules."""
    judge, run, activities = incumbent.judge, incumbent.run, incumbent.domains.activities
    if activities.dated.any():
        if (schedule := listed_schedule(judge)) is None:
            run.warn(why_not_listed(judge, run))
        else:
            incumbent.consider(schedule, "list", tie=True)
            traffic = incumbent.pricing.costs(incumbent.pricing.footprints.days(schedule)).sum()
            works = judge.domains.cost(schedule) + (judge.own_cost(schedule) or 0.0)
            run.metrics |= {"listed_cost": works + float(traffic), "listed_valid": True}
