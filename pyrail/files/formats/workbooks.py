"""Opens a workbook of any format. A new format is a module like `ods`, and a line in `_open`."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol
from xml.etree.ElementTree import ParseError

from pyrail.files import limits
from pyrail.files.formats.ods import OdsBook
from pyrail.files.formats.spreadsheet import Contents
from pyrail.files.formats.xls import XlsBook
from pyrail.files.formats.xlsx import XlsxBook
from pyrail.files.sheet import Sheet, UnreadableError

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_DAMAGE = (zipfile.BadZipFile, zlib.error, ParseError, LookupError, ValueError, EOFError, OSError)


class _Book(Protocol):
    names: list[str]

    def read(self, name: str) -> Contents: ...
    def close(self) -> None: ...


class Workbook:
    def __init__(self, path: Path) -> None:
        with _blaming("it cannot be opened as a workbook"):
            self._book = _open(path)
        self.names, self.close = self._book.names, self._book.close

    def sheet(self, name: str) -> Sheet:
        with _blaming("it is damaged"):
            contents = self._book.read(name)
        # A cell that is merged downwards stands for each of its rows.
        rows = contents.rows
        for top, left, bottom, _ in contents.merged:
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if left < len(rows[top]) and any(cell != "" for cell in rows[row]):
                    contents.put(row, left, rows[top][left])
        return Sheet(f'sheet "{name}"', rows, merged=contents.merged)


def _open(path: Path) -> _Book:
    """By what the file holds, as it may have been given another ending."""
    if not zipfile.is_zipfile(path):
        return XlsBook(path)
    with zipfile.ZipFile(path) as archive:
        size, parts = sum(part.file_size for part in archive.infolist()), archive.namelist()
    if size > limits.MOST_WORKBOOK_BYTES:
        raise UnreadableError(
            f"it unpacks to {size / 1e6:,.0f} MB; the limit is"
            f" {limits.MOST_WORKBOOK_BYTES / 1e6:,.0f} MB. Use a folder of CSV files."
        )
    return OdsBook(path) if "content.xml" in parts else XlsxBook(path)


@contextmanager
def _blaming(what: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise UnreadableError(
            f"{what} ({error}). Save it again as .xlsx, without a password."
        ) from None
