"""What becomes of each project, and why one is cancelled."""

import numpy as np
import pandas as pd

from pyrail.renewal.data.instance import RenewalInstance, Schedule
from pyrail.renewal.methods.greedy import BUDGETS, Placer
from pyrail.renewal.models.domains import options_of
from pyrail.renewal.models.start_domains import why_no_room


def project_table(instance: RenewalInstance, schedule: Schedule, valid: bool) -> pd.DataFrame:
    heads, tails = ([project.tasks[end] for project in instance.projects] for end in (0, -1))
    done, horizon = schedule[heads] > 0, instance.horizon
    reasons = _reasons(instance, schedule) if valid and not done.all() else {}
    return pd.DataFrame(
        {
            "project": [project.name for project in instance.projects],
            "status": np.where(done, "done", "cancelled"),
            "start": pd.Series(horizon.moments(schedule[heads])).where(done),
            "end": pd.Series(horizon.moments((schedule + instance.lengths)[tails])).where(done),
            "reason": [reasons.get(p, "") for p in range(len(done))],
        }
    )


def _reasons(instance: RenewalInstance, schedule: Schedule) -> dict[int, str]:
    options = options_of(instance)
    placer, cancelled = Placer(options), []
    for p, project in enumerate(instance.projects):
        if schedule[project.tasks[0]]:
            placer.put(p, schedule[project.tasks])
        else:
            cancelled.append(p)

    def fits(p: int, ignoring: str = "") -> bool:
        return placer.cheapest(p, lambda _: np.zeros(1), ignoring)[0] < np.inf

    def reason(p: int) -> str:
        if not options.can_do(p):
            return why_no_room(instance, p)
        if fits(p):
            return (
                f"it has room, but cancelling it for {instance.projects[p].cancel_cost:,g} was"
                " preferred to what it would cost"
            )
        own = (k for w in instance.projects[p].tasks for k, _ in options.pools_of[w])
        rules = [
            *dict.fromkeys(options.pools[k].rule for k in own),
            *[BUDGETS][: len(instance.budgets)],
        ]
        alone = " or ".join(rule for rule in rules if fits(p, rule))
        return f"the other projects leave it no room under {alone or ' and '.join(rules)}"

    return {p: reason(p) for p in cancelled}
