"""One model whose every solution is a whole timetable, for the IDE and for `pyrail.instantiate`."""

import numpy as np

from pyrail.core.planner import Standalone
from pyrail.core.run import Run
from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.methods.incumbent import Incumbent
from pyrail.disruption.models.rescheduling import MACRO, MESO, Relaxation
from pyrail.disruption.models.scope import whole_scope
from pyrail.disruption.models.tables import to_plan, to_tables
from pyrail.disruption.models.vocabulary import DELAYS
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.platforms import Platforms
from pyrail.disruption.rules.tracks import Tracks
from pyrail.engine.problem import Answer, Problem
from pyrail.files.schema import Tables

# Up to this many runs, the whole problem is solved in about a minute.
_MOST_RUNS = 200
# In a larger one, the minutes by which a changed train's delays may differ from the best plan's.
_MARGIN = 2


def _problem(day: Disruption, run: Run) -> Problem:
    model, best = MACRO if run.method == "macro" else MESO, run.best
    incumbent = Incumbent(day, run, (model,))
    horizon = incumbent.horizon
    if horizon.rescheduled.sum() > _MOST_RUNS:
        level = incumbent.macro if model == MACRO else incumbent.meso
        plan = to_plan(horizon, best.tables) if best else level.best or incumbent.fallback
        horizon = _around(plan)
    return whole_problem(model, horizon, incumbent.tracks, incumbent.platforms)


def whole_problem(model: str, part: Horizon, tracks: Tracks, platforms: Platforms) -> Problem:
    """With every event, conflict and short-turn stated, as in the paper."""
    part.wanted_late = {event for event, most in enumerate(part.max_delay) if most}
    scope = whole_scope(part, tracks)
    scope.holds = platforms.contested(part)
    return Relaxation(model, tracks, platforms, scope).problem(vocabulary=True)


def _around(plan: Plan) -> Horizon:
    """Sections that the plan cancels or delays may be cancelled or not, unless the blockade
    decides. Their trains' delays stay near the plan's, and all else runs on time.
    """
    horizon, train = plan.horizon, plan.horizon.day.runs.train
    changed = plan.cancelled_runs | {event // 2 for event, late in plan.delay.items() if late}
    runs = np.flatnonzero(horizon.rescheduled & np.isin(train, train[list(changed)])).tolist()
    late = {event: plan.delay.get(event, 0) for run in runs for event in (2 * run, 2 * run + 1)}
    delays = {event: range(d - _MARGIN, d + _MARGIN + 1) for event, d in late.items()}
    running = {i for i, section in enumerate(horizon.sections) if changed.isdisjoint(section.runs)}
    return horizon.restricted(delays, (), running)


def _tables(day: Disruption, method: str, answer: Answer) -> Tables:
    horizon = Horizon(day)
    runs, cuts = np.flatnonzero(horizon.rescheduled).tolist(), horizon.cuts
    plan = Plan(
        horizon,
        frozenset(np.flatnonzero(answer["section_cancelled"]).tolist()),
        {run: cuts[k - 1] - 1 for run, k in zip(cuts, answer["stock_from"], strict=True) if k},
        {
            2 * run + end: late
            for end, name in enumerate(DELAYS)
            for run, late in zip(runs, answer[name], strict=True)
            if late
        },
    )
    return to_tables(plan, () if method == "macro" else Platforms(horizon).assign(plan))


STANDALONE = Standalone(_problem, _tables)
