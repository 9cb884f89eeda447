"""Results on disk: a folder or a workbook, written whole and never over anything else."""

import json
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyrail.errors import InputError
from pyrail.files.atomic import (
    draft_beside,
    explained,
    spare_name,
    whole_version,
    write_file,
    write_folder,
)
from pyrail.files.formats.xlsx_writer import Tab, is_untouched, workbook_bytes
from pyrail.files.read import read_table_file, read_tables
from pyrail.files.schema import FORMAT, Schema, Table, Tables
from pyrail.files.sheet import UnreadableError, fold
from pyrail.files.stores import Store, open_store
from pyrail.files.tables import empty_table
from pyrail.files.write import is_workbook, table_csv, table_tab

RECORD, REPORT = "result.json", "report.html"
#: Every report has this near its top, so that it is known as one.
REPORT_MARK = '<meta name="generator" content="pyrail">'
_RECORD_SHEET, _FAILED_RUN = "result", "latest-run-failed.json"
# File managers drop these in any folder that they show.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


def report_path(out: Path) -> Path:
    """Where a result's report is: in its folder, or beside its workbook."""
    return out.with_suffix(".html") if is_workbook(out) else out / REPORT


def failed_run_path(out: Path) -> Path:
    """Where a run without a solution leaves its record, if `out` holds an earlier solution."""
    return out.with_suffix(f".{_FAILED_RUN}") if is_workbook(out) else out / _FAILED_RUN


def check_destination(out: Path, instance: Path | None = None) -> None:
    """Refuses a place that cannot be written, or holds anything but an earlier result."""
    try:
        why = _objection(out, instance)
    except OSError as error:
        why = f"cannot be used: {error.strerror}"
    if why:
        raise InputError(f"{out} {why}. Choose another place for the result with --out.")


def _objection(out: Path, instance: Path | None) -> str:
    if instance and instance.resolve().is_relative_to(out.resolve()):
        return "holds the instance, which is never written over"
    if out.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv") and not out.is_dir():
        return "is neither a folder nor a workbook that ends in .xlsx"
    if is_workbook(out):
        if out.exists() and (out.is_dir() or not _record_at(out)):
            return "exists and is not a result"
        if out.exists() and (added := _added_sheets(out)):
            return f'has the sheet "{added[0]}", which pyrail did not write and will not remove'
        if (report := report_path(out)).exists():
            with report.open("rb") as file:
                if REPORT_MARK.encode() not in file.read(500):
                    return f"would put its report over {report.name}, which pyrail did not write"
    elif out.exists() and not out.is_dir():
        return "is a file, not a folder"
    elif out.exists() and not _is_empty(out) and not _record_at(out):
        return "is not empty and is not a result"
    home = next(path for path in (out.resolve(), *out.resolve().parents) if path.exists())
    if home != out.resolve() and not home.is_dir():
        return f"cannot be made, as {home} is a file"
    return "" if os.access(home, os.W_OK) else f"cannot be written, as {home} is read-only"


def _is_empty(folder: Path) -> bool:
    return all(file.name in _LITTER or file.suffix == ".part" for file in folder.iterdir())


def _record_at(path: Path) -> dict[str, Any]:
    """Nothing, unless it is a result."""
    with suppress(InputError), open_store(whole_version(path)) as store:
        if {"format", "kind"} <= (record := _read_record(store)).keys():
            return record
    return {}


def _added_sheets(path: Path) -> list[str]:
    with open_store(path) as store:
        ours = {_RECORD_SHEET, *(str(name)[:31] for name in _read_record(store)["tables"])}
        return [name for name in store.names if name not in ours]


def write_result(
    out: Path,
    record: Mapping[str, Any],
    tables: Tables,
    outputs: Sequence[Table],
    html: str | None,
    attachments: Mapping[str, bytes | None] | None = None,
) -> list[str]:
    """Replaces an earlier result there. Returns what the user should know of their files.

    A run without a solution replaces no solution: its record goes to `failed_run_path`.
    `attachments` go into a folder. For one that is None, an earlier result's is only removed.
    """
    check_destination(out)
    known = {table.name: table for table in outputs}
    text = (json.dumps(record, indent=2, allow_nan=False) + "\n").encode()
    earlier = _record_at(out)
    if not tables and earlier.get("tables"):
        write_file(failed_run_path(out), text)
        return [_not_the_latest(out)]
    if is_workbook(out):
        tabs = [Tab(_RECORD_SHEET, ["field", "value"], list(_flatten(record)))]
        tabs += [table_tab(name, frame, known.get(name)) for name, frame in tables.items()]
        with explained(out):
            kept = _write_workbook(out, workbook_bytes(tabs), html)
    else:
        files = {f"{name}.csv": table_csv(frame, known.get(name)) for name, frame in tables.items()}
        files |= {} if html is None else {REPORT: html.encode()}
        listed = [f"{name}.csv" for name in earlier.get("tables", known if earlier else ())]
        ours = [name for name in (*listed, REPORT, RECORD) if Path(name).name == name]
        for name, data in (attachments or {}).items():
            files |= {} if data is None else {name: data}
            ours += [name] * _is_signed(out / name)
        kept = write_folder(out, files | {RECORD: text}, ours)
    with suppress(OSError):
        failed_run_path(out).unlink()
    return [
        f'A file in the way was not as pyrail wrote it, and is kept as "{name}".' for name in kept
    ]


