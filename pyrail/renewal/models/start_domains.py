"""Where a job's own rules let its activities start, and which of them clash if that is nowhere."""

from collections.abc import Iterable, Sequence

import numpy as np

from pyrail.engine.matrix import Ints
from pyrail.renewal.data.activities import Activities
from pyrail.renewal.rules import RULES
from pyrail.renewal.rules.rule import Bar


def bars_of(activities: Activities, j: int) -> list[Bar]:
    found = (
        bar for w in activities.jobs[j].tasks for rule in RULES for bar in rule.bars(activities, w)
    )
    return [bar for bar in found if np.any(bar.barred)]


def allowed_starts(activities: Activities, j: int, bars: Iterable[Bar]) -> list[Ints]:
    """For each of the job's activities, taken alone."""
    free = {w: np.ones(len(activities.tasks[w].starts), bool) for w in activities.jobs[j].tasks}
    for bar in bars:
        free[bar.task] &= np.logical_not(bar.barred)
    return [activities.tasks[w].starts[own] for w, own in free.items()]


def chained(activities: Activities, j: int, allowed: Sequence[Ints]) -> list[Ints]:
    """Only the starts that some schedule of a whole mode has. None are left if it has none."""
    job, starts = activities.jobs[j], list(allowed)

    def near(own: Ints, other: Ints, least: int, most: int) -> Ints:
        return own[other.searchsorted(own + most, "right") > other.searchsorted(own + least)]

    steps = [
        (w - job.tasks.start, *activities.gaps(w))
        for m in job.modes
        for w in activities.modes[m].tasks[:-1]
    ]
    for i, least, most in steps:
        starts[i + 1] = near(starts[i + 1], starts[i], -most, -least)
    for i, least, most in reversed(steps):
        starts[i] = near(starts[i], starts[i + 1], least, most)
    return starts


def why_no_room(activities: Activities, j: int) -> str:
    """Names rules that cannot all hold, though without any one of them the rest could."""
    bars = bars_of(activities, j)
    needed = list(dict.fromkeys(bar.rule for bar in bars))
    for rule in list(needed):
        others = [other for other in needed if other != rule]
        allowed = allowed_starts(activities, j, (bar for bar in bars if bar.rule in others))
        needed = needed if any(map(len, chained(activities, j, allowed))) else others
    if j in activities.work_jobs:
        return f"its shifts find no room under {' and '.join(['its window', *needed])}"
    return f"its tasks and rests find no room under {' and '.join(needed) or 'the horizon'}"
