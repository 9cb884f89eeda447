"""Parts of a large instance that the exact model can solve: a corridor, or some weeks."""

import numpy as np

from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.methods.search.proposals import Ground
from pyrail.renewal.models.domains import Options

CORRIDOR, WEEKS = "corridor", "weeks"
_TASKS, _PROJECTS = 14, 4
# How far an open task may go.
_REACH_DAYS, _MOST_STARTS = 2, 17


def neighbourhood(
    options: Options, ground: Ground, schedule: Schedule, kind: str, rng: np.random.Generator
) -> Options:
    """The tasks nearest in time to a costly one may move: of any project, or along its corridor."""
    placed, project = np.flatnonzero(schedule), ground.works.project
    if not len(placed):
        return options.around(schedule)
    weights = ground.chances[placed] ** 2
    centre = rng.choice(placed, p=weights / weights.sum())
    if kind == CORRIDOR:
        kin = [project[centre], *ground.related[project[centre], : _PROJECTS - 1]]
        placed = placed[np.isin(project[placed], kin)]
    free = placed[np.argsort(np.abs(schedule[placed] - schedule[centre]), kind="stable")[:_TASKS]]
    starts = list(schedule[:, None])
    reach = min(_MOST_STARTS // 2, max(3, _REACH_DAYS * options.instance.horizon.per_day))
    for w in free:
        starts[w] = schedule[w] + np.arange(-reach, reach + 1)
    return options.narrowed(starts, set(project[schedule > 0].tolist()))
