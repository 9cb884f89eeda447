"""The first schedule of a run: the one wished for, mended where it must be, or a new one."""

import numpy as np

from pyrail.core.run import Run
from pyrail.engine.problem import Status
from pyrail.renewal.data.activities import Activities, Schedule
from pyrail.renewal.data.plan import PlanReader
from pyrail.renewal.methods.greedy import place_all
from pyrail.renewal.methods.judge import Judge
from pyrail.renewal.methods.repair import Repairer
from pyrail.renewal.models.start_domains import why_no_room


def given_schedule(activities: Activities, run: Run) -> Schedule | None:
    if run.start is None:
        return None
    return activities.schedule(PlanReader(activities.instance).read(run.start.tables))


def first_schedule(judge: Judge, wish: Schedule, run: Run) -> Schedule:
    """It breaks a rule if no better was found. `run` is told if that is because none exists."""
    domains, rules, run.phase = judge.domains, judge.rules, "first schedule"
    activities = domains.activities
    for j, job in enumerate(activities.jobs):
        if domains.must_do[j] and not domains.modes_left(j):
            named = f"{'Work' if j in activities.work_jobs else 'Project'} {job.name}"
            run.prove_infeasible(
                f"No schedule exists. {named} must be done ({job.place}),"
                f" but {why_no_room(activities, j)}."
            )
            return wish
    if activities.done(wish).all() and judge.own_cost(wish) is not None:
        return wish
    schedule = place_all(rules, wish)
    if judge.own_cost(schedule) is not None:
        return schedule
    stuck = [
        j
        for j in rules.narrowed_by
        if j < 0 or (rules.domains.must_do[j] and not rules.domains.modes_left(j))
    ]
    if rules.light:
        repairer, run.phase = Repairer(domains, run), "making room"
        repaired = repairer.repair(np.where(schedule > 0, schedule, wish), run.remaining / 3)
        if not isinstance(repaired, Status):
            return repaired
        if repaired is Status.INFEASIBLE:
            run.phase = "finding the clash"
            run.prove_infeasible(repairer.explain(min(60.0, run.remaining / 2)))
    if stuck and run.clash is None:
        names = " and ".join(f'"{name}"' for name in sorted(rules.narrowed_by[stuck[0]]))
        whom = f" by {activities.jobs[stuck[0]].name}" * (stuck[0] >= 0)
        run.prove_infeasible(f"No schedule exists: {names or 'the rules'} cannot be met{whom}.")
    return schedule
