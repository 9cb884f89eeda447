"""Puts works back on their listed dates, until each one that is still moved pays for its move."""

import numpy as np

from pyrail.core.solution import rounding
from pyrail.errors import OutOfTimeError
from pyrail.renewal.data.activities import Activities, Schedule
from pyrail.renewal.methods.incumbent import Incumbent

_UNCONFIRMED = (
    "There was no time to confirm that every move pays by itself. A longer --time-limit does that."
)


def as_listed(activities: Activities, schedule: Schedule, j: int) -> Schedule:
    return np.where(activities.job_of == j, activities.dated, schedule)


def seconds_to_put_back(incumbent: Incumbent, schedule: Schedule, anew: bool = False) -> float:
    """To price a schedule, and then each of its works back on its listed dates."""
    activities, footprints = incumbent.domains.activities, incumbent.pricing.footprints
    days = footprints.days(schedule)
    changed = (
        footprints.changed(days, schedule, as_listed(activities, schedule, j))
        for j in activities.moved(schedule)
    )
    return incumbent.pricing.seconds_for(
        {*days, *(day for own in changed for day in own.values())}, anew
    )


def put_back(incumbent: Incumbent) -> None:
    activities, judge = incumbent.domains.activities, incumbent.judge
    # The costs of an edited model are known only for what it has chosen.
    if incumbent.schedule is None or incumbent.edited or not activities.moved(incumbent.schedule):
        return

    def loss(j: int) -> float:
        back = as_listed(activities, incumbent.present, j)
        if (cost := judge.cost(back)) == np.inf:
            return cost
        return (
            cost
            - judge.cost(incumbent.present)
            + incumbent.traffic_change(incumbent.changed_days(back))
        )

    incumbent.run.phase, again = "putting back works whose move does not pay", True
    try:
        while again:
            moved, again = activities.moved(incumbent.present), False
            backs = (as_listed(activities, incumbent.present, j) for j in moved)
            allowed = [incumbent.changed_days(back) for back in backs if judge.cost(back) < np.inf]
            incumbent.pricing.costs([day for days in allowed for day in days.values()])
            for first, j in sorted((loss(j), j) for j in moved):
                if max(first, 0) <= rounding(incumbent.cost) and loss(j) <= rounding(
                    incumbent.cost
                ):
                    back = as_listed(activities, incumbent.present, j)
                    again |= incumbent.consider(back, "putting back", tie=True)
        if _UNCONFIRMED in incumbent.run.warnings:
            incumbent.run.warnings.remove(_UNCONFIRMED)
    except OutOfTimeError:
        incumbent.run.warn(_UNCONFIRMED)
