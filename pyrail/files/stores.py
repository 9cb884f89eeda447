"""A folder of CSV files, a workbook and a set of DataFrames, behind one face: tables by name."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pyrail.errors import InputError
from pyrail.files.formats.csv_files import read_csv
from pyrail.files.formats.workbooks import SUFFIXES, Workbook
from pyrail.files.grid import Grid, frame_grid, header_names, sheet_grid
from pyrail.files.matrices import frame_matrix, matrix_grid
from pyrail.files.schema import Table, Tables
from pyrail.files.sheet import Sheet, UnreadableError, fold, is_blank


@dataclass(frozen=True)
class Store:
    path: Path
    #: Of its files, sheets or DataFrames, as the user spelt them.
    names: tuple[str, ...]
    workbook: Workbook | None = None
    frames: Tables | None = None
    #: A word of each file read so far that is not Unicode.
    legacy: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, frames: Tables) -> "Store":
        return cls(Path(), tuple(frames), frames=frames)

    @property
    def is_folder(self) -> bool:
        return self.workbook is None and self.frames is None

    def stem(self, name: str) -> str:
        """The folded name of the table that a file or sheet holds."""
        return fold(Path(name).stem if self.is_folder else name).removesuffix("csv")

    def holding(self, table: str) -> list[str]:
        return [name for name in self.names if self.stem(name) == fold(table)]

    def label(self, name: str) -> str:
        return name if self.is_folder else f'{"sheet" if self.workbook else "table"} "{name}"'

    def expected(self, table: str) -> str:
        """The label that a table would have."""
        return self.label(f"{table}.csv" if self.is_folder else table)

    def read(self, name: str, headers: Collection[str]) -> Sheet:
        return self.workbook.sheet(name) if self.workbook else read_csv(self.path / name, headers)

    def grid(self, name: str, table: Table) -> Grid | None:
        """None for an optional table with nothing in it."""
        if self.frames is not None:
            given = self.frames[name], table, self.label(name)
            return frame_matrix(*given) or frame_grid(*given)
        sheet = self.read(name, header_names(table))
        if sheet.legacy_word:
            self.legacy[name] = sheet.legacy_word
        if table.optional and all(is_blank(cell) for row in sheet.rows for cell in row):
            return None
        return matrix_grid(sheet, table) or sheet_grid(sheet, table)


@contextmanager
def open_store(path: Path) -> Iterator[Store]:
    try:
        store = _store(path)
    except (UnreadableError, OSError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None
    try:
        yield store
    finally:
        if store.workbook:
            store.workbook.close()


def _store(path: Path) -> Store:
    if path.is_dir():
        files = sorted(f.name for f in path.iterdir() if f.suffix.lower() in (".csv", ".tsv"))
        # Office programs and macOS leave lock files and shadows beside the real ones.
        return Store(path, tuple(name for name in files if not name.startswith((".", "~$"))))
    if not path.exists():
        raise UnreadableError("there is no such folder or workbook.")
    if path.suffix.lower() not in SUFFIXES:
        raise UnreadableError("give the folder that holds all the tables, or a workbook.")
    workbook = Workbook(path)
    return Store(path, tuple(workbook.names), workbook)
