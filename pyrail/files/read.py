"""From a folder, a workbook or DataFrames to typed tables, with all faults at once."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pyrail.errors import Fault, InputError
from pyrail.files.dataset import Dataset
from pyrail.files.foreign_keys import check_references
from pyrail.files.formats.workbooks import SUFFIXES
from pyrail.files.grid import Grid
from pyrail.files.headings import has_words, is_misspelt
from pyrail.files.numbers import decimal_marks, readings
from pyrail.files.schema import Draft, Schema, Settings, Table, Tables
from pyrail.files.settings import (
    SETTINGS_FILE,
    Entry,
    entries_of,
    find_kind,
    keys_of,
    stored_entries,
    type_settings,
    without,
)
from pyrail.files.sheet import UnreadableError, fold, is_blank
from pyrail.files.spellings import twin_ids, unify_keywords
from pyrail.files.stores import Store, open_store
from pyrail.files.tables import empty_table, type_grid

_NO_SETTINGS = Settings.model_validate({"kind": ""})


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
    if isinstance(source, Path) and fold(source.name) == fold(SETTINGS_FILE):
        source = source.parent
    opened = (
        open_store(source) if isinstance(source, Path) else nullcontext(Store.of(source.tables))
    )
    where = str(source) if isinstance(source, Path) else "the instance"
    with opened as store:
        label, stored = (
            stored_entries(store)
            if isinstance(source, Path)
            else ("settings", entries_of(source.settings, "settings"))
        )
        given, replaced = entries_of(overrides or {}, "--set"), replaced or {}
        kind = find_kind(stored + given, schemas, label)
        if isinstance(kind, Fault):
            raise InputError([kind], where)
        notes = []
        for table, other in schemas[kind].becomes.items() if "kind" not in keys_of(given) else ():
            if store.holding(table) or table in replaced:
                notes.append(f"It has {store.expected(table)}, and so is read as kind {other}.")
                kind = other
        schema, names = schemas[kind], {fold(name): name for name in own}
        known = set(map(fold, schema.settings.model_fields))
        theirs = names.keys() - known
        own_settings = {
            names[fold(e.key)]: e.plain for e in stored + given if fold(e.key) in theirs
        }
        if isinstance(first := find_kind(stored, schemas, label), str):
            # As when one day of a renewal instance's traffic is run.
            stored = without(stored, set(map(fold, schemas[first].settings.model_fields)) - known)
        stored, given = without(stored, theirs), without(given, theirs)
        settings, faults = type_settings(stored, given, schema.settings, kind, label)
        open_ended = [replace(t, keeps_raw=True, carried=(*t.carried, *own)) for t in schema.inputs]
        tables = open_ended if own else schema.inputs
        dataset, more = _read(store, tables, settings or _NO_SETTINGS, replaced)
        if settings is None and (implied := _implied(schema, dataset.tables, stored + given)):
            said = " and ".join(f"{name} is {value}" for name, value in implied.items())
            notes.append(f"{label}: by the tables, {said}. Set others if need be.")
            stored = without(stored, set(map(fold, implied))) + entries_of(implied, label)
            settings, faults = type_settings(stored, given, schema.settings, kind, label)
            dataset, more = _read(store, tables, settings or _NO_SETTINGS, replaced)
    if settings is None:
        raise InputError(faults + more, where)
    kept = {table.name for table in schema.inputs if table.keeps_raw}
    return replace(
        dataset,
        settings_label=label,
        warnings=(*notes, *dataset.warnings),
        raw={name: raw for name, raw in dataset.raw.items() if name in kept},
        own_settings=own_settings,
        own_columns={
            table: pd.DataFrame({names[fold(h)]: _own(raw[h]) for h in raw if fold(h) in names})
            for table, raw in dataset.raw.items()
            if names.keys() & map(fold, raw)
        },
    ), faults + more


def _implied(schema: Schema, tables: Tables, entries: list[Entry]) -> dict[str, Any]:
    given, stands_in = keys_of(entries), schema.settings.replaces
    return {
        name: value
        for name, value in schema.implied_settings(tables).items()
        if given.isdisjoint({fold(name), fold(stands_in.get(name, name))})
    }


def read_tables(store: Store, tables: Sequence[Table]) -> dict[str, pd.DataFrame]:
    """These tables of a store. Raises `InputError` with all faults."""
    dataset, faults = _read(store, tables, _NO_SETTINGS, {})
    if faults:
        raise InputError(faults, str(store.path) if store.frames is None else "the tables")
    return dict(dataset.tables)


def type_tables(frames: Tables, tables: Sequence[Table]) -> dict[str, pd.DataFrame]:
    """DataFrames as they would be read from files. Raises `InputError` with all faults."""
    return read_tables(Store.of(frames), tables)


def read_table_file(path: Path, table: Table) -> pd.DataFrame:
    """A CSV file of any name, or a workbook's sheet of the table's name or else its first."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Give a CSV file or a workbook.")
    with open_store(path if path.suffix.lower() in SUFFIXES else path.parent) as store:
        name = (*store.holding(table.name), *store.names)[0] if store.workbook else path.name
        alone = replace(table, name=store.stem(name), optional=False)
        return read_tables(replace(store, names=(name,)), [alone])[alone.name]


