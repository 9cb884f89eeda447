"""Reads a workbook's sheets."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from pyrail.files import limits
from pyrail.files.sheet import Broken, Sheet, UnreadableError

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<c ([^>]*?t="e"[^>]*)>.*?<v>([^<]*)', re.DOTALL)
_UNCALCULATED = re.compile(rb"<c ([^>]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>")
_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError)


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._parts = _sheet_parts(path) if zipfile.is_zipfile(path) else {}
            self._percent = _percent_styles(path) if self._parts else set()
            with CalamineWorkbook.from_path(path) as book:
                self.names: list[str] = book.sheet_names
        except (*_DAMAGE, OSError) as error:
            raise UnreadableError(
                f"it cannot be opened as a workbook ({error}). Save it again as .xlsx,"
                " without a password."
            ) from None
        self._book: CalamineWorkbook | None = None

    def close(self) -> None:
        if self._book:
            self._book.close()

    def sheet(self, name: str) -> Sheet:
        try:
            broken = list(self._inspect(name))
            self._book = self._book or CalamineWorkbook.from_path(self._path)
            sheet = self._book.get_sheet_by_name(name)
        except _DAMAGE as error:
            raise UnreadableError(f"it is damaged ({error}). Save the workbook again.") from None
        _check_size(*(sheet.end or (0, 0)))
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for row, column, cell in broken:
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            if cell is not None:
                rows[row][column] = cell
            elif type(rows[row][column]) in (int, float):
                rows[row][column] = f"{rows[row][column] * 100:.12g}%"
        # A cell that is merged downwards stands for each of its rows.
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for below in rows[top + 1 : bottom + 1]:
                if left < min(len(below), len(rows[top])):
                    below[left] = rows[top][left]
        return Sheet(f'sheet "{name}"', rows)

    def _inspect(self, name: str) -> Iterator[tuple[int, int, Broken | None]]:
        """Refuses a sheet that would fill the memory, and finds the cells that calamine blanks."""
        if name not in self._parts:
            return
        with zipfile.ZipFile(self._path) as archive:
            xml = archive.read(self._parts[name])
        columns, last_row = set(), b"0"
        for cell in _FILLED_CELL.finditer(xml):
            columns.add(cell[1])
            last_row = cell[2]
        _check_size(int(last_row), max(map(_column_number, columns), default=0))
        for cell in _FILLED_CELL.finditer(xml) if self._percent else ():
            if (style := re.search(rb' s="(\d+)"', cell[0])) and int(style[1]) in self._percent:
                yield int(cell[2]) - 1, _column_number(cell[1]) - 1, None
        if b't="e"' in xml:
            for cell in _ERROR_CELL.finditer(xml):
                yield from _broken(cell[1], f"its formula gives {cell[2].decode()}. Mend it.")
        if b"<f" in xml:
            for cell in _UNCALCULATED.finditer(xml):
                if b't="str"' not in cell[1]:
                    reason = "its formula has no value yet. Open the workbook and save it again."
                    yield from _broken(cell[1], reason)


def _broken(attributes: bytes, reason: str) -> Iterator[tuple[int, int, Broken]]:
    if address := _ADDRESS.search(attributes):
        yield int(address[2]) - 1, _column_number(address[1]) - 1, Broken(reason)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_size(rows: int, columns: int) -> None:
    if rows > limits.MOST_ROWS + 1 or rows * columns > limits.MOST_CELLS:
        raise UnreadableError(
            f"it spans {rows:,} rows and {columns:,} columns; the limits are {limits.MOST_ROWS:,}"
            f" rows and {limits.MOST_CELLS:,} cells. Delete any stray cell far from the table."
        )


def _percent_styles(path: Path) -> set[int]:
    with zipfile.ZipFile(path) as archive:
        if "xl/styles.xml" not in archive.namelist():
            return set()
        styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {"9": "0%", "10": "0.00%"} | {
        own.attrib["numFmtId"]: own.get("formatCode", "")
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    codes = [formats.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf")]
    return {n for n, code in enumerate(codes) if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}


def _sheet_parts(path: Path) -> dict[str, str]:
    """Where each sheet of an .xlsx file is in its archive, once its size is known to be sane."""
    with zipfile.ZipFile(path) as archive:
        if (
            size := sum(part.file_size for part in archive.infolist())
        ) > limits.MOST_WORKBOOK_BYTES:
            raise UnreadableError(
                f"it unpacks to {size / 1e6:,.0f} MB; the limit is"
                f" {limits.MOST_WORKBOOK_BYTES / 1e6:,.0f} MB. Use a folder of CSV files."
            )
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): PurePosixPath("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.attrib["name"]: str(targets[value]).lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id")
    }
