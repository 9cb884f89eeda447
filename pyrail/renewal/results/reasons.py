"""Why a project or a work is cancelled."""

from dataclasses import replace

import numpy as np

from pyrail.renewal.data.activities import activities_of
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan
from pyrail.renewal.methods.greedy import has_room_beside
from pyrail.renewal.models.domains import domains_of
from pyrail.renewal.models.start_domains import why_no_room
from pyrail.renewal.rules import RULES


def cancel_reasons(instance: RenewalInstance, plan: Plan) -> dict[str, str]:
    """By name, for a plan that keeps the rules."""
    if plan.starts.all() and all(plan.placements):
        return {}
    activities = activities_of(instance)
    domains, schedule = domains_of(activities), activities.schedule(plan)
    cancelled = np.flatnonzero(~activities.done(schedule)).tolist()
    fitting = has_room_beside(domains, schedule, cancelled)
    reasons, crowded = {}, {}
    # The models alone know these rules.
    tables = [t.name for rule in RULES if rule.data for t in rule.tables if instance.rows(t.name)]
    for j in cancelled:
        job = activities.jobs[j]
        if not domains.modes_left(j):
            reasons[j] = why_no_room(activities, j)
        elif j in fitting:
            reasons[j] = (
                f"it has room, but cancelling it for {job.cancel_cost:,g} was preferred to what it"
                f" would cost{', or is forced by the ' * bool(tables)}{' or '.join(tables)}"
            )
        else:
            crowded[j] = {
                domains.pools[k].rule: False for w in job.tasks for k, _ in domains.pools_of[w]
            }
    for rule in {rule for rules in crowded.values() for rule in rules}:
        others = replace(domains, pools=tuple(pool for pool in domains.pools if pool.rule != rule))
        for j in has_room_beside(others, schedule, [j for j in crowded if rule in crowded[j]]):
            crowded[j][rule] = True
    for j, rules in crowded.items():
        alone = " or ".join(filter(rules.get, rules)) or " and ".join(rules)
        others_ = "works" if j in activities.work_jobs else "projects"
        reasons[j] = f"the other {others_} leave it no room under {alone}"
    return {activities.jobs[j].name: reason for j, reason in reasons.items()}
