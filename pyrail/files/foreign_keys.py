"""Checks that keys are not repeated, and that each id is known where its table refers to."""

from collections.abc import Mapping
from itertools import islice

import numpy as np
import pandas as pd

from pyrail.errors import did_you_mean
from pyrail.files.schema import Cell, Column
from pyrail.files.spellings import meant
from pyrail.files.tables import Typed, groups
from pyrail.files.write import display

# Seeking a similar id is slow, and no message shows more than the first faults.
_MOST_HINTS = 20


def check_references(tables: Mapping[str, Typed]) -> None:
    given = {name: t for name, t in tables.items() if len(t.frame) or not t.table.optional}
    for typed in tables.values():
        referring = [
            (column, given[name], target)
            for column in typed.table.columns
            for name, _, target in [column.refers_to.partition(".")]
            if name in given
        ]
        for column, other, target in referring:
            _resolve_aliases(typed, column, other, target)
        _check_key(typed)
        for column, other, target in referring:
            _check_ids(typed, column, other, target)
            _resolve_shares(typed, column, other, target)
        if typed.table.belongs_to in given:
            _check_owner(typed, given[typed.table.belongs_to])


def _resolve_aliases(typed: Typed, column: Column, other: Typed, target: str) -> None:
    """Mends an id that is not known, but is another name or spelling of just one that is."""
    ids = typed.frame[column.name]
    known = set(other.frame[target].unique())
    if column.cell is not Cell.TEXT or not (unknown := set(ids.unique()) - {"", *known}):
        return
    aliases = other.table.aliases(other.frame[~other.bad]) if other.table.aliases else {}
    right = meant(unknown, (*zip(known, known, strict=True), *aliases.items()))
    typed.frame[column.name] = ids.map(lambda name: right.get(name, name))


def _resolve_shares(typed: Typed, reference: Column, other: Typed, target: str) -> None:
    for column in typed.table.columns:
        name, _, whole = column.percent_of.partition(".")
        if name == other.table.name and (rows := typed.shares[column.name]).any():
            wholes = other.frame.drop_duplicates(target).set_index(target)[whole]
            scale = typed.frame[reference.name].map(wholes).astype(float).fillna(0)
            typed.frame[column.name] *= np.where(rows, scale, 1)


def _check_key(typed: Typed) -> None:
    key = list(typed.table.key)
    if not key or not typed.frame.duplicated(key).any():
        return
    codes = typed.frame.groupby(key, dropna=False, sort=False).ngroup().to_numpy()
    shown = display(typed.frame[key], typed.table).to_numpy()
    rows = typed.frame.index
    for where in groups(codes, ~typed.bad):
        if len(where) > 1:
            typed.reject(
                where[1:],
                f"{_naming(key, shown[where[0]])} is repeated: it is in row {rows[where[0]]} too."
                " Remove or rename one.",
                key[0] if len(key) == 1 else "",
            )


def _check_ids(typed: Typed, column: Column, other: Typed, target: str) -> None:
    known = set(other.frame[target].unique())
    if column.cell in (Cell.NUMBER, Cell.WHOLE) and other.frame[target].isna().any():
        return
    codes, values = pd.factorize(typed.frame[column.name])
    unknown: dict[object, list[int]] = {}
    for code, value in enumerate(values.tolist()):
        for name in value if column.cell is Cell.PATH else (value,):
            if name not in known and name != "":
                unknown.setdefault(name, []).append(code)
    if not unknown:
        return
    wrong = np.isin(codes, [code for found in unknown.values() for code in found])
    positions = {codes[where[0]]: where for where in groups(codes, wrong)}
    hinted = set(islice(unknown, _MOST_HINTS))
    for name, found in unknown.items():
        hint = _hint(name, known) if name in hinted and isinstance(name, str) else ""
        shown = f"{name:.15g}" if isinstance(name, float) else name
        where = np.sort(np.concatenate([positions[code] for code in found]))
        message = f'{target} "{shown}" is not in {other.label}.{hint or " Add it there."}'
        typed.reject(where, message, column.name)


def _hint(name: str, known: set[str]) -> str:
    for other in sorted(known) if name.isdigit() else ():
        if other.lstrip("0") == name.lstrip("0"):
            return f' Did you mean "{other}"? Format ids as text, or spreadsheets drop their zeros.'
    return did_you_mean(name, sorted(known))


def _check_owner(typed: Typed, owner: Typed) -> None:
    key = list(owner.table.key)
    ids = pd.MultiIndex.from_frame(typed.frame[key])
    orphan = ~ids.isin(pd.MultiIndex.from_frame(owner.frame[key])) & ~typed.bad
    if orphan.any():
        for where in groups(ids.factorize()[0], orphan):
            naming = _naming(key, ids[where[0]])
            typed.reject(where, f"{naming} is not in {owner.label}. Add it there, or mend it here.")


def _naming(columns: list[str], values: tuple[object, ...]) -> str:
    return ", ".join(f'{name} "{value}"' for name, value in zip(columns, values, strict=True))
