"""Finds a table's header in a sheet or DataFrame, and sorts the cells under its columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrail.errors import Fault
from pyrail.files import limits
from pyrail.files.dates import date_orders
from pyrail.files.headings import Match, bare, match_headings
from pyrail.files.numbers import decimal_marks
from pyrail.files.schema import Cell, Table
from pyrail.files.sheet import Sheet, UnreadableError, fold, is_blank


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
    #: The seconds in the unit that the header gives a column, if that is a time.
    units: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def decimal_marks(self) -> set[str]:
        return decimal_marks(self._values(Cell.NUMBER, Cell.WHOLE))

    @cached_property
    def date_orders(self) -> set[str]:
        return date_orders(self._values(Cell.DATE, Cell.MOMENT))

    @cached_property
    def day_fractions(self) -> bool:
        """Whether times are shown as a spreadsheet holds them: 0.41667 for 10:00."""
        texts = (str(value).strip() for value in self._values(Cell.CLOCK))
        return any(re.fullmatch(r"0[.,]\d{3,}", text) for text in texts)

    def _values(self, *kinds: Cell) -> list[Any]:
        names = [c.name for c in self.table.columns if c.cell in kinds and c.name in self.columns]
        return [value for name in names for value in self.columns[name].values]


def header_names(table: Table) -> set[str]:
    return {fold(column.name) for column in table.columns}


def find_header(sheet: Sheet, table: Table) -> int | None:
    """The index of the row that names most of the table's columns."""
    names = header_names(table)
    top = sheet.rows[: limits.MOST_TITLE_ROWS]
    known = [len(names & {bare(cell) for cell in row if cell}) for row in top]
    return known.index(max(known)) if any(known) else None


def sheet_grid(sheet: Sheet, table: Table) -> Grid:
    at = find_header(sheet, table)
    if at is None:
        needed = ", ".join(table.needed)
        raise UnreadableError(f"it has no header row. Begin it with the columns {needed}.")
    header = sheet.rows[at]
    width = max(place for place, cell in enumerate(header, 1) if not is_blank(cell))
    body: dict[int, Sequence[Any]] = {}
    ragged = {}
    for number, row in enumerate(sheet.rows[at + 1 :], at + 2):
        # Files that were joined repeat their header, and text pasted from a chat ends in a fence.
        if not row or row == header or row == ("```",):
            continue
        if sheet.separator and len(row) > len(header) and "".join(row[len(header) :]).strip():
            ragged[number] = (
                f"it has {len(row)} cells, but the header has {len(header)}. Put quotation marks"
                f' around any cell that holds a "{sheet.separator}".'
            )
        body[number] = row if len(row) >= width else (*row, *[""] * (width - len(row)))
    titles = _spread_merged(sheet, body, width)

    @cache
    def column(place: int) -> Cells:
        return Cells.of([row[place] if place < len(row) else "" for row in body.values()])

    header_place = f"{sheet.label}, row {at + 1}"
    match = match_headings(header, table, lambda place: column(place).values)
    first = next((number for number, row in body.items() if not all(map(is_blank, row))), 0)
    if first and _is_units_row(body[first], table, match):
        del body[first]
        column.cache_clear()
    widest = max(map(len, [header, *body.values()])) if table.keeps_raw else 0
    beyond = {p for row in body.values() for p in range(width, min(widest, len(row))) if row[p]}
    headings = dict(enumerate(header[:width])) | dict.fromkeys(sorted(beyond), "")
    return Grid(
        table,
        sheet.label,
        np.array(list(body), dtype=np.int64),
        {name: column(place) for name, place in match.places.items()},
        sheet.separator,
        tuple(Fault(header_place, fault) for fault in match.faults),
        (*(f"{header_place}: {warning}" for warning in match.warnings), *titles),
        ragged,
        _raw(headings, match.places, column) if table.keeps_raw else {},
        match.units,
    )


def _spread_merged(sheet: Sheet, body: dict[int, Sequence[Any]], width: int) -> list[str]:
    """A cell merged across stands for each of its columns; across them all, it is a title."""
    titles = []
    for top, left, bottom, right in (span for span in sheet.merged if span[3] > span[1]):
        for number in range(top + 1, min(bottom + 1, len(sheet.rows)) + 1):
            row, last = list(body.get(number, ())), min(right + 1, width)
            if row and last == width > left + 1 and all(map(is_blank, row[:left])):
                del body[number]
                titles.append(f'{sheet.label}, row {number}: "{row[left]}" is read as a title.')
            elif left < min(last, len(row)):
                body[number] = [*row[:left], *[row[left]] * (last - left), *row[last:]]
    return titles


def _is_units_row(row: Sequence[Any], table: Table, match: Match) -> bool:
    """Whether the row gives units, and nothing else. If so, `match` takes them."""
    cells = [(c, row[match.places[c.name]]) for c in table.columns if c.name in match.places]
    trial = Match()
    if all(isinstance(cell, str) and trial.take_unit(column, cell) for column, cell in cells):
        ids = [cell for column, cell in cells if column.cell is Cell.TEXT]
        if all(re.fullmatch(r"\W*|\W*(id|text)\W*", cell) for cell in ids):
            match.units |= trial.units
            return True
    return False


def frame_grid(frame: pd.DataFrame, table: Table, label: str) -> Grid:
    """Rows are numbered as in a CSV file of the frame: the header is row 1."""
    if not isinstance(frame, pd.DataFrame):
        raise UnreadableError(f"it is a {type(frame).__name__}. Give a pandas DataFrame.")
    if len(frame) > limits.MOST_ROWS:
        raise UnreadableError(f"it has {len(frame):,} rows; the limit is {limits.MOST_ROWS:,}.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()

    @cache
    def column(place: int) -> Cells:
        return Cells.of(frame.iloc[:, place])

    match = match_headings(list(frame.columns), table, lambda place: column(place).values)
    return Grid(
        table,
        label,
        np.arange(2, len(frame) + 2, dtype=np.int64),
        {name: column(place) for name, place in match.places.items()},
        None,
        tuple(Fault(label, fault) for fault in match.faults if len(frame)),
        tuple(f"{label}: {warning}" for warning in match.warnings),
        raw=_raw(dict(enumerate(frame.columns)), match.places, column) if table.keeps_raw else {},
        units=match.units,
    )


def _raw(
    header: Mapping[int, Any], places: Mapping[str, int], column: Callable[[int], Cells]
) -> dict[str, tuple[str, Cells]]:
    names = {place: name for name, place in places.items()}
    raw: dict[str, tuple[str, Cells]] = {}
    for place, cell in header.items():
        cells = column(place)
        if not (is_blank(cell) and cells.blank.all()):
            shown = f"{cell:.15g}" if isinstance(cell, float) else str(cell or "").strip()
            heading = f"{shown or 'column'} {place + 1}" if not shown or shown in raw else shown
            raw[heading] = names.get(place, ""), cells
    return raw
