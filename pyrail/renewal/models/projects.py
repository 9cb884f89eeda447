"""Data that the models of the upper level share."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pyrail.engine.matrix import Ints
from pyrail.renewal.models.domains import Options, unit_of
from pyrail.renewal.models.start_domains import gaps

Data = dict[str, Any]


def ranges(sizes: Iterable[int]) -> list[range]:
    """Each group's positions, from 1, in one list of all groups' items."""
    return [range(a + 1, b + 1) for a, b in pairwise(np.cumsum([0, *sizes]).tolist())]


def is_settled(options: Options, w: int) -> bool:
    """Whether nothing is left to choose about a task."""
    count = len(options.starts[w])
    return count == 0 or (count == 1 and options.must_do[options.instance.tasks[w].project])


def settled_schedule(options: Options) -> Ints:
    """The starts of the settled tasks, and 0 for the others."""
    return np.array(
        [s[0] if len(s) and is_settled(options, w) else 0 for w, s in enumerate(options.starts)]
    )


def working_periods(options: Options, w: int) -> Ints:
    """The periods in which a task may work."""
    starts, length = options.starts[w], options.instance.tasks[w].length
    ends = np.minimum(starts + length, np.append(starts[1:], np.iinfo(np.int32).max))
    counts = ends - starts
    return np.asarray(np.arange(counts.sum()) + (starts - counts.cumsum() + counts).repeat(counts))


def project_data(options: Options, dearest_traffic: float, priced: bool = True) -> Data:
    """For `projects.mzn`. `dearest_traffic` bounds the sums that the model adds to its costs.

    A model that is not `priced` gets no costs, and nothing that follows from sharing a pool.
    """
    instance, pools = options.instance, options.pools
    tasks, projects, periods = instance.tasks, instance.projects, instance.horizon.periods
    costs = [
        (w + 1, int(start), float(cost))
        for w in range(len(tasks) if priced else 0)
        for start, cost in zip(options.starts[w], options.start_costs[w], strict=True)
        if cost
    ]
    least_peak = options.use(settled_schedule(options)).max(axis=1)
    for w, task in enumerate(tasks):
        for k, amount in options.pools_of[w] if options.must_do[task.project] else ():
            least_peak[k] = max(least_peak[k], amount)
    cancel_costs = np.where(options.must_do, 0, options.cancel_costs) * priced
    peak_costs = [float(pool.cost * priced) for pool in pools]
    dearest = cancel_costs.sum() + 2 * sum(cost for _, _, cost in costs) + dearest_traffic
    dearest += sum(cost * pool.limit for cost, pool in zip(peak_costs, pools, strict=True))
    return {
        "periods": periods,
        "project_name": [project.name for project in projects],
        "tasks_of": ranges(len(project.tasks) for project in projects),
        "must_do": list(options.must_do),
        "cancel_cost": cancel_costs.astype(float),
        "task_name": [instance.task_name(w) for w in range(len(tasks))],
        "project_of": [task.project + 1 for task in tasks],
        "duration": [task.length for task in tasks],
        "min_rest": [task.min_rest for task in tasks],
        "max_rest": [gaps(task, periods)[1] - task.length for task in tasks],
        "starts": [set(starts.tolist()) for starts in options.starts],
        **columns(costs, "priced_task", "priced_start", "start_cost"),
        "pool_name": [pool.name for pool in pools],
        "available": [pool.limit for pool in pools],
        "least_peak": least_peak * priced,
        "peak_cost": peak_costs,
        "rival": [pool.rival + 1 for pool in pools],
        "uses": ranges(map(len, options.pools_of)),
        **columns(
            [(k + 1, n) for own in options.pools_of for k, n in own], "use_pool", "use_amount"
        ),
        **_budget_data(options),
        "dearest": float(dearest),
    }


def columns(rows: Sequence[Sequence[Any]], *names: str) -> Data:
    return {name: [row[i] for row in rows] for i, name in enumerate(names)}


def _budget_data(options: Options) -> Data:
    instance = options.instance
    costs = [project.cost if instance.budgets else 0.0 for project in instance.projects]
    unit, horizon = unit_of(costs), instance.horizon
    whole = [round(cost / unit) for cost in costs]
    of_period = options.budget_of_day[horizon.day_of(np.arange(1, horizon.periods + 1))]
    return {
        "budget": [
            min(sum(whole), math.floor(budget.limit / unit * (1 + 1e-9)))
            for budget in instance.budgets
        ],
        "budget_periods": [
            set((np.flatnonzero(of_period == b) + 1).tolist()) for b in range(len(instance.budgets))
        ],
        "project_cost": whole,
    }


def period_data(options: Options) -> Data:
    """For `period_rules.mzn`: the periods in which there is a choice."""
    periods = [working_periods(options, w) for w in range(len(options.starts))]
    open_ = [own for w, own in enumerate(periods) if not is_settled(options, w)]
    may_work: dict[int, set[int]] = {t: set() for t in np.unique(np.concatenate([[], *open_]))}
    for w, own in enumerate(periods):
        for t in own.tolist():
            if t in may_work:
                may_work[t].add(w + 1)
    return {"watched": [int(t) for t in may_work], "may_work": list(may_work.values())}


def step_data(options: Options) -> Data:
    """For `timing_by_period.mzn`."""
    steps = (int(starts[-1] - starts[0]) if len(starts) else 0 for starts in options.starts)
    return {"first_step": [span.start for span in ranges(steps)]}
