"""Reads Excel's older binary workbooks. xlrd tells errors and formats, which calamine hides."""

import io
import struct
from pathlib import Path
from typing import Any

import xlrd

from pyrail.files.formats.spreadsheet import (
    Contents,
    error_cell,
    format_symbols,
    percent_cell,
    time_cell,
)

_DAMAGE = (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError)


class XlsBook:
    def __init__(self, path: Path) -> None:
        try:
            self._book = xlrd.open_workbook(
                path, io.StringIO(), formatting_info=True, ragged_rows=True, use_mmap=False
            )
        except _DAMAGE as error:
            raise ValueError(error) from None
        self.names: list[str] = self._book.sheet_names()
        formats = {key: own.format_str or "" for key, own in self._book.format_map.items()}
        self._formats = [format_symbols(formats.get(x.format_key, "")) for x in self._book.xf_list]

    def close(self) -> None:
        self._book.release_resources()

    def read(self, name: str) -> Contents:
        sheet = self._book.sheet_by_name(name)
        rows = [[self._value(cell) for cell in row] for row in sheet.get_rows()]
        merged = [(top, left, end - 1, right - 1) for top, end, left, right in sheet.merged_cells]
        return Contents(rows, merged)

    def _value(self, cell: Any) -> Any:
        match cell.ctype:
            case xlrd.XL_CELL_ERROR:
                return error_cell(xlrd.error_text_from_code.get(cell.value, "an error"))
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_NUMBER if "%" in self._formats[cell.xf_index]:
                return percent_cell(cell.value)
            case xlrd.XL_CELL_DATE if cell.value < 61:
                # No date here lies in early 1900: this is a time, perhaps past 24:00.
                return time_cell(cell.value * 86_400)
            case xlrd.XL_CELL_DATE if cell.value < 2_958_466:
                return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return cell.value
