"""What it would cost to begin a job on each other day of its window."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.plan import Placement, plan_tables
from pyrail.renewal.results.analysis.what_if import Option, PlacedJobs, WhatIf

COLUMNS = [
    "work",
    "variant",
    "first_day",
    "planned",
    "extra_cost",
    "cancelled",
    "rerouted",
    "exact",
    "barred",
]


def _work_options(jobs: PlacedJobs, j: int) -> Iterator[Option]:
    k, horizon = j - jobs.activities.work_jobs.start, jobs.instance.horizon
    placements = list(jobs.plan.placements)
    found = set(filter(None, [placements[k]]))
    for v, variant in enumerate(jobs.instance.works[k].variants):
        for task in (jobs.activities.tasks[w] for w in jobs.jobs[j].tasks):
            if task.source is variant:
                days = ((task.begins - variant.shifts.start) // DAY).tolist()
                found |= {Placement(v, horizon.date(day)) for day in days}
    for placements[k] in sorted(found):
        yield jobs.option(j, replace(jobs.plan, placements=tuple(placements)))


def _project_options(jobs: PlacedJobs, j: int) -> Iterator[Option]:
    """Its tasks move together. Those of a project that is not done follow at the least rests."""
    instance, project = jobs.instance, jobs.instance.projects[j]
    first, last = instance.horizon.window(project.earliest, project.latest)
    own, step = jobs.plan.starts[project.tasks], instance.horizon.per_day
    planned = {0} if own.all() else set()
    if not planned:
        own = first + np.cumsum([0, *(jobs.activities.gaps(w)[0] for w in project.tasks[:-1])])
    end = (own + instance.lengths[project.tasks]).max() - 1
    for days in sorted(
        {*planned, *range(-((own.min() - first) // step), (last - end) // step + 1)}
    ):
        starts = jobs.plan.starts.copy()
        starts[project.tasks] = own + days * step
        yield jobs.option(j, replace(jobs.plan, starts=starts))


def start_table(
    what_if: WhatIf, j: int, until: float, own_rules_until: float = 0.0
) -> pd.DataFrame:
    """A row is exact only if the user's own rules, if any, have been evaluated for it too."""
    k, horizon, rows = j - what_if.activities.work_jobs.start, what_if.instance.horizon, []
    options = list(_project_options(what_if, j) if k < 0 else _work_options(what_if, j))
    changes, bars = [what_if.change(o) for o in options], [what_if.bar(o) for o in options]
    what_if.price([c for c, bar in zip(changes, bars, strict=True) if not bar], until)
    what_if.price(changes, until)
    for option, change, bar in zip(options, changes, bars, strict=True):
        at, plan = option.plan.placements[k] if k >= 0 else None, what_if.plan
        variant = what_if.instance.works[k].variants[at.variant].name if at else ""
        planned = option.plan.placements == plan.placements and np.array_equal(
            option.plan.starts, plan.starts
        )
        day, effect = horizon.date(option.span[0] // DAY), what_if.extra_cost(option, change)
        rows.append((what_if.jobs[j].name, variant, day, planned, *effect, bar))
    table = pd.DataFrame(rows, columns=COLUMNS).astype({"first_day": "datetime64[s]"})
    return _with_own_rules(table, options, what_if, own_rules_until)


def _with_own_rules(
    table: pd.DataFrame, options: list[Option], what_if: WhatIf, until: float
) -> pd.DataFrame:
    """Each takes a run of MiniZinc, so the cheapest starts go first."""
    context, instance = what_if.context, what_if.instance
    if not (own := context.own):
        return table
    exact, table["exact"] = table["exact"].copy(), table["planned"]
    for at in table[table["barred"].eq("") & ~table["planned"]].sort_values("extra_cost").index:
        if time.monotonic() > until:
            break
        before = own.evaluate(context, plan_tables(instance, what_if.plan), explain=False).cost
        after = own.evaluate(context, plan_tables(instance, options[at].plan))
        if after.faults:
            table.loc[at, "barred"] = str(after.faults[0])
        if not own.has_cost:
            table.loc[at, "exact"] = exact[at]
        elif before is not None and after.cost is not None:
            table.loc[at, "extra_cost"] += after.cost - before
            table.loc[at, "exact"] = exact[at]
    return table
