"""A feed's tables as text, each row under its line number."""

import csv
import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from pyrail.errors import Fault, InputError
from pyrail.files.clock import parse_clock
from pyrail.gtfs.feed.archive import DAMAGE, Opener
from pyrail.gtfs.feed.log import ImportLog
from pyrail.gtfs.feed.rows import split_rows


@dataclass(frozen=True)
class Feed:
    path: Path
    files: Mapping[str, Opener]
    log: ImportLog = field(default_factory=ImportLog)

    def read(
        self,
        name: str,
        needed: Sequence[str],
        optional: Sequence[str] = (),
        *,
        only: Container[str] | None = None,
        skip: Container[str] = (),
    ) -> pd.DataFrame:
        """These columns as trimmed text; no rows if the file is absent or empty.

        `only` and `skip` choose rows by the first of the columns, so that a national feed's buses
        never fill the memory.
        """
        columns, kept = [*needed, *optional], dict[int, list[str]]()
        if opener := self.files.get(f"{name}.txt"):
            try:
                with opener() as file:
                    rows = split_rows(file, partial(self.log.bad_row, name))
                    header = self._header(name, next(rows, (0, needed))[1], needed)
                    width = len(header)
                    places = [header.index(c) if c in header else width for c in columns]
                    for number, cells in rows:
                        if len(cells) != width:
                            cells = self._fitted(name, number, cells, width)
                        cells.append("")
                        key = cells[places[0]].strip()
                        if key not in skip and (only is None or key in only):
                            own = [cells[at].strip() for at in places]
                            if any(own):
                                kept[number] = own
            except (*DAMAGE, csv.Error) as error:
                raise InputError(f"{self.path}: {name}.txt cannot be read: {error}.") from None
        return pd.DataFrame(list(kept.values()), list(kept), columns, dtype=object)

    def _header(self, name: str, cells: Sequence[str], needed: Sequence[str]) -> list[str]:
        header = [cell.strip('\ufeffï»¿" \t\n').lower() for cell in cells]
        if missing := [column for column in needed if column not in header]:
            raise InputError(
                f"{self.path}: {name}.txt lacks {' and '.join(missing)}, which GTFS needs."
            )
        return header

    def _fitted(self, name: str, row: int, cells: list[str], width: int) -> list[str]:
        if extra := "".join(cells[width:]).strip():
            fault = f'"{extra[:40]}" stands under no heading. Is there a comma within a cell?'
            self.log.bad_row(name, row, fault, "rows with more cells than the header")
        return (cells + [""] * width)[:width]

    def unique(self, name: str, rows: pd.DataFrame, *key: str) -> pd.DataFrame:
        """The first row of each key."""
        again = rows.duplicated(list(key))
        if not again.any():
            return rows
        for row, *cells in rows.loc[again, list(key)].itertuples():
            named = ", ".join(f'{c} "{cell}"' for c, cell in zip(key, cells, strict=True))
            self.log.bad_row(name, row, f"{named} comes again.", "repeated rows, left out")
        return rows[~again]

    def refuse(self, name: str, faults: pd.Series) -> None:
        """Raises the messages in `faults`, which are by row, if there are any."""
        if len(faults):
            named = (Fault(f"{name}.txt, row {row}", text) for row, text in faults.items())
            raise InputError(named, str(self.path))


def read_times(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    """A column's seconds, NaN where blank or unreadable; and a message for each unreadable one."""
    seconds, faults = {}, {}
    for text in filter(None, texts.unique()):
        try:
            # Some feeds leave out every leading zero.
            seconds[text] = parse_clock(":".join(part.zfill(2) for part in text.split(":")))
        except ValueError as error:
            faults[text] = f"{texts.name}: {error}"
    return texts.map(seconds).astype(float), texts.map(faults).dropna()


def read_number(text: str) -> float:
    """NaN if blank or unreadable. A decimal comma will do."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def read_numbers(texts: pd.Series) -> pd.Series:
    return pd.Series([read_number(text or "nan") for text in texts.tolist()], texts.index, float)
