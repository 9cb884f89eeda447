"""Bounds a large problem by column generation, and finds timetables near that solution."""

import time

from pyrail.disruption.methods.column_generation.relaxation import ColumnGeneration
from pyrail.disruption.methods.incumbent import Incumbent
from pyrail.disruption.models.rescheduling import MACRO, Relaxation
from pyrail.disruption.models.scope import whole_scope
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.stock import match_stock
from pyrail.engine.problem import Answer

_STEP = "column generation"
# With fewer runs, the model alone is as quick.
_LEAST_RUNS = 200
# Runs times minutes of delay: beyond this, its arrays pass a gigabyte.
_MOST_CELLS = 10**7
# The part of the time left that it may take, and that each neighbourhood may take after it.
_SHARE, _NEIGHBOURHOOD_SHARE = 0.7, 0.5
# Its solution is rounded whenever the time since the last rounding is this many times as long.
_ROUNDING_PAUSE = 5
# The minutes that each neighbourhood in turn adds to the solution's delays.
_MARGINS = (0, 2)
# A best timetable further above the bound than this share would only blur its neighbourhood.
_NEAR = 0.03


def generate_columns(incumbent: Incumbent) -> None:
    run, horizon = incumbent.run, incumbent.horizon
    runs = int(horizon.rescheduled.sum())
    fits = runs >= _LEAST_RUNS and runs * horizon.settings.max_delay_minutes <= _MOST_CELLS
    if incumbent.edited or not (fits and horizon.sections and run.remaining):
        return
    with run.recovering():
        _search(incumbent)
    for known in (incumbent.macro, incumbent.meso):
        known.finished = known.cost <= known.bound


def _search(incumbent: Incumbent) -> None:
    run, level = incumbent.run, incumbent.macro
    run.phase, due, until = _STEP, 0.0, time.monotonic() + _SHARE * run.remaining
    columns = ColumnGeneration(level.best or incumbent.fallback, incumbent.tracks, incumbent.rules)
    for bound in columns.bounds():
        run.poll()
        incumbent.prove(level, bound, _STEP, columns.has_own_cost)
        if level.cost <= level.bound or (began := time.monotonic()) > until:
            break
        if began > due:
            _round(incumbent, columns.master.rounded())
            due = time.monotonic() + _ROUNDING_PAUSE * (time.monotonic() - began)
    _round(incumbent, columns.master.rounded())
    for margin in _MARGINS:
        near = level.best if level.cost - level.bound <= _NEAR * abs(level.cost) else None
        _solve_part(incumbent, columns.neighbourhood(near, margin))
        if level.cost <= level.bound:
            break


def _round(incumbent: Incumbent, paths: Plan) -> None:
    """Trains keep their paths' order where they can, and the dispatcher settles the rest."""
    horizon, tracks = incumbent.horizon, incumbent.tracks
    plan = match_stock(match_stock(paths), horizon.settings.max_delay_minutes)
    late = {event // 2 for event in plan.delay}
    pairs = {(min(run, other), max(run, other)) for run in late for other in tracks.near(run)}
    dispatcher = incumbent.dispatcher(plan)
    dispatcher.follow(plan, sorted(pairs), ())
    incumbent.dispatch(dispatcher, f"{_STEP}, rounded")


def _solve_part(incumbent: Incumbent, part: Horizon) -> None:
    """Relaxation induced neighbourhood search: the model, with all that is agreed on fixed."""
    run, scope = incumbent.run, whole_scope(part, incumbent.tracks)
    relaxation = Relaxation(MACRO, incumbent.tracks, incumbent.platforms, scope)
    run.phase = "macro, near the columns"

    def take(answer: Answer) -> None:
        if answer.objective < incumbent.macro.cost:
            dispatcher = incumbent.dispatcher(plan := relaxation.plan(answer))
            dispatcher.follow(plan, scope.pairs, ())
            step = f"dispatcher, {run.phase}"
            incumbent.dispatch(dispatcher, step, made_by=f"MiniZinc, {run.phase}")

    seconds = _NEIGHBOURHOOD_SHARE * run.remaining
    run.solve(relaxation.problem(incumbent.vocabulary), seconds, on_answer=take)
