"""An instance's settings and tables, typed by their schema, and where each row came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import pandas as pd

from pyrail.errors import Fault
from pyrail.files.schema import Settings, Tables

S_co = TypeVar("S_co", bound=Settings, covariant=True)


@dataclass(frozen=True)
class Dataset(Generic[S_co]):
    settings: S_co
    #: Every table of the schema, with every column; empty if it was not given. The index is the
    #: row number that the user sees. Rows with a fault are not here but in `rejected`.
    tables: Tables
    #: How to name each table that was given, such as `links.csv` or `sheet "Links"`.
    labels: Mapping[str, str]
    #: The rows with a fault, as far as they could be read, so that no check blames them twice.
    rejected: Tables = field(default_factory=dict)
    #: Tables that could not be read at all, or that are needed and missing.
    unreadable: frozenset[str] = frozenset()
    settings_label: str = "instance.toml"
    warnings: tuple[str, ...] = ()
    #: For each table, why each of its rejected rows is so, by row number.
    reasons: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    #: The tables whose rejected rows are skipped, and so are no faults.
    skipping: frozenset[str] = frozenset()
    #: Of tables that keep them: all rows, under the user's own headings and in their order.
    #: Numbers, dates and times in known columns are respelt as pyrail writes them.
    raw: Tables = field(default_factory=dict)
    #: For each table in `raw`, the user's heading of each known column that it has.
    headings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    #: The settings and, by table, the columns that only the user's own rules know.
    own_settings: Mapping[str, Any] = field(default_factory=dict)
    own_columns: Tables = field(default_factory=dict)

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]

    def has(self, table: str) -> bool:
        """Whether the table was given, with at least one row."""
        return len(self.tables[table]) > 0 or len(self.rejected.get(table, ())) > 0

    def sound(self, *tables: str) -> bool:
        """Whether these tables were read without a fault."""
        faulty = self.unreadable | (self.rejected.keys() - self.skipping)
        return faulty.isdisjoint(tables)

    def spoiled(self, table: str, column: str) -> set[str]:
        """The ids in a column that stand on rejected rows."""
        return set(self.rejected[table][column]) if table in self.rejected else set()

    def place(self, table: str, row: int | None = None, column: str = "") -> str:
        parts = [self.labels.get(table, f"{table}.csv")]
        parts += [f"row {row}"] if row is not None else []
        parts += [f"column {column}"] if column else []
        return ", ".join(parts)

    def fault(self, table: str, row: int | None, message: str, column: str = "") -> Fault:
        return Fault(self.place(table, row, column), message)

    def setting_fault(self, setting: str, message: str) -> Fault:
        return Fault(f"{self.settings_label}, {setting}", message)
