"""Writes an instance as a MiniZinc IDE project."""

import math
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pyrail.api.load import Source, load
from pyrail.api.request import Request
from pyrail.api.runner import execute
from pyrail.core.run import Progress
from pyrail.engine.ide_project import plan_files, project_files, runnable_files
from pyrail.engine.rules_file import RulesSource
from pyrail.engine.workers import Workers
from pyrail.errors import InputError, OutOfTimeError, PyrailError
from pyrail.files.atomic import write_folder
from pyrail.files.write import check_unused, is_workbook

_USUAL_SECONDS = 60


def export(
    instance: Source,
    folder: str | os.PathLike[str],
    *,
    method: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    settings: Mapping[str, Any] | None = None,
    rules: RulesSource | None = None,
    models: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    began: float | None = None,
) -> Path:
    """Write the models, their data and a configuration per solver. Returns the project file.

    The data is that of a real run, of `time_limit` seconds at most (default 60): each model
    gets the last problem that it solved.

    Args:
        instance: As for `load`.
        folder: A new folder.
        method: As for `solve`.
        time_limit: Seconds for that run.
        workers: As for `solve`.
        settings: As for `load`.
        rules: As for `load`.
        models: As for `solve`.
        progress: As for `solve`.
        began: As for `solve`.

    Example:
        >>> pyrail.export("junction-traffic", "my-models").name
        'traffic.mzp'
    """
    loaded, place = load(instance, settings, rules=rules), Path(folder).expanduser()
    if is_workbook(place):
        raise InputError(f"{place}: a project is a folder, not a workbook.")
    check_unused(place)
    if time_limit is None:
        time_limit = min(loaded.settings.time_limit, _USUAL_SECONDS)
    request = Request.of(loaded, method, "highs", time_limit, 0, models)
    result, run = execute(request, workers=workers, progress=progress, began=began)
    if result.interrupted:
        raise KeyboardInterrupt
    title = request.title
    run.deadline, run.cutoff, run.observer = time.monotonic() + time_limit, math.inf, None
    run.workers = Workers(1)
    try:
        plan = request.standalone_problem(run)
    except OutOfTimeError as late:
        raise OutOfTimeError(f"{late} Give a longer --time-limit.") from None
    problems = [plan] if plan else []
    problems += [p for p in run.problems.values() if not (plan and p.model == plan.model)]
    if not problems and result.seconds > time_limit / 2:
        raise PyrailError(f"No model was reached in {time_limit:g} s. Give a longer --time-limit.")
    if not problems:
        raise InputError(
            f"The method {request.method} uses no model on this instance, so there is none to"
            f" export. The methods are {', '.join(loaded.planner.methods)}."
        )
    files: dict[str, str] = {}
    for problem in problems:
        files |= runnable_files(run.engine.models, problem, title, whole=False)
    if plan:
        files |= plan_files(run.engine.models, plan, title, request.method, whole=False)
    project = f"{loaded.kind}.mzp"
    files = project_files(place, project, title, files, problems)
    write_folder(place, {name: text.encode() for name, text in files.items()})
    return place / project
