"""Writes tables and instances so that people can edit them and pyrail reads them back unchanged."""

import datetime as dt
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from pyrail.errors import InputError
from pyrail.files.atomic import write_file, write_folder
from pyrail.files.clock import format_clock
from pyrail.files.dates import format_moment
from pyrail.files.formats.csv_files import csv_bytes, guard
from pyrail.files.formats.xlsx_writer import Tab, guide_tab, workbook_bytes
from pyrail.files.grid import Cells
from pyrail.files.schema import FORMAT, Cell, Column, Draft, Schema, Settings, Table
from pyrail.files.settings import SETTINGS_FILE, SETTINGS_SHEET, setting_column
from pyrail.files.sheet import fold


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def settings_record(settings: Settings) -> dict[str, Any]:
    """Settings as JSON holds them, and as `Draft` and overrides take them."""
    record = settings.model_dump(mode="json")
    for name, field in type(settings).model_fields.items():
        column, _ = setting_column(name, field)
        if column and column.cell is Cell.CLOCK and record[name] is not None:
            record[name] = format_clock(record[name])
    return record


def display(frame: pd.DataFrame, table: Table | None = None) -> pd.DataFrame:
    """The table as people read it: times, dates, flags and paths as text. Numbers stay numbers."""
    columns = {column.name: column for column in table.columns} if table else {}
    shown = frame.copy()
    for name, series in frame.items():
        column = columns.get(name)
        if series.dtype.kind not in "iuf" or (column and column.cell in (Cell.CLOCK, Cell.FLAG)):
            cells = Cells.of(series)
            column = column or _column_for(name, cells)
            values = np.array([_show(value, column) for value in cells.values], dtype=object)
            shown[name] = pd.Series(values[cells.codes], index=frame.index, dtype=object)
    return shown


def _column_for(name: str, cells: Cells) -> Column:
    timed = any(isinstance(v, dt.datetime) and v.time() != dt.time() for v in cells.values)
    return Column(name, Cell.MOMENT if timed else Cell.TEXT, "")


def _show(value: Any, column: Column) -> Any:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool | np.bool_) or column.cell is Cell.FLAG:
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " > ".join(map(str, value))
    if isinstance(value, dt.datetime):
        return format_moment(value, with_time=column.cell is Cell.MOMENT)
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    if column.cell is Cell.CLOCK and isinstance(value, int | float | np.number):
        return format_clock(float(value), column.with_seconds)
    return value.item() if isinstance(value, np.generic) else value


def table_csv(frame: pd.DataFrame, table: Table | None = None) -> bytes:
    columns = []
    for name, series in display(frame, table).items():
        cells = Cells.of(series)
        texts = np.array([_csv_cell(value) for value in cells.values], dtype=object)
        columns.append([guard(str(name)), *texts[cells.codes]])
    return csv_bytes(zip(*columns, strict=True))


def _csv_cell(value: Any) -> str:
    if isinstance(value, float) and math.isfinite(value):
        return repr(value + 0.0).removesuffix(".0")
    return guard(value) if isinstance(value, str) else "" if value is None else str(value)


def table_tab(name: str, frame: pd.DataFrame, table: Table | None = None) -> Tab:
    shown = display(frame, table).astype(object)
    rows = shown.where(shown.notna(), None).to_numpy().tolist()
    return Tab(name, [str(header) for header in frame.columns], rows, table)


def write_instance(path: Path, draft: Draft, schema: Schema) -> None:
    """A new folder; or, if the path ends in `.xlsx`, a workbook with a sheet for every table."""
    check_unused(path)
    settings = {"format": FORMAT, **draft.settings}
    settings = {name: value for name, value in settings.items() if value is not None}
    if is_workbook(path):
        tabs = [_settings_tab(settings, schema.settings)]
        for table in schema.inputs:
            frame = draft.tables.get(table.name, pd.DataFrame())
            tabs.append(table_tab(table.name, _in_order(frame, table, every=True), table))
        return write_file(path, workbook_bytes([*tabs, guide_tab(schema.inputs)]))
    files = {SETTINGS_FILE: _toml(settings, schema.settings).encode()}
    for table in schema.inputs:
        frame = draft.tables.get(table.name, pd.DataFrame())
        if len(frame) or not table.optional:
            files[f"{table.name}.csv"] = table_csv(_in_order(frame, table, every=False), table)
    write_folder(path, files)
    return None


def check_unused(path: Path) -> None:
    """Refuses a path for a new instance, unless it is free or an empty folder."""
    if path.exists() and (is_workbook(path) or not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path} exists already. Choose another name, or remove it first.")
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
        raise InputError(f"{path}: pyrail writes a folder, or a workbook that ends in .xlsx.")


def _in_order(frame: pd.DataFrame, table: Table, every: bool) -> pd.DataFrame:
    def wanted(column: Column) -> bool:
        if every or not column.optional:
            return True
        values = Cells.of(frame[column.name]).values if column.name in frame else []
        return any(value not in (None, "", ()) for value in values)

    known = [column.name for column in table.columns]
    by_fold = {fold(name): name for name in known}
    frame = frame.rename(columns=lambda heading: by_fold.get(fold(heading), heading))
    own = [name for name in frame.columns if name not in known]
    return frame.reindex(columns=[*(c.name for c in table.columns if wanted(c)), *own])


def _toml(settings: Mapping[str, Any], model: type[Settings]) -> str:
    lines = []
    for name, value in settings.items():
        field = model.model_fields.get(name)
        column = setting_column(name, field)[0] if field else None
        if column and column.cell is Cell.DATE and isinstance(value, str):
            value = dt.date.fromisoformat(value)
        if isinstance(value, list | tuple):
            items = (tomli_w.dumps({"x": item})[4:].strip() for item in value)
            lines.append(f"{name} = [{', '.join(items)}]\n")
        else:
            lines.append(tomli_w.dumps({name: _plain(value)}))
    return "".join(lines)


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _settings_tab(settings: Mapping[str, Any], model: type[Settings]) -> Tab:
    rows = []
    for name in dict.fromkeys([*model.model_fields, *settings]):
        value, field = settings.get(name), model.model_fields.get(name)
        meaning = (field.description or "") if field else ""
        if field and not field.is_required() and field.default not in (None, ""):
            meaning = f"{meaning.rstrip('.')}. Blank: {setting_text(field.default)}"
        listed = isinstance(value, bool | list | tuple)
        rows.append([name, setting_text(value) if listed else _plain(value), meaning])
    return Tab(SETTINGS_SHEET, ["setting", "value", "meaning"], rows)


def setting_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(setting_text, value))
    return str(value).lower() if isinstance(value, bool) else str(_plain(value))
