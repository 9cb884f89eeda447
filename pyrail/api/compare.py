"""Runs solvers × methods × values of settings on one instance."""

import itertools
import json
import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pyrail.api.comparison import Comparison
from pyrail.api.load import Source, load
from pyrail.api.request import Request
from pyrail.api.runner import execute_among_many
from pyrail.api.save import folder_for_runs
from pyrail.bundled import SOLVERS
from pyrail.core.result import Result
from pyrail.core.run import Progress
from pyrail.engine.discovery import choose_solver
from pyrail.engine.rules_file import RulesSource
from pyrail.engine.workers import Workers
from pyrail.errors import EngineError, InputError
from pyrail.files.atomic import write_folder
from pyrail.files.results import REPORT
from pyrail.files.sheet import fold
from pyrail.files.write import table_csv
from pyrail.report.html import render

_RECORD, _TABLE = "compare.json", "compare.csv"


def compare(
    instance: Source,
    *,
    solvers: Sequence[str] = (),
    methods: Sequence[str] = (),
    vary: Mapping[str, Sequence[Any]] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    rules: RulesSource | None = None,
    models: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Solve once for each solver, method and combination in `vary`, in `time_limit` seconds each.

    Runs take turns, so that their times compare; on a `cluster` they go side by side. A run that
    fails has its `error` set. After Ctrl-C it returns the runs so far.

    Args:
        instance: As for `load`.
        solvers: Default: HiGHS if something else varies, and otherwise all four.
        methods: Default: the planner's first.
        vary: For each setting, the values to try.
        time_limit: Seconds for each run.
        workers: As for `solve`.
        cluster: As for `solve`.
        seed: As for `solve`.
        settings: As for `load`.
        models: As for `solve`.
        out: A folder for the table, the results and a report.
        progress: As for `solve`.

    Example:
        >>> runs = pyrail.compare("junction-traffic", vary={"cyclic": [True, False]}, workers=1)
        >>> runs.table["status"].tolist()
        ['optimal', 'optimal']
    """
    base, vary = load(instance, settings, rules=rules), vary or {}
    place = folder_for_runs(out, _RECORD)
    if empty := [key for key, values in vary.items() if not len(values)]:
        raise InputError(f"There are no values to vary {empty[0]} over.")
    solvers, methods = _listed(solvers), _listed(methods)
    solvers = solvers or (SOLVERS[:1] if vary or len(methods) > 1 else SOLVERS)
    requests = [
        Request.of(variant, method, solver, time_limit, seed, models)
        for values in itertools.product(*vary.values())
        for variant in [load(base, dict(zip(vary, values, strict=True)))]
        for method in methods or [""]
        for solver in solvers
    ]
    for solver in solvers:
        # A misspelt name ends the command now. A solver that cannot run fails only its runs.
        with suppress(EngineError):
            choose_solver(solver)
    results: dict[int, Result] = {}
    with closing(Workers(workers, cluster)) as pool, suppress(KeyboardInterrupt):
        if cluster:
            waiting = partial(_wait, results, len(requests), time.monotonic(), progress)
            pool.gather(execute_among_many, requests, waiting, results)
        else:
            _take_turns(requests, results, workers, progress)
    names = {fold(name): name for name in type(base.settings).model_fields}
    comparison = Comparison(
        (
            results.get(at) or request.result(interrupted=True)
            for at, request in enumerate(requests)
        ),
        [names[fold(key)] for key in vary],
        base.planner.alike,
    )
    if place is not None and results:
        _write(comparison, place)
    return comparison


def _listed(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else list(names)


def _take_turns(
    requests: Sequence[Request],
    results: dict[int, Result],
    workers: int | None,
    progress: Callable[[Progress], None] | None,
) -> None:
    def report(label: str, state: Progress) -> None:
        if progress:
            progress(replace(state, phase=f"{label}: {state.phase}"))

    for at, request in enumerate(requests):
        label = f"run {at + 1} of {len(requests)}, {request.method} on {request.solver}"
        results[at] = execute_among_many(request, workers, partial(report, label))
        if results[at].interrupted:
            return


def _wait(
    results: Mapping[int, Result],
    total: int,
    began: float,
    progress: Callable[[Progress], None] | None,
) -> None:
    if progress:
        phase = f"{len(results)} of {total} runs done"
        progress(Progress(phase, None, None, time.monotonic() - began, float("inf")))


def _write(comparison: Comparison, place: Path) -> None:
    record = json.dumps([result.to_dict() for result in comparison], indent=2) + "\n"
    page = render(comparison.page())
    files = {_TABLE: table_csv(comparison.table), REPORT: page.encode(), _RECORD: record.encode()}
    write_folder(place, files)
