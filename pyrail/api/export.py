"""Writes an instance as a MiniZinc IDE project."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pyrail.api.load import Source, load
from pyrail.api.runner import Request, carry_out
from pyrail.core.run import Progress
from pyrail.engine.project import project_files
from pyrail.errors import InputError, PyrailError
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
    models: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    began: float | None = None,
) -> Path:
    """Write the models, their data and a configuration per solver. Returns the project file.

    The data is that of a real run, of `time_limit` seconds at most (default 60): each model
    gets the last problem that it solved.
    """
    loaded, place = load(instance, settings), Path(folder).expanduser()
    if is_workbook(place):
        raise InputError(f"{place}: a project is a folder, not a workbook.")
    check_unused(place)
    if time_limit is None:
        time_limit = min(loaded.settings.time_limit, _USUAL_SECONDS)
    request = Request.of(loaded, method, "highs", time_limit, 0, models)
    attempt = carry_out(request, workers=workers, progress=progress, began=began)
    if attempt.result.interrupted:
        raise KeyboardInterrupt
    if not attempt.problems and attempt.result.seconds > time_limit / 2:
        raise PyrailError(f"No model was reached in {time_limit:g} s. Give a longer --time-limit.")
    if not attempt.problems:
        raise InputError(
            f"The method {request.method} uses no model on this instance, so there is none to"
            f" export. The methods are {', '.join(loaded.planner.methods)}."
        )
    project = f"{loaded.kind}.mzp"
    title = f"{loaded.name}, by the method {request.method}"
    files = project_files(project, title, request.models, attempt.problems)
    write_folder(place, {name: text.encode() for name, text in files.items()})
    return place / project
