"""Writes a workbook whose text stays text, with each column's meaning as a note."""

import datetime as dt
import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyrail.errors import InputError
from pyrail.files.schema import Cell, Column, Table
from pyrail.files.sheet import fold

_MOST_ROWS = 1_048_575
_TEXT_CELLS = (Cell.TEXT, Cell.PATH, Cell.CLOCK)
_ISO = re.compile(r"(19[1-9]|[2-9]\d\d)\d-[-\d :]+")
# In a workbook `_x000D_` stands for a character, so text that looks so must be escaped.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f]")


@dataclass(frozen=True)
class Tab:
    name: str
    header: Sequence[str]
    #: As `display` gives them, with None for a blank.
    rows: Sequence[Sequence[Any]]
    table: Table | None = None


def guide_tab(tables: Sequence[Table]) -> Tab:
    """A sheet that says what each sheet and column is for."""
    rows: list[list[Any]] = []
    for table in tables:
        rows.append([table.name, "", "optional" * table.optional, "", "", table.meaning])
        rows += [
            ["", c.name, "optional" * c.may_be_blank, _type(c), c.unit, c.meaning]
            for c in table.columns
        ]
    return Tab("guide", ["sheet", "column", "needed", "type", "unit", "meaning"], rows)


def workbook_bytes(tabs: Sequence[Tab], for_reading: bool = False) -> bytes:
    """One `for_reading` is laid out for the eye and for paper, and not to be filled in."""
    # Most commands write no workbook, and need not wait for this import.
    from openpyxl import Workbook

    if long := next((tab for tab in tabs if len(tab.rows) > _MOST_ROWS), None):
        raise InputError(
            f"The table {long.name} has {len(long.rows):,} rows, and a sheet holds {_MOST_ROWS:,}."
            " Write a folder instead."
        )
    book = Workbook(write_only=True)
    for tab in tabs:
        _fill(book.create_sheet(tab.name[:31]), tab, for_reading)
    out = io.BytesIO()
    book.save(out)
    with zipfile.ZipFile(out, "a") as archive:
        archive.comment = _seal(archive)
    return out.getvalue()


def is_untouched(path: Path) -> bool:
    """Whether the workbook is as pyrail wrote it."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.comment == _seal(archive)
    return False


def _seal(archive: zipfile.ZipFile) -> bytes:
    return b"pyrail %d" % sum(part.CRC for part in archive.infolist())


def _fill(sheet: Any, tab: Tab, for_reading: bool) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    def cell_of(value: Any, column: Column | None) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            return None
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        if column and column.cell in (Cell.DATE, Cell.MOMENT) and _ISO.fullmatch(value):
            with suppress(ValueError):
                cell = WriteOnlyCell(sheet, dt.datetime.fromisoformat(value))
                cell.number_format = "yyyy-mm-dd" + " hh:mm" * (" " in value)
                return cell
        cell = WriteOnlyCell(sheet, _ESCAPE.sub(lambda c: f"_x{ord(c[0]):04X}_", value))
        cell.data_type = "s"
        if column and column.cell in _TEXT_CELLS:
            cell.number_format = "@"
        if value[0] in "=+-@":
            cell.quotePrefix = True
        return cell

    known = {fold(column.name): column for column in tab.table.columns} if tab.table else {}
    columns = [known.get(fold(name)) for name in tab.header]
    header = [cell_of(name or " ", None) for name in tab.header]
    if for_reading:
        return _lay_out(sheet, tab, header, (map(cell_of, row, columns) for row in tab.rows))
    for place, (cell, column) in enumerate(zip(header, columns, strict=True)):
        letter = get_column_letter(place + 1)
        longest = max((len(str(row[place] or "")) for row in tab.rows[:200]), default=0)
        sheet.column_dimensions[letter].width = min(max(longest, len(cell.value), 8) + 3, 70)
        cell.font = Font(bold=True, italic=bool(column and column.optional))
        if column is None:
            continue
        cell.comment = Comment(_note(column), "pyrail", height=130, width=320)
        if column.cell in _TEXT_CELLS:
            # So that 007 and 25:10 stay as they are typed.
            sheet.column_dimensions[letter].number_format = "@"
        if choices := ("yes", "no") if column.cell is Cell.FLAG else column.choices:
            menu = DataValidation("list", formula1=f'"{",".join(choices)}"', allow_blank=True)
            menu.add(f"{letter}2:{letter}{_MOST_ROWS}")
            sheet.data_validations.append(menu)
    sheet.freeze_panes = "A2"
    sheet.append(header)
    for row in tab.rows:
        sheet.append([cell_of(value, column) for value, column in zip(row, columns, strict=True)])
    return None


def _lay_out(sheet: Any, tab: Tab, header: list[Any], rows: Iterable[Iterable[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    wrapped, widest = Alignment(wrap_text=True, vertical="top"), 40 if header[1:] else 120
    formats = []
    for place, cell in enumerate(header):
        values = [row[place] for row in tab.rows if row[place] is not None]
        longest = max(len(str(text)) for text in (*values, *cell.value.split(" "), ""))
        sheet.column_dimensions[get_column_letter(place + 1)].width = min(longest + 4, widest)
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", "1F6FB2")
        cell.alignment = wrapped
        formats.append("#,##0" + ".00" * any(isinstance(v, float) and v % 1 for v in values))
    sheet.freeze_panes, sheet.print_title_rows = "B2" if header[1:] else "A2", "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    if header[1:]:
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(tab.rows) + 1}"
    sheet.append(header)
    for given, row in zip(tab.rows, rows, strict=True):
        cells = [one if hasattr(one, "value") else WriteOnlyCell(sheet, one) for one in row]
        # Styles are slow to set, so only the rows that need one get it.
        long = any(isinstance(v, str) and (len(v) > widest - 4 or "\n" in v) for v in given)
        for cell, digits in zip(cells, formats, strict=True):
            if long:
                cell.alignment = wrapped
            if isinstance(cell.value, float) and ("." in digits or abs(cell.value) >= 1000):
                cell.number_format = digits
        sheet.append(cells)


def _type(column: Column) -> str:
    return ", ".join(column.choices) or column.cell.value


def _note(column: Column) -> str:
    lines = [column.meaning, f"Type: {_type(column)}"]
    lines += [f"Unit: {column.unit}"] if column.unit else []
    lines += [f"From: {column.refers_to}"] if column.refers_to else []
    lines += ["May be blank."] if column.may_be_blank else []
    return "\n".join(lines)
