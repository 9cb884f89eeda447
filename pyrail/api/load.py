"""From files or DataFrames to a validated instance."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from pyrail import bundled
from pyrail.api.registry import PLANNERS, SCHEMAS
from pyrail.core.context import Context
from pyrail.core.own_rules import OwnRules
from pyrail.core.planner import Planner
from pyrail.core.solution import Verdict
from pyrail.engine.models import Models
from pyrail.engine.rules_file import RulesFile, RulesSource, find_rules
from pyrail.errors import InputError, ModelError, did_you_mean
from pyrail.files.dataset import Dataset
from pyrail.files.read import read_instance
from pyrail.files.schema import Draft, Settings, Tables
from pyrail.files.settings import SETTINGS_FILE


@dataclass(frozen=True, eq=False)
class Instance:
    """A validated instance of any kind, as `load` returns it.

    Attributes:
        kind: Its planner.
        name: Its title, or else the name of its folder or workbook.
        settings: All of them, as attributes, with defaults filled in.
        tables: A DataFrame for each of its planner's tables, indexed by the row in the file.
        path: Its folder or workbook; None if it came from DataFrames.

    Example:
        >>> pyrail.load("junction").tables["projects"]["project"].tolist()
        ['P1', 'P2', 'P3']
    """

    source: Path | Draft = field(repr=False)
    overrides: Mapping[str, Any]
    dataset: Dataset[Settings] = field(repr=False)
    #: The planner's own form of it.
    data: Any = field(repr=False)
    #: The tables that stand in for the source's own.
    replaced: Tables = field(default_factory=dict, repr=False)
    #: The user's own rules, as they were named and as they were read.
    rules_source: RulesSource | None = field(default=None, repr=False)
    rules: RulesFile | None = field(default=None, repr=False)

    @property
    def settings(self) -> Settings:
        return self.dataset.settings

    @property
    def tables(self) -> Tables:
        return self.dataset.tables

    @property
    def kind(self) -> str:
        return self.settings.kind

    @property
    def path(self) -> Path | None:
        return self.source if isinstance(self.source, Path) else None

    @property
    def stem(self) -> str:
        """The name of its folder or workbook."""
        if self.path is None:
            return self.kind
        return self.path.stem if self.path.is_file() else self.path.name

    @property
    def name(self) -> str:
        return self.settings.name or self.stem

    @property
    def planner(self) -> Planner[Any]:
        return PLANNERS[self.kind]

    def own_rules(self, models: Models) -> OwnRules | None:
        """Its rules with their data, joined to these models. Raises `InputError`."""
        if self.rules is None:
            return None
        if (vocabulary := self.planner.vocabulary) is None:
            raise InputError(f"A {self.kind} instance takes no rules of your own.")
        return OwnRules(self.rules, vocabulary, self.dataset, self.data, models)

    def verdict(self, tables: Tables, context: Context) -> Verdict:
        """What the planner's checker says of a solution, and MiniZinc of it under the own rules."""
        verdict = self.planner.check(self.data, tables, context)
        if context.own is None or not verdict.costs:
            return verdict
        try:
            evaluation = context.own.evaluate(context, tables)
        except (LookupError, ValueError, ModelError):
            # A solution that breaks our rules need not fit the vocabulary.
            if verdict.valid:
                raise
            return verdict
        cost = evaluation.cost if context.own.has_cost else None
        return replace(
            verdict,
            faults=verdict.faults + evaluation.faults,
            costs={**verdict.costs, **({} if cost is None else {"own": cost})},
            warnings=(*verdict.warnings, *context.warnings),
        )


Source = str | os.PathLike[str] | Draft | Instance
Blockades = Sequence[str] | Sequence[Sequence[str]]


def load(
    source: Source,
    settings: Mapping[str, Any] | None = None,
    *,
    tables: Tables | None = None,
    rules: RulesSource | None = None,
    iterations: int | None = None,
    blockade: Blockades | None = None,
) -> Instance:
    """Read and validate an instance. `InputError` lists all its faults at once.

    Args:
        source: A folder, a workbook, a bundled example's name, a `Draft` or an `Instance`.
        settings: Values that override the instance's own.
        tables: DataFrames that replace its tables of the same names.
        rules: A MiniZinc file of your own rules.
        iterations: Short for the setting of that name.
        blockade: From, to, start and end, or a list of such. It replaces the table `blockades`.

    Example:
        >>> day = pyrail.load("junction-traffic", {"cyclic": False})
        >>> day.kind, day.settings.cyclic, len(day.tables["links"])
        ('traffic', False, 9)
    """
    overrides, replaced = dict(settings or {}), dict(tables or {})
    if iterations is not None:
        overrides["iterations"] = iterations
    if blockade:
        replaced["blockades"] = _blockades(blockade)
    if isinstance(source, Instance):
        if not (overrides or replaced or rules is not None):
            return source
        overrides, replaced = {**source.overrides, **overrides}, {**source.replaced, **replaced}
        rules = source.rules_source if rules is None else rules
        source = source.source
    found = source if isinstance(source, Draft) else locate(source)
    own, unread = find_rules(found if isinstance(found, Path) else None, rules)
    names = [item.name for _, item in own.open_parameters] if own else []
    dataset, faults = read_instance(found, SCHEMAS, overrides, replaced, own=names)
    dataset = replace(dataset, warnings=(*dataset.warnings, *unread))
    planner = PLANNERS[dataset.settings.kind]
    known = [table.name for table in planner.schema.inputs]
    if unknown := [name for name in replaced if name not in known]:
        raise InputError(
            f'A {planner.kind} instance has no table "{unknown[0]}". It has {", ".join(known)}.'
        )
    if faults := [*faults, *planner.validate(dataset)]:
        raise InputError(faults, "the instance" if isinstance(source, Draft) else str(source))
    data = planner.build(dataset)
    dataset = replace(dataset, warnings=(*dataset.warnings, *planner.warnings(data)))
    return Instance(found, overrides, dataset, data, replaced, rules, own)


def _blockades(given: Blockades) -> pd.DataFrame:
    rows = [given] if isinstance(given[0], str) else given
    if any(isinstance(row, str) or len(row) != 4 for row in rows):
        raise InputError(f'A blockade is like ("A", "B", "08:00", "09:00"), not {given!r}.')
    return pd.DataFrame(list(rows), columns=["from", "to", "start", "end"])


def locate(name: str | os.PathLike[str]) -> Path:
    """The path itself if it exists, else the bundled example of that name."""
    path = Path(name).expanduser()
    examples = bundled.example_names()
    if path.exists():
        return path.resolve().parent if path.name.lower() == SETTINGS_FILE else path.resolve()
    if str(name) in examples:
        return bundled.INSTANCES / name
    raise InputError(
        f'"{name}" is no folder, workbook or bundled example.{did_you_mean(str(name), examples)}'
        f" The examples are {', '.join(examples)}."
    )
