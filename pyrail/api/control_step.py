"""One control step of a metro, from a state that the caller gives."""

import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from pyrail.api.check import Given, solution_of
from pyrail.api.load import Source, load
from pyrail.api.request import Request
from pyrail.core.context import Context
from pyrail.engine.rules_file import RulesSource
from pyrail.engine.workers import Workers
from pyrail.errors import InputError
from pyrail.files.clock import format_clock, parse_clock
from pyrail.files.read import type_tables
from pyrail.metro.data.demand import MARGIN_SECONDS
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.schema import WAITING
from pyrail.metro.data.tables import timetable_table
from pyrail.metro.methods.mpc.controller import Controller
from pyrail.metro.methods.mpc.live_state import state_at, with_waiting
from pyrail.metro.methods.mpc.own_rules import Judge


@dataclass(frozen=True)
class ControlStep:
    """The plan after one step. Times of day are seconds since midnight.

    Attributes:
        timetable: All planned trips. Give it to the next step.
        frequencies: The trains that each line is to run.
        steps: What each level did.
        objective: The forecast cost of the whole plan.
        objective_before: What that would have been without this step.
        metrics: The planner's own figures.
        faults: The rules that the plan breaks, measured times in the past included.
        warnings: What to keep in mind.

    Example:
        >>> short = pyrail.load("two-lines", {"end": "07:15"})
        >>> step = pyrail.control_step(short, "07:05", time_limit=2)
        >>> step.objective <= step.objective_before
        True
    """

    timetable: pd.DataFrame = field(repr=False)
    frequencies: pd.DataFrame = field(repr=False)
    steps: pd.DataFrame = field(repr=False)
    objective: float
    objective_before: float
    metrics: Mapping[str, Any]
    faults: tuple[str, ...]
    warnings: tuple[str, ...]


def control_step(
    instance: Source,
    now: str | int,
    *,
    timetable: Given | pd.DataFrame | None = None,
    waiting: pd.DataFrame | None = None,
    delays: pd.DataFrame | None = None,
    method: str | None = None,
    solver: str = "highs",
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    models: str | os.PathLike[str] | None = None,
    rules: RulesSource | None = None,
) -> ControlStep:
    """Replan a metro from `now` on. Nothing earlier changes.

    Args:
        instance: As for `load`.
        now: The time of day, as text or in seconds.
        timetable: What has run and what is planned. Default: the regular service.
        waiting: The queues now (station, destination, passengers). Default: by the demand.
        delays: Replaces that table of the instance.
        method: As for `solve`.
        solver: As for `solve`.
        time_limit: Seconds. Default: the setting `step_seconds`.
        workers: As for `solve`.
        seed: As for `solve`.
        settings: As for `load`.
        models: As for `solve`.
        rules: As for `load`.

    Example:
        >>> short = pyrail.load("two-lines", {"end": "07:15"})
        >>> pyrail.control_step(short, "07:05", time_limit=2).faults
        ()
    """
    replaced = None if delays is None else {"delays": delays}
    loaded = load(instance, settings, tables=replaced, rules=rules)
    if not isinstance(metro := loaded.data, Metro):
        raise InputError(f"A control step is for a metro, but this instance is {loaded.kind}.")
    limit = metro.settings.step_seconds if time_limit is None else time_limit
    request = Request.of(loaded, method, solver, limit, seed, models)
    if request.method == "regular":
        raise InputError("The regular service has no control steps. Use bilevel or single-level.")
    second = _second(metro, now)
    if waiting is not None:
        counts = type_tables({"waiting": waiting}, [WAITING])["waiting"]
        metro = with_waiting(metro, loaded.tables["demand"], counts, second)
    if timetable is not None:
        given = {"timetable": timetable} if isinstance(timetable, pd.DataFrame) else timetable
        timetable = solution_of(loaded, given)[1]["timetable"]
    engine, own = request.engine()

    with closing(Workers(workers)) as pool:
        context = Context(engine, pool, request.method, own=own)
        before, delayed = state_at(metro, timetable, second, Judge(own, context) if own else None)
        # Times that were measured, or held, may call for changes to the trips under way.
        hit = [route.index for route in metro.routes if route.line in delayed or before.flaws[0]]
        controller = Controller(before, context, request.method == "single-level")
        controller.warm_up()
        controller.step(second, limit, True, hit)
        after = controller.incumbent
        tables = {"timetable": timetable_table(after.metro, after.plan)}
        verdict = replace(loaded, data=after.metro).verdict(tables, context)
    return ControlStep(
        verdict.tables["timetable"],
        verdict.tables["frequencies"],
        controller.table(),
        after.cost,
        before.cost,
        verdict.metrics,
        tuple(map(str, verdict.faults)),
        verdict.warnings,
    )


def _second(metro: Metro, now: str | int) -> int:
    try:
        second = parse_clock(now) if isinstance(now, str) else int(now)
    except ValueError as error:
        raise InputError(f"now: {error}") from None
    first, last = metro.settings.start - MARGIN_SECONDS, metro.settings.end + MARGIN_SECONDS
    if not first < second <= last:
        raise InputError(
            f"now is {format_clock(max(0, second))}, which is more than an hour outside the plan's"
            f" {format_clock(metro.settings.start)} to {format_clock(metro.settings.end)}."
        )
    return second
