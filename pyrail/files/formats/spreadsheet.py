"""What the readers of all workbook formats share."""

import datetime as dt
import re
from dataclasses import dataclass, field
from typing import Any

from pyrail.files.sheet import Broken, Span

UNCALCULATED = Broken("its formula has no value yet. Open the workbook and save it again.")


@dataclass
class Contents:
    """One sheet's cells, from A1 on. A row may end early."""

    rows: list[list[Any]] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)

    def put(self, row: int, column: int, cell: Any) -> None:
        # Rows that repeat may be one list, so each is copied before it changes.
        self.rows += [[]] * (row + 1 - len(self.rows))
        cells = [*self.rows[row], *[""] * (column + 1 - len(self.rows[row]))]
        cells[column] = cell
        self.rows[row] = cells


def error_cell(shown: str) -> Broken:
    return Broken(f"its formula gives {shown}. Mend it.", shown)


def percent_cell(fraction: float) -> str:
    """As it is shown and would be typed: 100% is not the number 1."""
    return f"{fraction * 100:.13g}%"


def time_cell(seconds: float) -> dt.time | dt.timedelta:
    elapsed = dt.timedelta(seconds=round(seconds))
    return (dt.datetime.min + elapsed).time() if elapsed.days == 0 else elapsed


def format_symbols(number_format: str) -> str:
    """A number format without its literal text, colours and locale."""
    return re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', "", number_format.lower())
