"""Writes the same cells as .xlsx, .xls or .ods, each as its own programs store them."""

import datetime as dt
import re
import tomllib
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import openpyxl
import xlwt

from tests.files.instances import rows_of


@dataclass
class Percent:
    fraction: float


ERROR = object()


def sheets_of(folder):
    settings = tomllib.loads((folder / "instance.toml").read_text("utf-8"))
    sheets = {"settings": [[k, *(v if isinstance(v, list) else [v])] for k, v in settings.items()]}
    for name, rows in rows_of(folder).items():
        sheets[name] = [[float(c) if re.fullmatch(r"[\d.]+", c) else c for c in r] for r in rows]
    return sheets


def save(path, sheets, merged=None):
    """`merged` is a sheet's name, then top, left, bottom and right, from 0."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets, merged or [None] * 5)
    return path


def _cells(rows):
    return ((r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v != "")


def _number_and_format(value):
    if isinstance(value, Percent):
        return value.fraction, "0%"
    if isinstance(value, dt.timedelta):
        return value / dt.timedelta(days=1), "hh:mm"
    return value, "yyyy-mm-dd" if isinstance(value, dt.date) else "General"


def _xlsx(path, sheets, merged):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for r, c, value in _cells(rows):
            cell = sheet.cell(r + 1, c + 1)
            cell.value, cell.number_format = _number_and_format(
                "#REF!" if value is ERROR else value
            )
        if name == merged[0]:
            sheet.merge_cells(None, *(place + 1 for place in merged[1:]))
    book.save(path)


def _xls(path, sheets, merged):
    book = xlwt.Workbook(style_compression=2)
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        if name == merged[0]:
            sheet.merge(merged[1], merged[3], merged[2], merged[4])
        for r, c, value in _cells(rows):
            if value is ERROR:
                sheet.row(r).set_cell_error(c, "#REF!")
            else:
                number, style = _number_and_format(value)
                sheet.write(r, c, number, xlwt.easyxf(num_format_str=style))
    book.save(path)


def _ods(path, sheets, merged):
    def cell(value, place):
        spans, text = "", ""
        if place == tuple(merged[:3]):
            spans = f' t:number-rows-spanned="{merged[3] - merged[1] + 1}"'
            spans += f' t:number-columns-spanned="{merged[4] - merged[2] + 1}"'
        match value:
            case _ if value is ERROR:
                kind, text = '"string" t:formula="of:=#REF!" o:string-value=""', "#REF!"
            case Percent(fraction):
                kind = f'"percentage" o:value="{fraction}"'
            case dt.timedelta():
                kind = '"time" o:time-value="PT{:.0f}H{:.0f}M00S"'.format(
                    *divmod(value.total_seconds() / 60, 60)
                )
            case dt.date():
                kind = f'"date" o:date-value="{value}"'
            case bool():
                kind = f'"boolean" o:boolean-value="{str(value).lower()}"'
            case int() | float():
                kind = f'"float" o:value="{value}"'
            case _:
                kind, text = '"string"', escape(value)
        return f"<t:table-cell o:value-type={kind}{spans}><x:p>{text}</x:p></t:table-cell>"

    def gap(many, what):
        start = (
            f'<t:table-{what} t:number-{"rows" if what == "row" else "columns"}-repeated="{many}"'
        )
        return f"{start}/>" * (many > 0)

    body = ""
    for name, rows in sheets.items():
        body += f'<t:table t:name="{name}">'
        above = -1
        for r, row in ((r, row) for r, row in enumerate(rows) if row):
            body, above, left = body + gap(r - above - 1, "row") + "<t:table-row>", r, -1
            for _, c, value in _cells([row]):
                body, left = body + gap(c - left - 1, "cell") + cell(value, (name, r, c)), c
            body += gap(16_383 - left, "cell") + "</t:table-row>"
        body += gap(1_048_575 - above, "row") + "</t:table>"
    names = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in (("o", "office"), ("t", "table"), ("x", "text"))
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<o:document-content {names}>{body}</o:document-content>")