def _is_signed(file: Path) -> bool:
    data = file.read_bytes() if file.is_file() else b""
    return b"pyrail" in data[:100] + data[-100:]


def _not_the_latest(out: Path) -> str:
    return (
        f"{out} still holds the solution of an earlier run. The latest run found none, and its"
        f" record is {failed_run_path(out)}."
    )


def _write_workbook(out: Path, data: bytes, html: str | None) -> list[str]:
    """The report is away while the workbook changes, so that it is never another run's."""
    report, kept = report_path(out), []
    with draft_beside(report) as aside:
        if out.exists() and not is_untouched(out):
            kept.append(spare_name(out).name)
            write_file(spare_name(out), out.read_bytes())
        try:
            if report.exists():
                report.rename(aside)
            write_file(out, data)
        except BaseException:
            if aside.exists() and (not out.exists() or out.read_bytes() != data):
                aside.rename(report)
            raise
    if html is not None:
        write_file(report, html.encode())
    return kept


def _flatten(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _flatten(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _flatten(inner, path)
    else:
        yield path, value


def read_result(path: Path, schema: Schema) -> tuple[dict[str, Any], Tables]:
    """The record, which a result made by hand may lack, and the tables that state the solution."""
    stated = [table for table in schema.outputs if table.name in schema.solution]
    needed = [table for table in stated if not table.optional]
    if path.is_file() and path.suffix.lower() in (".csv", ".tsv") and len(needed) <= 1:
        held = _table_in(path, needed or stated)
        empty = {table.name: empty_table(table) for table in stated}
        return {}, empty | {held.name: read_table_file(path, held)}
    with open_store(whole_version(path.parent if path.name == RECORD else path)) as store:
        record = _read_record(store)
        version = record.get("format", FORMAT)
        if isinstance(version, int | float) and version > FORMAT:
            raise InputError(
                f"{path} has format {version:g}, which is newer than this pyrail. Upgrade pyrail."
            )
        if not any(store.holding(table.name) for table in stated):
            names = [store.expected(table.name) for table in needed or stated]
            wanted = (" and " if needed else " or ").join(names)
            what = f"is a {record.get('kind')} result with status {record.get('status')}, and "
            raise InputError(
                f"{path} {what * ('status' in record)}lacks {wanted}."
                " Give a result of this instance that has a solution."
            )
        if failed_run_path(path).is_file():
            logging.getLogger(__name__).warning("Note: %s", _not_the_latest(path))
        return record, read_tables(store, stated)


def _table_in(path: Path, tables: Sequence[Table]) -> Table:
    """Which of these tables a CSV file holds: by its name, else by its header."""

    def fit(table: Table) -> tuple[bool, bool, int]:
        grid = None
        with suppress(UnreadableError):
            grid = Store(path.parent, ()).grid(path.name, table)
        return (
            fold(path.stem) == fold(table.name),
            bool(grid and not grid.faults),
            len(grid.columns) if grid else 0,
        )

    return max(tables, key=fit)


def _read_record(store: Store) -> dict[str, Any]:
    try:
        if store.workbook:
            sheets = [store.read(name, ()) for name in store.holding(_RECORD_SHEET)]
            fields = [row[:2] for sheet in sheets for row in sheet.rows if len(row) > 1]
            return {row[0]: row[1] for row in fields} | {
                "tables": [name for field, name in fields if field == "tables"]
            }
        files = [file for file in store.path.iterdir() if file.name.lower() == RECORD]
        return dict(json.loads(max(files).read_bytes())) if files else {}
    except (UnreadableError, OSError, ValueError, TypeError) as error:
        raise InputError(
            f"The record of {store.path} is damaged ({error}). Remove it: the tables will do."
        ) from None
