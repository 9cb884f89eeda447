"""From files or DataFrames to a validated instance."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyrail import bundled
from pyrail.api.registry import PLANNERS, SCHEMAS
from pyrail.core.planner import Planner
from pyrail.errors import InputError, did_you_mean
from pyrail.files.dataset import Dataset
from pyrail.files.read import read_instance
from pyrail.files.schema import Draft, Settings, Tables
from pyrail.files.settings import SETTINGS_FILE


@dataclass(frozen=True, eq=False)
class Instance:
    """A validated instance of any kind."""

    source: Path | Draft = field(repr=False)
    overrides: Mapping[str, Any]
    dataset: Dataset[Settings] = field(repr=False)
    #: The planner's own form of it.
    data: Any = field(repr=False)
    #: The tables that stand in for the source's own.
    replaced: Tables = field(default_factory=dict, repr=False)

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


Source = str | os.PathLike[str] | Draft | Instance


def load(
    source: Source, settings: Mapping[str, Any] | None = None, *, tables: Tables | None = None
) -> Instance:
    """Read a folder, a workbook, a bundled example or a `Draft` of DataFrames.

    `settings` override the instance's own, and `tables` replace its tables of the same names.
    `InputError` lists all faults at once.
    """
    overrides, replaced = dict(settings or {}), dict(tables or {})
    if isinstance(source, Instance):
        if not (overrides or replaced):
            return source
        overrides, replaced = {**source.overrides, **overrides}, {**source.replaced, **replaced}
        source = source.source
    found = source if isinstance(source, Draft) else locate(source)
    dataset, faults = read_instance(found, SCHEMAS, overrides, replaced)
    planner = PLANNERS[dataset.settings.kind]
    known = [table.name for table in planner.schema.inputs]
    if unknown := [name for name in replaced if name not in known]:
        raise InputError(
            f'A {planner.kind} instance has no table "{unknown[0]}". It has {", ".join(known)}.'
        )
    if faults := [*faults, *planner.validate(dataset)]:
        raise InputError(faults, "the instance" if isinstance(source, Draft) else str(source))
    return Instance(found, overrides, dataset, planner.build(dataset), replaced)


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
