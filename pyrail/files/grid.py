"""Finds a table's header in a sheet or DataFrame, and sorts the cells under its columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrail.errors import Fault
from pyrail.files import limits
from pyrail.files.dates import date_orders
from pyrail.files.numbers import decimal_marks
from pyrail.files.schema import Cell, Table
from pyrail.files.sheet import Sheet, UnreadableError, fold, is_blank

_MISSPELT, _SIMILAR = 0.8, 0.6
_BRACKETS = re.compile(r"\s*[(\[](.*)[)\]]\s*$")


@dataclass(frozen=True)
class Cells:
    """A column as its distinct values, so that each is parsed once."""

    values: Sequence[Any]
    #: For each row, its place in `values`.
    codes: NDArray[np.intp]

    @classmethod
    def of(cls, cells: Any) -> "Cells":
        series = cells if isinstance(cells, pd.Series) else pd.Series(cells, dtype=object)
        try:
            codes, values = pd.factorize(series)
        except TypeError:
            codes, values = pd.factorize(series.map(_hashable))
        return cls([*values.tolist(), None], np.where(codes < 0, len(values), codes))

    @cached_property
    def blank(self) -> NDArray[np.bool_]:
        return np.array([is_blank(value) for value in self.values])[self.codes]


def _hashable(cell: object) -> object:
    if isinstance(cell, list | np.ndarray):
        return tuple(map(str, cell))
    return str(cell) if isinstance(cell, dict | set) else cell


@dataclass(frozen=True)
class Grid:
    table: Table
    label: str
    #: The row numbers that the user sees.
    rows: NDArray[np.int64]
    #: The columns that were found, by the schema's names.
    columns: Mapping[str, Cells]
    #: The CSV file's separator; blank for a workbook; None for a DataFrame.
    separator: str | None
    #: Of its header. With any of these the table is not read.
    faults: tuple[Fault, ...] = ()
    warnings: tuple[str, ...] = ()
    #: What is wrong with whole rows, by row number.
    ragged: Mapping[int, str] = field(default_factory=dict)
    #: If the table keeps them: every column by its heading, with its name in the schema if any.
    raw: Mapping[str, tuple[str, Cells]] = field(default_factory=dict)

    @cached_property
    def decimal_marks(self) -> set[str]:
        return decimal_marks(self._values(Cell.NUMBER, Cell.WHOLE))

    @cached_property
    def date_orders(self) -> set[str]:
        return date_orders(self._values(Cell.DATE, Cell.MOMENT))

    def _values(self, *kinds: Cell) -> list[Any]:
        names = [c.name for c in self.table.columns if c.cell in kinds and c.name in self.columns]
        return [value for name in names for value in self.columns[name].values]


def header_names(table: Table) -> set[str]:
    return {fold(column.name) for column in table.columns}


def find_header(sheet: Sheet, table: Table) -> int | None:
    """The index of the row that names most of the table's columns."""
    names = header_names(table)
    top = sheet.rows[: limits.MOST_TITLE_ROWS]
    known = [len(names & {fold(_BRACKETS.sub("", str(cell))) for cell in row}) for row in top]
    return known.index(max(known)) if any(known) else None


def sheet_grid(sheet: Sheet, table: Table) -> Grid:
    at = find_header(sheet, table)
    if at is None:
        needed = ", ".join(table.needed)
        raise UnreadableError(f"it has no header row. Begin it with the columns {needed}.")
    header = sheet.rows[at]
    places, faults, warnings = _match(header, table, f"{sheet.label}, row {at + 1}")
    numbers, body, ragged = [], [], {}
    for number, row in enumerate(sheet.rows[at + 1 :], at + 2):
        # Files that were joined repeat their header, and text pasted from a chat ends in a fence.
        if row == header or row == ("```",):
            continue
        if len(row) < len(header):
            row = (*row, *[""] * (len(header) - len(row)))
        elif sheet.separator and len(row) > len(header) and "".join(row[len(header) :]).strip():
            ragged[number] = (
                f"it has {len(row)} cells, but the header has {len(header)}. Put quotation marks"
                f' around any cell that holds a "{sheet.separator}".'
            )
        numbers.append(number)
        body.append(row)
    columns = {name: Cells.of([row[place] for row in body]) for name, place in places.items()}
    rows = np.array(numbers, dtype=np.int64)
    width = max(map(len, [header, *body])) if table.keeps_raw else 0
    padded = [*header, *[""] * width][:width]
    raw = _raw(padded, places, lambda at: [row[at] if at < len(row) else "" for row in body])
    return Grid(table, sheet.label, rows, columns, sheet.separator, faults, warnings, ragged, raw)


