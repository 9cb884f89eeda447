"""Solves an instance."""

import os
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from pyrail.api.check import Given
from pyrail.api.load import Blockades, Source, load
from pyrail.api.request import Request
from pyrail.api.runner import execute
from pyrail.api.save import report_page
from pyrail.core.result import Result
from pyrail.core.run import Progress
from pyrail.engine.rules_file import RulesSource
from pyrail.engine.solver_options import solver_flags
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
    iterations: int | None = None,
    blockade: Blockades | None = None,
    rules: RulesSource | None = None,
    solver_options: Mapping[str, Any] | None = None,
    threads: int | None = None,
    models: str | os.PathLike[str] | None = None,
    start: Given | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
    began: float | None = None,
) -> Result:
    """Solve an instance, and have the solution checked.

    After Ctrl-C it returns the best solution so far, with `interrupted` set.

    Args:
        instance: As for `load`.
        method: How to solve it. Default: the planner's first.
        solver: `highs`, `coin-bc`, `gecode`, `chuffed`, or another of an installed MiniZinc.
        time_limit: Seconds by the wall clock. Default: the instance's own setting.
        workers: Processes to work in. Default: one for each core.
        cluster: The address of a Dask scheduler to work on.
        seed: Of all random choices.
        settings: As for `load`.
        iterations: As for `load`.
        blockade: As for `load`.
        rules: As for `load`.
        solver_options: Options for the solver, by name.
        threads: Threads for the solver.
        models: A folder with your edited copy of the models.
        start: An earlier result to begin from, in any form that `check` takes.
        out: A folder or `.xlsx` workbook to write to. Default: nothing is written.
        progress: Called often with a `Progress`. It may raise `KeyboardInterrupt` to stop.
        began: The `time.monotonic()` from which the time limit counts. Default: now.

    Example:
        >>> result = pyrail.solve("junction-traffic", time_limit=600)
        >>> str(result.status), result.valid
        ('optimal', True)
    """
    began = time.monotonic() if began is None else began
    loaded = load(instance, settings, rules=rules, iterations=iterations, blockade=blockade)
    flags = solver_flags(solver_options, threads)
    request = Request.of(loaded, method, solver, time_limit, seed, models, flags)
    place = None if out is None else Path(out).expanduser()
    if place is not None:
        check_destination(place, request.instance.path)
    result = execute(
        request,
        workers=workers,
        cluster=cluster,
        start=start,
        out=place,
        progress=progress,
        began=began,
    )[0]
    return result.reported_by(partial(report_page, loaded))