def _read(
    store: Store, tables: Sequence[Table], settings: Settings, replaced: Tables
) -> tuple[Dataset[Settings], list[Fault]]:
    grids: list[Grid] = []
    warnings: list[str] = []
    labels, refused = {}, {}
    others = [
        name for name in store.names if store.stem(name) not in {fold(t.name) for t in tables}
    ]
    for table in tables:
        holder = Store.of(replaced) if table.name in replaced else store
        if names := holder.holding(table.name):
            labels[table.name] = holder.label(names[0])
        elif not table.optional:
            labels[table.name] = holder.expected(table.name)
        try:
            grids += filter(None, [_grid(holder, table, others, warnings)])
        except InputError as error:
            refused[table.name] = error.faults
    warnings += [warning for grid in grids for warning in grid.warnings]
    if store.legacy:
        warnings.append(
            f'{", ".join(store.legacy)}: not Unicode, so read as Windows-1252. If "'
            f'{next(iter(store.legacy.values()))}" looks wrong, save as "CSV UTF-8".'
        )
    typed = {grid.table.name: type_grid(grid, grids, settings) for grid in grids}
    unify_keywords(typed, settings)
    check_references(typed)
    warnings += [note for read in typed.values() for note in (*read.warnings, *twin_ids(read))]
    skipping = {
        n for n, t in typed.items() if getattr(settings, t.table.skip_setting, "") == "skip"
    }
    faults = [fault for found in refused.values() for fault in found]
    for read in (read for name, read in typed.items() if name not in skipping):
        faults += [fault for _, fault in sorted(read.faults, key=lambda fault: fault[0])]
    dataset = Dataset(
        settings=settings,
        tables={
            t.name: typed[t.name].sound() if t.name in typed else empty_table(t) for t in tables
        },
        labels=labels,
        rejected={name: t.frame[t.bad] for name, t in typed.items() if t.bad.any()},
        unreadable=frozenset(refused),
        warnings=tuple(warnings),
        reasons={name: t.reasons for name, t in typed.items() if t.reasons},
        skipping=frozenset(skipping),
        raw={name: t.raw for name, t in typed.items() if t.raw is not None},
        headings={g.table.name: {n: h for h, (n, _) in g.raw.items() if n} for g in grids if g.raw},
    )
    return dataset, faults


def _grid(store: Store, table: Table, others: list[str], warnings: list[str]) -> Grid | None:
    """Raises `InputError` if the table cannot be read at all, or is needed and missing."""
    names, expected = store.holding(table.name), store.expected(table.name)
    if len(names) > 1:
        both = " and ".join(map(store.label, names))
        raise InputError([Fault(both, f"each holds the {table.name} table. Keep one.")])
    if not names:
        if fault := _misnamed(store, others, table, warnings):
            raise InputError([fault])
        if table.optional:
            return None
        needed = ", ".join(table.needed)
        raise InputError([Fault(expected, f"it is missing. Add it, with the columns {needed}.")])
    try:
        grid = store.grid(names[0], table)
    except UnreadableError as error:
        raise InputError([Fault(store.label(names[0]), str(error))]) from None
    if grid is None and store.is_folder:
        warnings.append(f"{store.label(names[0])}: it is empty, without even a header.")
    if grid and grid.faults:
        raise InputError(grid.faults)
    return grid


def _misnamed(store: Store, others: list[str], table: Table, warnings: list[str]) -> Fault | None:
    """Blames a file or sheet that has the table's columns and nearly its name."""
    expected = store.expected(table.name)
    for name in others:
        stem = store.stem(name)
        misspelt = is_misspelt(stem, table.name)
        if misspelt or fold(table.name) in stem or has_words(name, table.name):
            with suppress(UnreadableError):
                if (grid := store.grid(name, table)) and not grid.faults:
                    fault = Fault(grid.label, f"there is no such table. Did you mean {expected}?")
                    if misspelt or not table.optional:
                        return fault
                    # It may have been renamed on purpose, to leave it out.
                    warnings.append(f"{fault} It was not read.")
    for file in sorted(store.path.iterdir()) if store.is_folder else ():
        other_format = file.suffix.lower() in (*SUFFIXES, ".txt")
        if other_format and fold(file.name.split(".")[0]) == fold(table.name):
            return Fault(file.name, f"a folder holds CSV files. Save it as {expected}.")
    return None


def _own(cells: pd.Series) -> pd.Series:
    """With None for a blank, and with numbers for text that has a decimal comma."""
    comma = decimal_marks(cells.unique()) == {","}

    def read(cell: Any) -> Any:
        cell = cell.strip() if isinstance(cell, str) else cell
        return readings(cell).get(",", cell) if comma and isinstance(cell, str) else cell

    return pd.Series([None if is_blank(c) else read(c) for c in cells], cells.index, dtype=object)
