"""Hands an instance over to the `minizinc` package."""

import os
import time
from collections.abc import Mapping
from contextlib import closing
from typing import Any

from pyrail.api.load import Source, load
from pyrail.api.request import Request
from pyrail.engine.ide_project import plan_files
from pyrail.engine.minizinc_instance import ready_instance
from pyrail.engine.rules_file import RulesSource
from pyrail.engine.runtime.drivers import minizinc
from pyrail.engine.workers import Workers
from pyrail.errors import InputError


def instantiate(
    instance: Source,
    *,
    method: str | None = None,
    solver: str = "highs",
    settings: Mapping[str, Any] | None = None,
    rules: RulesSource | None = None,
    models: str | os.PathLike[str] | None = None,
) -> minizinc.Instance:
    """A `minizinc.Instance` of one model for the whole plan, with its data and your own rules.

    It offers `solve()`, `branch()` and `add_string()`, also inside a running event loop.
    `pyrail.check` and `start=` take its `Result`.

    Args:
        instance: A folder, a workbook, a bundled example's name, a `Draft` or an `Instance`.
        method: The method whose model it is. By default the planner's first.
        solver: `highs`, `coin-bc`, `gecode`, `chuffed`, or another of an installed MiniZinc.
        settings: Overrides of the instance's settings.
        rules: Your own rules, as a path or as text. By default the instance's `rules.mzn`.
        models: A folder of edited models.

    Example:
        >>> found = pyrail.instantiate("junction-traffic").solve()
        >>> pyrail.check("junction-traffic", found).valid
        True
    """
    request = Request.of(load(instance, settings, rules=rules), method, solver, None, 0, models)
    with closing(Workers(1)) as pool:
        run = request.run(pool, time.monotonic())
        if (problem := request.standalone_problem(run)) is None:
            raise InputError(f"A {request.instance.kind} instance has no single model.")
    engine = run.engine
    files = plan_files(engine.models, problem, request.title, request.method, engine.whole_amounts)
    return ready_instance(engine.solver, files, problem.data)
