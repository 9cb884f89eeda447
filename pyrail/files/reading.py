"""From a folder, a workbook or DataFrames to typed tables, with all faults at once."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pyrail.errors import Fault, InputError, did_you_mean
from pyrail.files.csv_files import read_csv
from pyrail.files.dataset import Dataset
from pyrail.files.grid import Grid, frame_grid, header_names, is_misspelt, sheet_grid
from pyrail.files.limits import MOST_TITLE_ROWS
from pyrail.files.matrices import matrix_grid
from pyrail.files.numbers import decimal_marks, readings
from pyrail.files.references import check_references
from pyrail.files.schema import Draft, Schema, Settings, Table, Tables
from pyrail.files.settings import (
    SETTINGS_FILE,
    Entry,
    entries_of,
    find_kind,
    stored_entries,
    type_settings,
)
from pyrail.files.sheet import Sheet, UnreadableError, fold, is_blank
from pyrail.files.stores import Store, open_store
from pyrail.files.tables import empty_table, type_grid
from pyrail.files.workbooks import SUFFIXES


@dataclass
class _Found:
    """The tables of one instance or result, as they are read."""

    settings: Settings | None = None
    grids: list[Grid] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    rejected: dict[str, pd.DataFrame] = field(default_factory=dict)
    reasons: dict[str, dict[int, str]] = field(default_factory=dict)
    skipping: set[str] = field(default_factory=set)
    raw: dict[str, pd.DataFrame] = field(default_factory=dict)

    def refuse(self, table: Table, *faults: Fault) -> None:
        self.unreadable.add(table.name)
        self.faults += faults

    def add(self, table: Table, label: str, read: Callable[[], Grid | None]) -> None:
        self.labels[table.name] = label
        try:
            grid = read()
        except UnreadableError as error:
            return self.refuse(table, Fault(label, str(error)))
        if grid and grid.faults:
            self.refuse(table, *grid.faults)
        elif grid:
            self.grids.append(grid)
            self.warnings += grid.warnings
        return None

    def finish(self, tables: Sequence[Table]) -> "_Found":
        typed = {grid.table.name: type_grid(grid, self.grids, self.settings) for grid in self.grids}
        check_references(typed)
        for table in tables:
            if table.name not in typed:
                self.tables[table.name] = empty_table(table)
                continue
            read = typed[table.name]
            self.tables[table.name], rejected = read.split()
            if len(rejected):
                self.rejected[table.name], self.reasons[table.name] = rejected, read.reasons
            if read.raw is not None:
                self.raw[table.name] = read.raw
            if getattr(self.settings, table.skip_setting, "") == "skip":
                self.skipping.add(table.name)
            else:
                self.faults += [fault for _, fault in sorted(read.faults, key=lambda f: f[0])]
        return self


def read_instance(
    source: Path | Draft,
    schemas: Mapping[str, Schema],
    overrides: Mapping[str, Any] | None = None,
    replaced: Tables | None = None,
    own: Collection[str] = (),
) -> tuple[Dataset[Settings], list[Fault]]:
    """The dataset and its faults. Raises `InputError` if not even the settings can be had.

    `own` names further settings and columns to accept: those that the user's rules declare.
    """
    extra = entries_of(overrides or {}, "--set")
    if isinstance(source, Draft):
        stored = entries_of(source.settings, "settings")
        read = partial(_from_frames, {**source.tables, **(replaced or {})})
        return _dataset("the instance", "settings", stored, extra, schemas, read, own)
    with open_store(source.parent if fold(source.name) == fold(SETTINGS_FILE) else source) as store:
        label, stored = stored_entries(store)
        read = partial(_from_store, store, replaced=replaced)
        return _dataset(str(source), label, stored, extra, schemas, read, own)


def type_tables(frames: Tables, tables: Sequence[Table]) -> dict[str, pd.DataFrame]:
    """DataFrames as they would be read from files. Raises `InputError` with all faults."""
    found = _from_frames(frames, tables)
    if found.faults:
        raise InputError(found.faults, "the tables")
    return found.tables


def read_tables(store: Store, tables: Sequence[Table]) -> dict[str, pd.DataFrame]:
    """These tables of a folder or workbook. Raises `InputError` with all faults."""
    found = _from_store(store, tables)
    if found.faults:
        raise InputError(found.faults, str(store.path))
    return found.tables


def read_table_file(path: Path, table: Table) -> pd.DataFrame:
    """A CSV file of any name, or a workbook's sheet of the table's name or else its first."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give a CSV file or a workbook.")
    with open_store(path if path.suffix.lower() in SUFFIXES else path.parent) as store:
        name = (*store.holding(table.name), *store.names)[0] if store.workbook else path.name
        found = _Found()
        found.add(table, store.label(name), partial(_stored_grid, store, name, table, {}))
    if faults := found.finish([table]).faults:
        raise InputError(faults, str(path))
    return found.tables[table.name]


