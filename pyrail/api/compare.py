"""Runs solvers × methods × values of settings on one instance."""

import itertools
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from pyrail.api.batch import batch_folder, side_by_side, write_batch
from pyrail.api.comparison import Comparison
from pyrail.api.load import Source, load
from pyrail.api.request import Request
from pyrail.api.runner import Report, execute_among_many
from pyrail.bundled import SOLVERS
from pyrail.core.result import Result
from pyrail.core.run import Progress
from pyrail.engine.rules_file import RulesSource
from pyrail.engine.runtime.discovery import choose_solver
from pyrail.engine.workers import Workers
from pyrail.errors import EngineError, InputError
from pyrail.files.sheet import fold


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
        rules: As for `load`.
        models: As for `solve`.
        out: A folder for the table, the results and a report.
        progress: As for `solve`.

    Example:
        >>> runs = pyrail.compare("junction-traffic", vary={"cyclic": [True, False]}, workers=1)
        >>> runs.table["status"].tolist()
        ['optimal', 'optimal']
    """
    base, vary = load(instance, settings, rules=rules), vary or {}
    place = batch_folder(out, "compare")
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
    if cluster:
        results = side_by_side(execute_among_many, requests, Workers(workers, cluster), progress)
    else:
        results = _in_turn(requests, workers, progress)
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
        records = [result.to_dict() for result in comparison]
        write_batch(place, "compare", records, comparison.table, comparison.page())
    return comparison


def _listed(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else list(names)


def _in_turn(
    requests: Sequence[Request], workers: int | None, progress: Report
) -> dict[int, Result]:
    def report(label: str, state: Progress) -> None:
        if progress:
            progress(replace(state, phase=f"{label}: {state.phase}"))

    results = {}
    # It refuses a wrong number of workers, which would else fail each run.
    with closing(Workers(workers)), suppress(KeyboardInterrupt):
        for at, request in enumerate(requests):
            label = f"run {at + 1} of {len(requests)}, {request.method} on {request.solver}"
            results[at] = execute_among_many(request, workers, partial(report, label))
            if results[at].interrupted:
                break
    return results
