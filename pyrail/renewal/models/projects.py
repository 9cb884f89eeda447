"""The data that all models of the upper level share: `projects.mzn`, `works.mzn`, `rules.mzn`."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pyrail.engine.problem import Answer
from pyrail.renewal.data.activities import Activities, Schedule
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.rules import RULES

Data = dict[str, Any]


def schedule_in(answer: Answer) -> Schedule:
    return np.array(answer["start"], dtype=np.int64)


def ranges(sizes: Iterable[int]) -> list[range]:
    """Each group's positions, from 1, in one list of all groups' items."""
    return [range(a + 1, b + 1) for a, b in pairwise(np.cumsum([0, *sizes]).tolist())]


def columns(rows: Sequence[Sequence[Any]], *names: str) -> Data:
    return {name: [row[i] for row in rows] for i, name in enumerate(names)}


def rules_data(domains: Domains, dearest_traffic: float, priced: bool = True) -> Data:
    """For `rules.mzn`; see `vocabulary_data`."""
    data = vocabulary_data(domains, dearest_traffic, priced)
    for rule in RULES:
        data |= rule.data(domains.activities) if rule.data else {}
    return data


def vocabulary_data(domains: Domains, dearest_traffic: float = 0.0, priced: bool = True) -> Data:
    """`dearest_traffic` bounds the sums that the model adds to its costs.

    A model that is not `priced` gets no costs, and nothing that follows from sharing a pool.
    """
    activities, pools = domains.activities, domains.pools
    tasks, modes, jobs = activities.tasks, activities.modes, activities.jobs
    costs = [
        (w + 1, int(start), float(cost))
        for w in range(len(tasks) * priced)
        for own in [np.flatnonzero(domains.start_costs[w])]
        for start, cost in zip(domains.starts[w][own], domains.start_costs[w][own], strict=True)
    ]
    cancel_costs = np.where(domains.must_do, 0.0, domains.cancel_costs) * priced
    peak_costs = [float(pool.cost * priced) for pool in pools]
    dearest = cancel_costs.sum() + 2 * sum(abs(cost) for _, _, cost in costs) + dearest_traffic
    dearest += sum(cost * pool.limit for cost, pool in zip(peak_costs, pools, strict=True))
    only = [len(jobs[mode.job].modes) == 1 for mode in modes]
    durations = activities.durations
    rests = np.array([activities.gaps(w) for w in range(len(tasks))]).reshape(-1, 2).T - durations
    return {
        "periods": activities.horizon.periods,
        "project_name": [mode.name for mode in modes],
        "tasks_of": ranges(len(mode.tasks) for mode in modes),
        "must_do": [
            domains.certain[mode.tasks[0]] or (alone and domains.must_do[mode.job])
            for mode, alone in zip(modes, only, strict=True)
        ],
        "cancel_cost": cancel_costs[[mode.job for mode in modes]] * only,
        "task_name": [task.name for task in tasks],
        "project_of": [task.mode + 1 for task in tasks],
        "duration": durations,
        "min_rest": rests[0].clip(0),
        "max_rest": rests[1].clip(0),
        "starts": [set(starts.tolist()) for starts in domains.starts],
        **columns(costs, "priced_task", "priced_start", "start_cost"),
        "pool_name": [pool.name for pool in pools],
        "available": [pool.limit for pool in pools],
        "least_peak": domains.least_peaks * priced,
        "peak_cost": peak_costs,
        "rival": [pool.rival and k + pool.rival + 1 for k, pool in enumerate(pools)],
        "uses": ranges(map(len, domains.pools_of)),
        **columns(
            [(k + 1, n) for own in domains.pools_of for k, n in own], "use_pool", "use_amount"
        ),
        "dearest": float(dearest),
        "variants": ranges(len(job.modes) for job in jobs),
        "job_must_do": list(domains.must_do),
        "job_cancel_cost": cancel_costs,
        **_shift_data(domains),
        **_name_data(activities),
    }


def _shift_data(domains: Domains) -> Data:
    tasks = domains.activities.tasks
    starts = [own[: len(own) * t.has_shifts] for t, own in zip(tasks, domains.starts, strict=True)]
    spans = [np.array(task.span(own)) // 60 for task, own in zip(tasks, starts, strict=True)]
    rhythms = dict.fromkeys(task.rhythm for task in tasks)
    places = dict(zip(rhythms, ranges(map(len, rhythms)), strict=True))
    return {
        "per_day": domains.activities.horizon.per_day,
        "IN_SHIFTS": {w + 1 for w, task in enumerate(tasks) if task.has_shifts},
        "options": ranges(map(len, starts)),
        "option_start": np.concatenate(starts),
        "option_begins": np.hstack(spans)[0],
        "option_ends": np.hstack(spans)[1],
        "rhythm": [places[task.rhythm] for task in tasks],
        **columns([(a // 60, b // 60) for own in rhythms for a, b in own], "span_from", "span_to"),
    }


def _name_data(activities: Activities) -> Data:
    instance, horizon = activities.instance, activities.horizon
    index = instance.network.link_index
    return {
        "work_name": [work.name for work in instance.works],
        "link_name": list(instance.network.links),
        "links_of": [
            {index[link] + 1 for link in instance.links_in(task.blockings)}
            for task in activities.tasks
        ],
        "date_of_day": [int(f"{horizon.date(day):%Y%m%d}") for day in range(horizon.days)],
        "first_weekday": horizon.start.isoweekday(),
        "listed_start": activities.dated,
    }


def period_data(domains: Domains, every_task: bool = False) -> Data:
    """For `period_rules.mzn`: the periods with a choice among `every_task`, or those in pools."""
    periods = {
        w: domains.activities.periods(w, starts).tolist()
        for w, starts in enumerate(domains.starts)
        if len(starts) and (every_task or domains.pools_of[w])
    }
    watched = {t for w, own in periods.items() if not domains.is_settled(w) for t in own}
    may_work: dict[int, set[int]] = {t: set() for t in sorted(watched)}
    for w, own in periods.items():
        for t in watched.intersection(own):
            may_work[t].add(w + 1)
    return {"watched": list(may_work), "may_work": list(may_work.values())}


def step_data(domains: Domains) -> Data:
    """For `timing_by_period.mzn`."""
    steps = (int(starts[-1] - starts[0]) if len(starts) else 0 for starts in domains.starts)
    return {"first_step": [span.start for span in ranges(steps)]}