def table_in(path: Path, tables: Sequence[Table]) -> Table:
    """Which of these tables a CSV file holds: by its name, else by its header."""
    for table in tables:
        if fold(path.stem) == fold(table.name):
            return table
    try:
        top = read_csv(path, set().union(*map(header_names, tables))).rows[:MOST_TITLE_ROWS]
    except UnreadableError as error:
        raise InputError([Fault(path.name, str(error))], str(path)) from None

    def fit(table: Table) -> tuple[bool, int]:
        needed = {fold(column.name) for column in table.columns if not column.optional}
        rows = [set(map(fold, row)) for row in top] or [set()]
        return max((needed <= row, len(header_names(table) & row)) for row in rows)

    return max(tables, key=fit)


def _dataset(
    source: str,
    label: str,
    stored: list[Entry],
    overrides: list[Entry],
    schemas: Mapping[str, Schema],
    read: Callable[[Sequence[Table], Settings | None], _Found],
    own: Collection[str],
) -> tuple[Dataset[Settings], list[Fault]]:
    kind = find_kind([*stored, *overrides], schemas, label)
    if isinstance(kind, Fault):
        raise InputError([kind], source)
    schema, names = schemas[kind], {fold(name): name for name in own}
    theirs = names.keys() - map(fold, schema.settings.model_fields)
    own_settings = {
        names[fold(e.key)]: e.plain for e in stored + overrides if fold(e.key) in theirs
    }
    stored, overrides = ([e for e in es if fold(e.key) not in theirs] for es in (stored, overrides))
    settings, faults = type_settings(stored, overrides, schema.settings, kind, label)
    open_ended = [replace(t, keeps_raw=True, carried=(*t.carried, *own)) for t in schema.inputs]
    found = read(open_ended if own else schema.inputs, settings)
    own_columns = {
        table: pd.DataFrame({names[fold(h)]: _own(raw[h]) for h in raw if fold(h) in names})
        for table, raw in found.raw.items()
        if names.keys() & map(fold, raw)
    }
    faults += found.faults
    if settings is None:
        raise InputError(faults, source)
    headings = {
        grid.table.name: {name: heading for heading, (name, _) in grid.raw.items() if name}
        for grid in found.grids
        if grid.raw
    }
    dataset = Dataset(
        settings=settings,
        tables=found.tables,
        labels=found.labels,
        rejected=found.rejected,
        unreadable=frozenset(found.unreadable),
        settings_label=label,
        warnings=tuple(found.warnings),
        reasons=found.reasons,
        skipping=frozenset(found.skipping),
        raw={
            t.name: found.raw[t.name] for t in schema.inputs if t.keeps_raw and t.name in found.raw
        },
        own_settings=own_settings,
        own_columns=own_columns,
        headings=headings,
    )
    return dataset, faults


def _own(cells: pd.Series) -> pd.Series:
    """With None for a blank, and with numbers for text that has a decimal comma."""
    comma = decimal_marks(cells.unique()) == {","}

    def read(cell: Any) -> Any:
        cell = cell.strip() if isinstance(cell, str) else cell
        return readings(cell).get(",", cell) if comma and isinstance(cell, str) else cell

    return pd.Series([None if is_blank(c) else read(c) for c in cells], cells.index, dtype=object)


