"""Types a table's cells by its schema, and sets aside the rows with a fault."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrail.errors import Fault
from pyrail.files.cells import Habits, means_blank, parse_cell
from pyrail.files.clock import format_clock
from pyrail.files.dates import format_moment
from pyrail.files.formats.csv_files import unguard
from pyrail.files.grid import Cells, Grid
from pyrail.files.numbers import decimal_marks
from pyrail.files.schema import Cell, Column, Settings, Table
from pyrail.files.sheet import Broken, fold, is_blank
from pyrail.files.totals import remark_rows, total_rows
from pyrail.files.units import Share, currencies

_ROWS_NAMED, _MOST_FAULTS = 5, 1000
_BLANKS = {Cell.TEXT: "", Cell.CHOICE: "", Cell.FLAG: False, Cell.PATH: ()}
_DTYPES = {Cell.TEXT: str, Cell.CHOICE: str, Cell.FLAG: bool, Cell.PATH: object} | dict.fromkeys(
    (Cell.DATE, Cell.MOMENT), "datetime64[ns]"
)


@dataclass
class Typed:
    """A table while it is being checked."""

    table: Table
    label: str
    #: All rows, as far as they could be read.
    frame: pd.DataFrame
    #: Which of them have a fault.
    bad: NDArray[np.bool_]
    #: Each with its first row, to sort by.
    faults: list[tuple[int, Fault]] = field(default_factory=list)
    #: The first thing that is wrong with each bad row, by row number.
    reasons: dict[int, str] = field(default_factory=dict)
    #: For each column with percentages, the rows that hold one, still as a fraction.
    shares: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    raw: pd.DataFrame | None = None
    warnings: list[str] = field(default_factory=list)

    def reject(self, where: NDArray[Any], message: str, column: str = "") -> None:
        """Blame the rows at these positions, with one message for them all."""
        self.bad[where] = True
        rows = list(dict.fromkeys(self.frame.index[where].tolist()))
        for row in rows:
            self.reasons.setdefault(row, f"{column}: " * bool(column) + message)
        if len(self.faults) > _MOST_FAULTS:
            return
        if len(self.faults) == _MOST_FAULTS:
            self.faults.append((sys.maxsize, Fault(self.label, "further rows have faults too.")))
            return
        first, *others = rows
        if others:
            # A list that is kept by hand is mended row by row.
            most = _MOST_FAULTS if self.table.skip_setting else _ROWS_NAMED
            named = ", ".join(map(str, others[:most]))
            more = f" and {len(others) - most:,} more" * (len(others) > most)
            message += f" The same in row{'s' * (len(others) > 1)} {named}{more}."
        place = f"{self.label}, row {first}" + f", column {column}" * bool(column)
        self.faults.append((first, Fault(place, message)))

    def sound(self) -> pd.DataFrame:
        """The rows without a fault."""
        rows = self.frame[~self.bad] if self.bad.any() else self.frame
        return rows.assign(
            **{c.name: rows[c.name].astype("int64") for c in self.table.columns if _is_int(c)}
        )


def groups(codes: NDArray[Any], among: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The positions that are marked in `among`, grouped by their code."""
    where = np.flatnonzero(among)
    where = where[np.argsort(codes[where], kind="stable")]
    return np.split(where, np.flatnonzero(np.diff(codes[where])) + 1) if len(where) else []


def empty_table(table: Table) -> pd.DataFrame:
    return _empty_table(table).copy()


@cache
def _empty_table(table: Table) -> pd.DataFrame:
    return type_grid(Grid(table, "", np.zeros(0, np.int64), {}, None), ()).sound()


