"""Finds the rows of sums and remarks that people put under, or among, a table's rows."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyrail.files.grid import Cells, Grid
from pyrail.files.numbers import readings
from pyrail.files.schema import Cell
from pyrail.files.sheet import is_total

_REMARK = re.compile(
    r"\s*(?:[#*]+\s|//|\(?\d+ rows?\b|page \d|(?:exported|printed|generated|updated)\s"
    r"|(?:sources?|notes?|remarks?|quelle|stand|källa)\s*:)",
    re.IGNORECASE,
)


def remark_rows(grid: Grid) -> NDArray[np.bool_]:
    """Which rows hold just a comment or a footnote, where one cell could not be a whole row."""
    remarks, said = np.zeros(len(grid.rows), bool), np.zeros(len(grid.rows), int)
    if sum(not column.may_be_blank for column in grid.table.columns) > 1:
        for cells in grid.columns.values():
            said += ~cells.blank
        for cells in grid.columns.values() if (said == 1).any() else ():
            remarks |= np.array([bool(_REMARK.match(str(v))) for v in cells.values])[cells.codes]
    return np.asarray(remarks & (said == 1))


def total_rows(grid: Grid, filled: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which rows are sums. A project named Total is none, unless it holds the others' sum."""
    given = [(c, grid.columns[c.name]) for c in grid.table.columns if c.name in grid.columns]
    numeric = [cells for column, cells in given if column.cell in (Cell.NUMBER, Cell.WHOLE)]
    words = [cells for column, cells in given if column.cell not in (Cell.NUMBER, Cell.WHOLE)]
    named, said = np.zeros(len(filled), bool), np.zeros(len(filled), int)
    for _, cells in given:
        named |= np.array([is_total(value) for value in cells.values])[cells.codes]
    for cells in words:
        said += ~cells.blank
    rows = np.flatnonzero(filled & ~named)
    # Its label is all that it says, where each other row says more.
    sums = filled & named & (said <= 1) & (len(rows) > 0 and said[rows].min() > 1)
    last = np.flatnonzero(filled)[-1:]
    if len(rows) > 1 and (named[last] | (bool(words) & (said[last] == 0))).all():
        above = rows[rows < last[0]]
        sums[last] |= any(_adds_up(cells, above, int(last[0])) for cells in numeric)
    return np.asarray(sums)


def _adds_up(cells: Cells, above: NDArray[np.intp], last: int) -> bool:
    for mark in ".,":
        numbers = np.array([_number(value, mark) for value in cells.values])[cells.codes]
        if numbers[last] and np.isclose(numbers[above].sum(), numbers[last], rtol=1e-3):
            return bool(np.count_nonzero(numbers[above]) > 1)
    return False


def _number(cell: Any, mark: str) -> float:
    with suppress(TypeError):
        return readings(cell.strip()).get(mark, 0) if isinstance(cell, str) else float(cell)
    return 0
