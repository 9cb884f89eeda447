"""What happens if a job runs on beyond its end."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyrail.renewal.check.occupations import shift_days
from pyrail.renewal.data.horizon import DAY, WEEK
from pyrail.renewal.results.analysis.what_if import Option, PlacedJobs

OVERRUNS = ("10%", "a week")


class Overrun(NamedTuple):
    #: One of `OVERRUNS`.
    by: str
    option: Option


def overruns_of(jobs: PlacedJobs, j: int) -> Iterator[Overrun]:
    """A tenth is rounded up to whole shifts, periods or minutes. A project's last task runs on."""
    planned, horizon = jobs.planned[j], jobs.instance.horizon
    if not planned.parts:
        return
    last, k = planned.parts[-1], j - jobs.activities.work_jobs.start
    at = jobs.plan.placements[k] if k >= 0 else None
    shifts = jobs.instance.works[k].variants[at.variant].shifts if at else None
    if at and shifts and not shifts.unbroken:
        counts = (shifts.count + n for n in (math.ceil(shifts.count / 10), sum(shifts.weekdays)))
        days = (shift_days(replace(shifts, count=count), at.first_day) for count in counts)
        spans = [last.shifts[:1] + own[:, None] * DAY for own in days]
    else:
        # A slow order is known by parts of the day that end at its own clock time.
        unit = DAY if last.slow_orders else 60 if at else horizon.begins(2)
        tenth = -(-sum(np.ptp(part.shifts) for part in planned.parts) // (10 * unit)) * unit
        spans = [last.shifts + np.array([0, more]) for more in (tenth, WEEK)]
    for by, span in zip(OVERRUNS, spans, strict=True):
        yield Overrun(by, replace(planned, parts=(*planned.parts[:-1], replace(last, shifts=span))))


def clashes(jobs: PlacedJobs, longer: Option) -> str:
    """The jobs that it now meets on a link or breaks a rule with, each with the cause."""
    planned, found = jobs.planned[longer.job], dict[str, str]()
    last, ended = longer.parts[-1], planned.parts[-1].shifts[-1, 1]
    extra = replace(last, shifts=last.shifts[last.shifts[:, 1] > ended].clip(ended))
    met = {o.owner for o in jobs.meanwhile(extra, True)} - set(jobs.shares_with(longer.job))
    found |= dict.fromkeys(sorted(met), "same link")
    for k, period in jobs.shortages(replace(longer, parts=(extra,))):
        then = replace(extra, shifts=jobs.instance.horizon.begins(period + np.array([[0, 1]])))
        resource = jobs.instance.resources[k].name
        rivals = [other.owner for other in jobs.meanwhile(then) if k in dict(other.usage)]
        found |= dict.fromkeys(rivals, resource) or {f"too little {resource}": ""}

    def newly_broken(others: list[int]) -> list[str]:
        after, before = (
            {(f.place, f.message.partition(":")[0]) for f in jobs.faults_beside(option, others)}
            for option in (longer, planned)
        )
        return sorted(rule for _, rule in after - before)

    alone = newly_broken([])
    for j in jobs.bound_to(longer):
        if rules := [rule for rule in newly_broken([j]) if rule not in alone]:
            found[jobs.jobs[j].name] = " and ".join(dict.fromkeys(rules))
    found |= dict.fromkeys(alone, "")
    causes = {why: [name for name in found if found[name] == why] for why in found.values()}
    return "; ".join(", ".join(names) + f" ({why})" * bool(why) for why, names in causes.items())


def overrun_table(jobs: PlacedJobs, overruns: list[Overrun]) -> pd.DataFrame:
    """Without the costs."""
    clock = jobs.instance.horizon.clock
    rows = [(jobs.jobs[o.job].name, by, clock(o.span[1]), clashes(jobs, o)) for by, o in overruns]
    table = pd.DataFrame(rows, columns=["work", "overrun", "end", "clashes"])
    return table.astype({"end": "datetime64[s]"})