def type_grid(grid: Grid, siblings: Sequence[Grid], settings: Settings | None = None) -> Typed:
    """`siblings` are the instance's other tables, which may tell how it writes numbers."""
    filled = np.zeros(len(grid.rows), bool)
    for given in grid.columns.values():
        filled |= ~given.blank
    if grid.table.ignore_rows and (marks := grid.columns.get(grid.table.ignore_rows[0])):
        filled &= np.array([fold(v) != grid.table.ignore_rows[1] for v in marks.values])[
            marks.codes
        ]
    remarks = remark_rows(grid)
    sums = total_rows(grid, filled & ~remarks)
    filled &= ~(sums | remarks)
    index = pd.Index(grid.rows[filled], dtype="int64")
    typed = Typed(grid.table, grid.label, pd.DataFrame(index=index), np.zeros(len(index), bool))
    for what, left_out in (("a row of totals", sums), ("a remark", remarks)):
        if rows := ", ".join(map(str, grid.rows[left_out][:_MOST_FAULTS])):
            typed.warnings.append(f"{grid.label}, row {rows}: {what}, which is left out.")
    ragged = index.isin(grid.ragged)
    messages = [grid.ragged[row] for row in index[ragged]]
    for message in dict.fromkeys(messages):
        typed.reject(np.flatnonzero(ragged)[np.array(messages) == message], message)
    columns, respelt = {}, {}
    for column in grid.table.columns:
        cells = grid.columns.get(column.name) or Cells([None], np.zeros(len(filled), np.intp))
        codes = cells.codes[filled]
        hours = getattr(settings, column.period_setting, None)
        habits = replace(_habits(grid, cells, column, siblings), period_hours=hours)
        values, errors = _parse(cells, column, habits)
        place = f"{grid.label}, column {column.name}"
        typed.warnings += [f"{place}: {note}" for note in habits.notes.values()]
        if column.is_money and len(mixed := currencies(cells.values)) > 1:
            typed.reject(
                np.arange(len(index)),
                f"it mixes {' and '.join(mixed)}. Use one currency.",
                column.name,
            )
        if grid.raw and column.name not in grid.units:
            respelt[column.name] = _respelt(cells, values, errors, column)
        if column.percent_of:
            typed.shares[column.name] = np.array([isinstance(v, Share) for v in values])[codes]
            values = [v.fraction if isinstance(v, Share) else v for v in values]
        if errors:
            for where in groups(codes, np.isin(codes, list(errors)) & ~ragged):
                typed.reject(where, errors[codes[where[0]]], column.name)
        columns[column.name] = pd.Series(values, dtype=_DTYPES.get(column.cell, float)).array.take(
            codes
        )
    typed.frame = pd.DataFrame(columns, index=index)
    if grid.raw:
        typed.raw = pd.DataFrame(index=index)
        for heading, (name, cells) in grid.raw.items():
            kept = [_as_typed(value, grid) for value in respelt.get(name, cells.values)]
            typed.raw[heading] = (
                pd.Series(kept, dtype=object).take(cells.codes[filled]).set_axis(index)
            )
    return typed


def _respelt(cells: Cells, values: list[Any], errors: dict[int, str], column: Column) -> list[Any]:
    """Dates, times and numbers in a form that means the same in any file."""

    def respell(code: int, cell: Any, value: Any) -> Any:
        if code in errors or means_blank(cell, column) or isinstance(value, Share):
            return cell
        if column.cell in (Cell.DATE, Cell.MOMENT):
            return format_moment(value)
        if column.cell is Cell.CLOCK:
            return format_clock(value)
        return value if column.cell in (Cell.NUMBER, Cell.WHOLE) else cell

    return [
        respell(code, *pair) for code, pair in enumerate(zip(cells.values, values, strict=True))
    ]


def _as_typed(cell: Any, grid: Grid) -> Any:
    if isinstance(cell, Broken):
        return cell.shown
    return (
        ""
        if is_blank(cell)
        else unguard(cell)
        if grid.separator and isinstance(cell, str)
        else cell
    )


def _parse(cells: Cells, column: Column, habits: Habits) -> tuple[list[Any], dict[int, str]]:
    nothing = _BLANKS.get(column.cell)
    values, errors = [], {}
    for code, value in enumerate(cells.values):
        try:
            if not means_blank(value, column):
                values.append(parse_cell(value, column, habits))
            elif column.may_be_blank:
                values.append(nothing if column.default is None else column.default)
            else:
                raise ValueError(f"it is blank. Fill it in ({column.meaning.rstrip('.')}).")
        except ValueError as error:
            values.append(nothing)
            errors[code] = str(error)
    return values, errors


def _habits(grid: Grid, cells: Cells, column: Column, siblings: Sequence[Grid]) -> Habits:
    @cache
    def evidence() -> tuple[set[str], set[str]]:
        alike = (other.decimal_marks for other in siblings if other.separator == grid.separator)
        return decimal_marks(cells.values) or grid.decimal_marks, set().union(*alike)

    def decimal_mark(text: str) -> str | None:
        own, others = evidence()
        if own:
            return next(iter(own)) if len(own) == 1 else None
        if grid.separator in (",", None) and "." in text:
            # Plain CSV has decimal points, unless all else in the instance says otherwise.
            return None if others == {","} else "."
        if len(others) == 1:
            return next(iter(others))
        if column.cell is Cell.WHOLE and not text.endswith("000"):
            return "," if "." in text else "."
        return None

    def date_orders() -> set[str]:
        # The sheets of a workbook are one file.
        sheets = siblings if grid.separator == "" else ()
        return grid.date_orders.intersection(*(sheet.date_orders for sheet in sheets))

    return Habits(
        decimal_mark,
        date_orders,
        guarded=bool(grid.separator),
        seconds=grid.separator is None,
        unit_seconds=grid.units.get(column.name),
        day_fractions=column.cell is Cell.CLOCK and grid.day_fractions,
    )


def _is_int(column: Column) -> bool:
    may_lack = column.may_be_blank and column.default is None
    return column.cell in (Cell.WHOLE, Cell.CLOCK) and not may_lack