def _from_frames(
    frames: Tables, tables: Sequence[Table], settings: Settings | None = None
) -> _Found:
    found = _Found(settings)
    given = {fold(name).removesuffix("csv"): name for name in frames}
    for table in tables:
        label = f'table "{table.name}"'
        if (name := given.pop(fold(table.name), None)) is not None:
            found.add(table, label, partial(_frame_grid, frames[name], table, label))
        elif not table.optional:
            found.refuse(table, _missing(table, label))
    absent = [table.name for table in tables if table.name not in found.labels]
    for name in given.values():
        if any(is_misspelt(name, known) for known in absent):
            hint = did_you_mean(name, absent)
            found.faults.append(Fault(f'table "{name}"', f"there is no such table.{hint}"))
    return found.finish(tables)


def _frame_grid(frame: Any, table: Table, label: str) -> Grid:
    if not isinstance(frame, pd.DataFrame):
        raise UnreadableError(f"it is a {type(frame).__name__}. Give a pandas DataFrame.")
    if table.matrix and fold(table.matrix[2]) not in map(fold, frame.columns):
        cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        if grid := matrix_grid(Sheet(label, [list(frame.columns), *cells], None), table):
            return grid
    return frame_grid(frame, table, label)


def _from_store(
    store: Store,
    tables: Sequence[Table],
    settings: Settings | None = None,
    replaced: Tables | None = None,
) -> _Found:
    found = _Found(settings)
    legacy: dict[str, str] = {}
    known = {fold(table.name) for table in tables}
    others = [name for name in store.names if store.stem(name) not in known]
    for table in tables:
        names = store.holding(table.name)
        if replaced and table.name in replaced:
            label = f"the {table.name} given"
            found.add(table, label, partial(_frame_grid, replaced[table.name], table, label))
        elif len(names) > 1:
            both = " and ".join(map(store.label, names))
            found.refuse(table, Fault(both, f"each holds the {table.name} table. Keep one."))
        elif names:
            read = partial(_stored_grid, store, names[0], table, legacy)
            found.add(table, store.label(names[0]), read)
        elif fault := _misnamed(store, others, table):
            found.refuse(table, fault)
        elif not table.optional:
            found.labels[table.name] = store.expected(table.name)
            found.refuse(table, _missing(table, store.expected(table.name)))
    if legacy:
        found.warnings.append(
            f'{", ".join(legacy)}: not Unicode, so read as Windows-1252. If "'
            f'{next(iter(legacy.values()))}" looks wrong, save as "CSV UTF-8".'
        )
    return found.finish(tables)


def _stored_grid(store: Store, name: str, table: Table, legacy: dict[str, str]) -> Grid | None:
    """Notes in `legacy` a word of each file that is not Unicode."""
    sheet = store.read(name, header_names(table))
    if sheet.legacy_word:
        legacy[name] = sheet.legacy_word
    if table.optional and all(is_blank(cell) for row in sheet.rows for cell in row):
        return None
    return matrix_grid(sheet, table) or sheet_grid(sheet, table)


def _misnamed(store: Store, others: list[str], table: Table) -> Fault | None:
    """Blames a file or sheet that has the table's columns and nearly its name."""
    expected = store.expected(table.name)
    for name in others:
        stem = store.stem(name)
        if is_misspelt(stem, table.name) or (not table.optional and fold(table.name) in stem):
            try:
                if sheet_grid(store.read(name, header_names(table)), table).faults:
                    continue
            except UnreadableError:
                continue
            return Fault(store.label(name), f"there is no such table. Did you mean {expected}?")
    for file in () if store.workbook else sorted(store.path.iterdir()):
        other_format = file.suffix.lower() in (".xlsx", ".xls", ".ods", ".txt")
        if other_format and fold(file.name.split(".")[0]) == fold(table.name):
            return Fault(file.name, f"a folder holds CSV files. Save it as {expected}.")
    return None


def _missing(table: Table, label: str) -> Fault:
    needed = ", ".join(column.name for column in table.columns if not column.optional)
    return Fault(label, f"it is missing. Add it, with the columns {needed}.")
