"""The figures of each work and project, within a time budget."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from pyrail.core.context import Context
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan, as_listed
from pyrail.renewal.results.analysis.affected import affected_table
from pyrail.renewal.results.analysis.marginal import share_of_time
from pyrail.renewal.results.analysis.overruns import overrun_table, overruns_of
from pyrail.renewal.results.analysis.starts import start_table
from pyrail.renewal.results.analysis.what_if import PlacedJobs, WhatIf

#: Of each day, in a result.
MOST_RELATIONS = 25
# Of the time for all figures, that for other starts.
_STARTS_SHARE = 0.3


class JobFigures(NamedTuple):
    #: By the name of each job that is done: its cells in `works` or `projects`.
    cells: dict[str, dict[str, Any]]
    tables: dict[str, pd.DataFrame]


def yes_no(flag: bool) -> str:
    return "yes" if flag else "no"


def job_figures(jobs: PlacedJobs, chosen: Sequence[int], until: float) -> JobFigures:
    """With no traffic, only what it shares and clashes with."""
    overruns = [overrun for j in chosen for overrun in overruns_of(jobs, j)]
    table, shared = overrun_table(jobs, overruns), {j: jobs.shares_with(j) for j in chosen}
    cells: dict[int, dict[str, Any]] = {j: {"shares_with": ", ".join(shared[j])} for j in chosen}
    if isinstance(jobs, WhatIf):
        listed = Plan(jobs.plan.starts, tuple(map(as_listed, jobs.instance.works)))
        back = {
            j: option
            for j in chosen
            if (option := jobs.option(j, listed)).parts
            and option.plan.placements != jobs.plan.placements
        }
        present = {j: jobs.presence(j) for j in chosen}
        alone = {j: jobs.costs.alone(change) for j, change in present.items()}
        undone = {j: jobs.change(option) for j, option in back.items()}
        longer = [jobs.change(overrun.option) for overrun in overruns]
        jobs.price([*alone.values(), *present.values(), *undone.values(), *longer], until)
        for j in chosen:
            by_itself, in_plan = jobs.costs.effect(alone[j]), jobs.costs.effect(present[j])
            cells[j] |= {
                "cost_alone": by_itself.cost,
                "cost_alone_exact": yes_no(by_itself.exact),
                "cost_in_plan": in_plan.cost,
                "cost_in_plan_exact": yes_no(in_plan.exact),
                "trains_cancelled": in_plan.cancelled,
                "trains_rerouted": in_plan.rerouted,
            }
        for j, option in back.items():
            saved, own = jobs.extra_cost(option, undone[j]), jobs.context.own
            exact = saved.exact and not (own and own.has_cost)
            cells[j] |= {"move_saves": saved.cost, "move_saves_exact": yes_no(exact)}
        effects = list(map(jobs.costs.effect, longer))
        costs = pd.DataFrame(effects, columns=["extra_cost", "cancelled", "rerouted", "exact"])
        table = pd.concat([table.iloc[:, :-1], costs, table["clashes"]], axis=1)
    return JobFigures({jobs.jobs[j].name: own for j, own in cells.items()}, {"overruns": table})


def plan_figures(
    instance: RenewalInstance, plan: Plan, context: Context, until: float, priced: bool
) -> JobFigures:
    """For a result. `priced` says that the check has solved the plan's days."""
    if not priced:
        jobs = PlacedJobs(instance, plan)
        return job_figures(jobs, jobs.done, until)
    what_if = WhatIf(instance, plan, context)
    until = context.deadline if what_if.is_small else until
    affected = affected_table(what_if, range(len(what_if.days)), MOST_RELATIONS)
    cells, tables = job_figures(what_if, what_if.done, share_of_time(until, 1 - _STARTS_SHARE))

    def interest(j: int) -> tuple[float, float]:
        own = cells.get(what_if.jobs[j].name, {})
        return -own.get("move_saves", 0), -own.get("cost_in_plan", 0)

    fixed = {work.name for work in instance.works if work.is_fixed}
    movable = sorted(
        (j for j, job in enumerate(what_if.jobs) if job.name not in fixed), key=interest
    )
    starts = {}
    for at, j in enumerate(movable):
        if time.monotonic() < until:
            share = 1.0 if what_if.is_small else 1 / min(len(movable) - at, 20)
            starts[j] = start_table(what_if, j, share_of_time(until, share))
    if curves := [starts[j] for j in sorted(starts) if len(starts[j])]:
        tables["starts"] = pd.concat(curves, ignore_index=True)
    return JobFigures(cells, tables | {"affected": affected})
