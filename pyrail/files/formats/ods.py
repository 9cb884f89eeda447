"""Reads OpenDocument spreadsheets as a stream, so that empty stretches cost nothing."""

import datetime as dt
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from pyrail.files import limits
from pyrail.files.formats.spreadsheet import (
    UNCALCULATED,
    Contents,
    error_cell,
    percent_cell,
    time_cell,
)
from pyrail.files.sheet import ERROR_TEXT, UnreadableError

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_COLUMNS, _LONGEST_GAP = 16_384, 1000


class OdsBook:
    def __init__(self, path: Path) -> None:
        self._sheets: dict[str, Contents] = {}
        self._too_large: set[str] = set()
        with zipfile.ZipFile(path) as archive, archive.open("content.xml") as xml:
            contents, at, cells, fits = Contents(), 0, 0, True
            for _, element in iterparse(xml):
                if element.tag == f"{_TABLE}table-row":
                    times = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                    if fits and (row := _row(element, at, contents)):
                        cells += len(row) * times
                        fits = at + times <= limits.MOST_ROWS + 1 and cells <= limits.MOST_CELLS
                        if fits:
                            contents.rows += [[]] * (at - len(contents.rows)) + [row] * times
                    at += times
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    name = element.get(f"{_TABLE}name", "")
                    self._sheets[name] = contents if fits else Contents()
                    self._too_large |= set() if fits else {name}
                    contents, at, cells, fits = Contents(), 0, 0, True
                    element.clear()
        self.names = list(self._sheets)

    def close(self) -> None:
        self._sheets.clear()

    def read(self, name: str) -> Contents:
        if name in self._too_large:
            raise UnreadableError(
                f"it is larger than the limits of {limits.MOST_ROWS:,} rows and"
                f" {limits.MOST_CELLS:,} cells. Delete what was filled in beyond the table."
            )
        return self._sheets[name]


def _row(element: Element, at: int, contents: Contents) -> list[Any]:
    """The cells up to the last that is filled. Merged ones are noted in `contents`."""
    row: list[Any] = []
    column = 0
    for cell in element:
        times, down, across = (
            int(cell.get(f"{_TABLE}number-{what}", 1))
            for what in ("columns-repeated", "rows-spanned", "columns-spanned")
        )
        # A cell that a merged one covers may still hold what it held before.
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
            if column + times > _MOST_COLUMNS:
                raise ValueError(f"row {at + 1} has more columns than a spreadsheet")
            row += [""] * (column - len(row)) + [value] * times
            if down > 1 or across > 1:
                contents.merged.append((at, column, at + down - 1, column + across - 1))
        column += times
    return row


def _value(cell: Element) -> Any:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    text = "\n".join(_text(line) for line in cell.iterfind(f"{_TEXT}p"))
    if cell.get(_CALC_TYPE) == "error" or (formula and ERROR_TEXT.fullmatch(text)):
        return error_cell(text or "an error")
    match kind:
        case "float" | "currency":
            return float(cell.attrib[f"{_OFFICE}value"])
        case "percentage":
            return percent_cell(float(cell.attrib[f"{_OFFICE}value"]))
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value", "").lower() == "true"
        case "date":
            return dt.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time" if parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"]):
            days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
            total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
            return time_cell(-total if parts[1] else total)
        case None if formula and not len(cell):
            return UNCALCULATED
    return cell.get(f"{_OFFICE}string-value") or text


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _LONGEST_GAP)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(inner) + (inner.tail or "") for inner in element)
