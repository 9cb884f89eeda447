"""Verifies and prices a result, or a solution made by hand."""

import os
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from pyrail.api.load import Blockades, Instance, Source, load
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
from pyrail.files.results import read_result
from pyrail.files.schema import Tables
from pyrail.files.spellings import spelt_as

Given = str | os.PathLike[str] | Result | Tables | minizinc.Result

_TABLE_FILES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def check(
    instance: Source,
    result: Given | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    blockade: Blockades | None = None,
    rules: RulesSource | None = None,
    workers: int | None = None,
) -> Verdict:
    """Validate an instance. With a result, verify and price that.

    Args:
        instance: As for `load`.
        result: A result's folder, workbook or CSV file, a `Result`, or DataFrames by name.
        settings: As for `load`. Give the same as to `solve`.
        blockade: As for `load`.
        rules: As for `load`.
        workers: Processes to work in. Default: one for each core.

    Example:
        >>> result = pyrail.solve("junction-traffic")
        >>> pyrail.check("junction-traffic", result).valid
        True
    """
    instance, models = load(instance, settings, rules=rules, blockade=blockade), Models.load()
    with closing(Workers(workers)) as pool:
        context = Context(Engine(models), pool, own=instance.own_rules(models))
        if result is not None:
            context.method, tables = solution_of(instance, result)
            return instance.verdict(tables, context)
        if context.own:
            context.own.verify(context)
        return Verdict(warnings=(*instance.dataset.warnings, *context.warnings))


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