def frame_grid(frame: pd.DataFrame, table: Table, label: str) -> Grid:
    """Rows are numbered as in a CSV file of the frame: the header is row 1."""
    if not isinstance(frame, pd.DataFrame):
        raise UnreadableError(f"it is a {type(frame).__name__}. Give a pandas DataFrame.")
    if len(frame) > limits.MOST_ROWS:
        raise UnreadableError(f"it has {len(frame):,} rows; the limit is {limits.MOST_ROWS:,}.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    places, faults, warnings = _match(list(frame.columns), table, label)
    columns = {name: Cells.of(frame.iloc[:, place]) for name, place in places.items()}
    rows = np.arange(2, len(frame) + 2, dtype=np.int64)
    raw = _raw(list(frame.columns) * table.keeps_raw, places, lambda at: frame.iloc[:, at])
    return Grid(table, label, rows, columns, None, faults if len(frame) else (), warnings, {}, raw)


def _raw(
    header: Sequence[Any], places: Mapping[str, int], column: Callable[[int], Any]
) -> dict[str, tuple[str, Cells]]:
    names = {place: name for name, place in places.items()}
    raw: dict[str, tuple[str, Cells]] = {}
    for place, cell in enumerate(header):
        cells = Cells.of(column(place))
        if not (is_blank(cell) and cells.blank.all()):
            shown = f"{cell:.15g}" if isinstance(cell, float) else str(cell or "").strip()
            heading = f"{shown or 'column'} {place + 1}" if not shown or shown in raw else shown
            raw[heading] = names.get(place, ""), cells
    return raw


def _match(
    header: Sequence[Any], table: Table, place: str
) -> tuple[dict[str, int], tuple[Fault, ...], tuple[str, ...]]:
    known = {fold(c.name + unit): c.name for c in table.columns for unit in (c.unit, "")}
    places: dict[str, int] = {}
    others, faults, warnings = [], [], []
    for index, cell in enumerate(header):
        name = known.get(fold(cell))
        if name in places:
            faults.append(f'column "{name}" stands twice. Remove or rename one.')
        elif name:
            places[name] = index
        elif not is_blank(cell) and fold(cell) not in map(fold, table.carried):
            others.append(str(cell).strip())
    for column in (column for column in table.columns if column.name not in places):
        score, near = max(((likeness(o, column.name), o) for o in others), default=(0.0, ""))
        hint = f'column "{near}" is not known. Did you mean "{column.name}"?'
        if not column.optional:
            missing = f'column "{column.name}" is missing ({column.meaning.rstrip(".")}). Add it.'
            faults.append(hint if score >= _SIMILAR else missing)
        elif score >= _MISSPELT:
            faults.append(f"{hint} If not, give it a name that is less alike.")
        elif len(near) > 2 and (_within(near, column.name) or _within(column.name, near)):
            warnings.append(f"{place}: {hint} It was not read.")
    return places, tuple(Fault(place, fault) for fault in faults), tuple(warnings)


def _within(part: str, name: str) -> bool:
    return fold(name).startswith(fold(part)) or fold(name).endswith(fold(part))


def likeness(given: str, known: str) -> float:
    """From 0 to 1. Swapped letters, or a unit in brackets, count as a sure misspelling."""
    given, known = fold(_BRACKETS.sub("", given)), fold(known)
    ratio = SequenceMatcher(None, given, known).ratio()
    return max(ratio, _MISSPELT) if sorted(given) == sorted(known) else ratio


def is_misspelt(given: str, known: str) -> bool:
    return likeness(given, known) >= _MISSPELT
