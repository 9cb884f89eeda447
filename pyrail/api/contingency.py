"""Tries a blockade on each of many tracks, side by side."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from pyrail.api.batch import batch_folder, side_by_side, write_batch
from pyrail.api.load import Instance, Source, load
from pyrail.api.request import Request
from pyrail.api.runner import execute_among_many
from pyrail.core.result import Result
from pyrail.core.run import Progress
from pyrail.disruption.data.instance import Blockade
from pyrail.disruption.results.contingency import Study, busiest_tracks, study_window
from pyrail.engine.rules_file import RulesSource
from pyrail.engine.runtime.discovery import choose_solver
from pyrail.engine.workers import Workers
from pyrail.errors import InputError
from pyrail.files.clock import parse_clock


def contingency(
    instance: Source,
    *,
    top: int = 10,
    start: str | None = None,
    end: str | None = None,
    blockades: Sequence[Sequence[str]] = (),
    method: str | None = None,
    solver: str = "highs",
    time_limit: float = 30,
    workers: int | None = None,
    cluster: str | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    rules: RulesSource | None = None,
    models: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Study:
    """Block each of the busiest tracks in turn, and rank them by cost.

    After Ctrl-C it returns the blockades that were tried.

    Args:
        instance: A disruption instance, as for `load`.
        top: How many tracks to try.
        start: When each blockade starts, such as `08:00`.
        end: When it ends.
        blockades: To try instead, each of from, to, start and end.
        method: As for `solve`.
        solver: As for `solve`.
        time_limit: Seconds for each solve.
        workers: As for `solve`.
        cluster: As for `solve`.
        seed: As for `solve`.
        settings: As for `load`.
        rules: As for `load`.
        models: As for `solve`.
        out: A folder for the table, the results and a report.
        progress: As for `solve`.

    Example:
        >>> shut = [("A", "B", "08:00", "08:05")]
        >>> len(pyrail.contingency("blockade", blockades=shut, method="macro", workers=1).table)
        1
    """
    base = load(instance, settings, rules=rules)
    if base.kind != "disruption":
        raise InputError(f"A contingency study needs a disruption instance, not a {base.kind} one.")
    cases = _cases(base, top, start, end, blockades)
    place = batch_folder(out, "contingency")
    request = Request.of(base, method, solver, time_limit, seed, models)
    choose_solver(solver)
    jobs = [(request, case) for case in cases]
    results = side_by_side(_try, jobs, Workers(workers, cluster), progress)
    tried = [(cases[at], results[at]) for at in sorted(results) if not results[at].interrupted]
    study = Study.ranking(base.name, base.data, tried, interrupted=len(tried) < len(cases))
    if place is not None and tried:
        write_batch(place, "contingency", study.to_list(), study.table, study.page())
    return study


def _cases(
    base: Instance, top: int, start: str | None, end: str | None, given: Sequence[Sequence[str]]
) -> Sequence[Blockade]:
    if len(given) and (start or end):
        raise InputError("Each blockade that you name has its own times. Leave out start and end.")
    if len(given):
        table = pd.DataFrame(given, columns=["from", "to", "start", "end"])
        return tuple(load(base, tables={"blockades": table}).data.blockades)
    if top < 1:
        raise InputError(f"The number of tracks to try must be at least 1, not {top}.")
    try:
        minutes = [None if time is None else parse_clock(time) // 60 for time in (start, end)]
    except ValueError as error:
        raise InputError(str(error)) from None
    return busiest_tracks(base.data, study_window(base.data, *minutes), top)


def _try(job: tuple[Request, Blockade]) -> Result:
    request, blockade = job
    blocked = replace(request.instance, data=replace(request.instance.data, blockades=(blockade,)))
    return replace(execute_among_many(replace(request, instance=blocked)), tables={})
