"""Verifies and prices a result, or a solution made by hand."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from pyrail.api.finalize import checked_result
from pyrail.api.load import Blockades, Instance, Source, load
from pyrail.api.request import check_time_limit
from pyrail.api.save import save
from pyrail.core.context import Context
from pyrail.core.result import Result
from pyrail.core.solution import Verdict
from pyrail.engine.ide_project import METHOD, printed_values
from pyrail.engine.models import Models
from pyrail.engine.problem import Answer
from pyrail.engine.rules_file import RulesSource
from pyrail.engine.runtime.drivers import minizinc
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.errors import InputError, ModelError
from pyrail.files.read import type_tables
from pyrail.files.results import check_destination, read_result
from pyrail.files.schema import Tables
from pyrail.files.spellings import spelt_as

Given = str | os.PathLike[str] | Result | Tables | minizinc.Result

_EXPLAIN_SECONDS = 45.0
_TABLE_FILES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def check(
    instance: Source,
    result: Given | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    blockade: Blockades | None = None,
    rules: RulesSource | None = None,
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
) -> Verdict:
    """Validate an instance. With a result, verify and price that.

    Args:
        instance: As for `load`.
        result: A result's folder, workbook or CSV file, a `Result`, or DataFrames by name.
        settings: As for `load`. Give the same as to `solve`.
        blockade: As for `load`.
        rules: As for `load`.
        workers: Processes to work in. Default: one for each core.
        out: A folder or `.xlsx` workbook for the whole result and its report, as `solve` writes
            them. A solution that breaks a rule is written too, if it can be priced.
        time_limit: With `out`, seconds for the figures of each work, after the check. Default: 45.

    Example:
        >>> result = pyrail.solve("junction-traffic")
        >>> pyrail.check("junction-traffic", result).valid
        True
    """
    began, instance = time.monotonic(), load(instance, settings, rules=rules, blockade=blockade)
    check_time_limit(time_limit)
    if out is not None and result is None:
        raise InputError("--out writes the result of a plan. Give the plan after the instance.")
    with checking(instance, workers) as context:
        if result is None:
            if context.own:
                context.own.verify(context)
            return Verdict(warnings=(*instance.dataset.warnings, *context.warnings))
        context.method, tables = solution_of(instance, result)
        if out is None:
            return instance.verdict(tables, context)
        check_destination(Path(out).expanduser(), instance.path)
        context.explain_seconds = time_limit or _EXPLAIN_SECONDS
        verdict = instance.verdict(tables, context)
    if verdict.objective is not None:
        seconds = time.monotonic() - began
        save(instance, checked_result(instance, context.method, tables, verdict, seconds), out)
    return verdict


@contextmanager
def checking(instance: Instance, workers: int | None) -> Iterator[Context]:
    """With the shipped models, and the instance's own rules."""
    with closing(Workers(workers)) as pool:
        yield Context(Engine(models := Models.load()), pool, own=instance.own_rules(models))


def solution_of(instance: Instance, given: Given) -> tuple[str, Tables]:
    """The method that made a solution, if that is known, and the tables that state it."""
    schema = instance.planner.schema
    if (values := _outputs_of(given)) is not None:
        if instance.planner.standalone is None:
            raise InputError(f"A {instance.kind} instance has no single model to take a plan of.")
        method = str(values.get(METHOD, ""))
        try:
            frames = instance.planner.standalone.tables(instance.data, method, Answer(values, 0.0))
        except (ModelError, LookupError, ValueError, TypeError):
            raise InputError(
                "That solution does not fit this instance. Was it exported from another one, or"
                " with other settings?"
            ) from None
        return method, solution_of(instance, frames)[1]
    assert not isinstance(given, minizinc.Result)
    if isinstance(given, str | os.PathLike):
        record, tables = read_result(Path(given).expanduser(), schema)
    else:
        record = given.to_dict() if isinstance(given, Result) else {}
        frames = given.tables if isinstance(given, Result) else given
        stated = [
            table
            for table in schema.outputs
            if table.name in schema.solution and (table.name in frames or not table.optional)
        ]
        tables = type_tables({t.name: frames[t.name] for t in stated if t.name in frames}, stated)
    if record.get("kind", instance.kind) != instance.kind:
        raise InputError(
            f"That is a {record['kind']} result, but the instance is of kind {instance.kind}."
        )
    return str(record.get("method", "")), spelt_as(tables, instance.tables)


def _outputs_of(given: Given) -> dict[str, Any] | None:
    """What a model gave, as a result of the `minizinc` package or as printed into a file."""
    if isinstance(given, minizinc.Result):
        if not (found := given.solution):
            raise InputError(f"That result of MiniZinc holds no solution: it is {given.status}.")
        return dict(vars(found[-1] if isinstance(found, list) else found))
    path = Path(given).expanduser() if isinstance(given, str | os.PathLike) else None
    is_text = path and path.is_file() and path.suffix.lower() not in _TABLE_FILES
    return printed_values(path) if path and is_text else None
