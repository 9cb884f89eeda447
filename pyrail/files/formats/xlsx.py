"""Reads Excel workbooks with calamine, and from their XML what it hides: errors and formats."""

import re
import zipfile
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from pyrail.files import limits
from pyrail.files.formats.spreadsheet import (
    UNCALCULATED,
    Contents,
    error_cell,
    format_symbols,
    percent_cell,
)
from pyrail.files.sheet import UnreadableError

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_VALUE = re.compile(rb"(?:<(?:\w+:)?f(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>))?(?:<(?:\w+:)?v>([^<]+))?")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_STYLE = re.compile(rb' s="(\d+)"')
# Calamine fills the whole rectangle, at some 40 bytes a cell.
_MOST_EMPTY_CELLS = 10_000_000


class XlsxBook:
    def __init__(self, path: Path) -> None:
        self._path = path
        with zipfile.ZipFile(path) as archive:
            self._parts, self._percent = _sheet_parts(archive), _percent_styles(archive)
        self.names = list(self._parts)
        self._book: CalamineWorkbook | None = None

    def close(self) -> None:
        if self._book:
            self._book.close()

    def read(self, name: str) -> Contents:
        with zipfile.ZipFile(self._path) as archive:
            xml = archive.read(self._parts[name])
        _check_size(xml)
        try:
            if self._book is None:
                with self._path.open("rb") as file:
                    self._book = CalamineWorkbook.from_filelike(file)
            sheet = self._book.get_sheet_by_name(name)
        except CalamineError as error:
            raise ValueError(error) from None
        merged = [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
        contents = Contents(sheet.to_python(skip_empty_area=False), merged)
        if self._percent or b't="e"' in xml or _FORMULA.search(xml):
            self._correct(xml, contents)
        return contents

    def _correct(self, xml: bytes, contents: Contents) -> None:
        for cell in _FILLED_CELL.finditer(xml):
            style, rest = _STYLE.search(cell[0]), _VALUE.match(xml, cell.end())
            value = rest[1].decode() if rest and rest[1] else ""
            is_number = b' t="' not in cell[0] or b' t="n"' in cell[0]
            place = int(cell[2]) - 1, _column_number(cell[1]) - 1
            if b' t="e"' in cell[0]:
                contents.put(*place, error_cell(value or "an error"))
            elif is_number and not value and _FORMULA.match(xml, cell.end()):
                contents.put(*place, UNCALCULATED)
            elif is_number and value and style and int(style[1]) in self._percent:
                contents.put(*place, percent_cell(float(value)))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_size(xml: bytes) -> None:
    """Refuses a sheet that would fill the memory."""
    columns, last, filled = {}, (b"A", b"0"), 0
    for cell in _FILLED_CELL.finditer(xml):
        last, filled = (cell[1], cell[2]), filled + 1
        columns[cell[1]] = cell[2]
    right = max(columns, key=_column_number, default=b"A")
    rows, span = int(last[1]), int(last[1]) * _column_number(right)
    if rows > limits.MOST_ROWS + 1 or span > min(limits.MOST_CELLS, filled + _MOST_EMPTY_CELLS):
        far = dict.fromkeys(b"".join(cell).decode() for cell in (last, (right, columns[right])))
        raise UnreadableError(
            f"it reaches to cell {' and '.join(far)}, and so spans {span:,} cells, which is too"
            " many. Delete any stray cell far from the table."
        )


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {"9": "0%", "10": "0.00%"} | {
        own.attrib["numFmtId"]: own.get("formatCode", "")
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    codes = [formats.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf")]
    return {style for style, code in enumerate(codes) if "%" in format_symbols(code)}


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is in the archive."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): PurePosixPath("/xl", link.get("Target", "")) for link in links}
    return {
        sheet.attrib["name"]: str(targets[value]).lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id")
    }
