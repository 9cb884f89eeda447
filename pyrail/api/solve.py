"""Solves an instance."""

import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pyrail.api.check import Given
from pyrail.api.load import Source, load
from pyrail.api.runner import Request, carry_out
from pyrail.core.result import Result
from pyrail.core.run import Progress
from pyrail.engine.discovery import solver_flags
from pyrail.engine.rules_file import RulesSource
from pyrail.files.results import check_destination


def solve(
    instance: Source,
    *,
    method: str | None = None,
    solver: str = "highs",
    time_limit: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    rules: RulesSource | None = None,
    solver_options: Mapping[str, Any] | None = None,
    threads: int | None = None,
    models: str | os.PathLike[str] | None = None,
    start: Given | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    began: float | None = None,
) -> Result:
    """Solve an instance within `time_limit` seconds. Nothing is written unless `out` is given.

    The time counts from now, or from the `time.monotonic()` in `began`. After Ctrl-C it returns
    the best solution so far, with `interrupted` set. If a solver fails, the `EngineError` holds
    that solution as its `result`.
    """
    began = time.monotonic() if began is None else began
    loaded, flags = load(instance, settings, rules=rules), solver_flags(solver_options, threads)
    request = Request.of(loaded, method, solver, time_limit, seed, models, flags)
    place = None if out is None else Path(out).expanduser()
    if place is not None:
        check_destination(place, request.instance.path)
    return carry_out(
        request,
        workers=workers,
        cluster=cluster,
        start=start,
        out=place,
        progress=progress,
        began=began,
    ).result
