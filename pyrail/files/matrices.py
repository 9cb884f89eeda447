"""Turns origin-destination matrices into the rows of their table. Two layouts are known:

start,end,origin,A,B        07:00-08:00,A,B
07:00,08:00,A,,120          A,,120
07:00,08:00,B,80,           B,80,
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pyrail.files import limits
from pyrail.files.grid import Cells, Grid, find_header
from pyrail.files.headings import is_misspelt
from pyrail.files.schema import Cell, Table
from pyrail.files.sheet import Sheet, UnreadableError, fold, is_blank, is_total

_TIME = r"(\d{1,2}[:.h]\d\d(?::\d\d)?)"
_SPAN = re.compile(rf"\s*{_TIME}\s*(?:[-–—]|to)\s*{_TIME}\s*")
_NOTHING = (0, "0", "-", "–")

# A line of a matrix: its row number, the cells that all its entries share, and the entries.
_Line = tuple[int, dict[str, Any], list[tuple[Any, Any]]]


def matrix_grid(sheet: Sheet, table: Table) -> Grid | None:
    """The sheet as a long table, or None if it holds no matrix."""
    if not table.matrix:
        return None
    down, across, value = table.matrix
    lines = list(_blocks(sheet, table, down)) or list(_wide(sheet, table, across, value))
    if not lines:
        return None
    rows: list[int] = []
    columns: dict[str, list[Any]] = {name: [] for name in (*lines[0][1], across, value)}
    for number, shared, entries in lines:
        if _is_sum(shared.get(down)):
            continue
        entries = [(to, n) for to, n in entries if not is_blank(n) and n not in _NOTHING]
        rows += [number] * len(entries)
        if len(rows) > limits.MOST_ROWS:
            raise UnreadableError(f"it has over {limits.MOST_ROWS:,} entries, which is the limit.")
        for name, cell in shared.items():
            columns[name] += [cell] * len(entries)
        columns[across] += [to for to, _ in entries]
        columns[value] += [amount for _, amount in entries]
    cells = {name: Cells.of(column) for name, column in columns.items()}
    return Grid(table, sheet.label, np.array(rows, dtype=np.int64), cells, sheet.separator)


def frame_matrix(frame: Any, table: Table, label: str) -> Grid | None:
    if (
        not table.matrix
        or not isinstance(frame, pd.DataFrame)
        or fold(table.matrix[2]) in map(fold, frame)
    ):
        return None
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return matrix_grid(Sheet(label, [list(frame.columns), *cells], None), table)


def _is_sum(label: Any) -> bool:
    # "Total Arena" is a station.
    return is_total(label) and (" " not in label.strip() or fold(label) == "grandtotal")


def _blocks(sheet: Sheet, table: Table, down: str) -> Iterator[_Line]:
    clocks = [column.name for column in table.columns if column.cell is Cell.CLOCK]
    header: Sequence[Any] = ()
    span: dict[str, Any] = {}
    for number, row in enumerate(sheet.rows, 1):
        if not span and number > limits.MOST_TITLE_ROWS:
            return
        if all(map(is_blank, row)):
            continue
        if times := _SPAN.fullmatch(str(row[0])):
            span = dict(zip(clocks, times.groups(), strict=False))
            header = () if all(map(is_blank, row[1:])) else row
        elif span and not header:
            header = row
        elif span:
            yield number, {**span, down: row[0]}, _entries(number, header, row, {0})


def _wide(sheet: Sheet, table: Table, across: str, value: str) -> Iterator[_Line]:
    at = find_header(sheet, table)
    if at is None:
        return
    header = sheet.rows[at]
    names = {fold(column.name): column.name for column in table.columns}
    places = {names[fold(cell)]: i for i, cell in enumerate(header) if fold(cell) in names}
    needed = {*table.needed} - {across, value}
    long = any(is_misspelt(str(cell), name) for cell in header for name in (across, value))
    if long or not needed <= places.keys() or len(header) < len(places) + 2:
        return
    for number, row in enumerate(sheet.rows[at + 1 :], at + 2):
        if row != header and not all(map(is_blank, row)):
            shared = {name: row[i] if i < len(row) else "" for name, i in places.items()}
            yield number, shared, _entries(number, header, row, set(places.values()))


def _entries(
    number: int, header: Sequence[Any], row: Sequence[Any], skipped: set[int]
) -> list[tuple[Any, Any]]:
    if not all(map(is_blank, row[len(header) :])):
        raise UnreadableError(f"row {number} has more cells than its matrix has columns.")
    return [
        (to, amount)
        for place, (to, amount) in enumerate(zip(header, row, strict=False))
        if place not in skipped and not _is_sum(to)
    ]
