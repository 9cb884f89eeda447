"""Reads settings from `instance.toml`, a `settings` sheet or overrides, as leniently as cells."""

import datetime as dt
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from pyrail.errors import Fault, InputError, did_you_mean
from pyrail.files.cells import Habits, parse_cell
from pyrail.files.dates import date_orders
from pyrail.files.formats.csv_files import read_text
from pyrail.files.numbers import decimal_marks
from pyrail.files.schema import FORMAT, Cell, Column, Schema, Settings
from pyrail.files.sheet import Sheet, UnreadableError, fold, is_blank
from pyrail.files.stores import Store

SETTINGS_FILE, SETTINGS_SHEET = "instance.toml", "settings"

_HEADERS = ("setting", "settings", "key", "parameter", "name", "value")
_PASTED = str.maketrans("\u00a0“”„", ' """')
_CELLS = {
    bool: Cell.FLAG,
    int: Cell.WHOLE,
    float: Cell.NUMBER,
    str: Cell.TEXT,
    dt.date: Cell.DATE,
    dt.datetime: Cell.MOMENT,
}


@dataclass(frozen=True)
class Entry:
    key: str
    value: Any
    place: str

    @property
    def plain(self) -> Any:
        """The value; a list if it fills several cells of a sheet."""
        return (
            _first(self.value)
            if isinstance(self.value, _Row) and len(self.value) == 1
            else self.value
        )


def entries_of(values: Mapping[str, Any], label: str) -> list[Entry]:
    return [Entry(str(key), value, f"{label}, {key}") for key, value in values.items()]


def keys_of(entries: list[Entry]) -> set[str]:
    """Folded, of those that have a value."""
    return {fold(entry.key) for entry in entries if not is_blank(entry.value)}


def without(entries: list[Entry], keys: Collection[str]) -> list[Entry]:
    return [entry for entry in entries if fold(entry.key) not in keys]


def stored_entries(store: Store) -> tuple[str, list[Entry]]:
    """The label of a folder's or workbook's settings, and what they hold."""
    files = [] if store.workbook else sorted(store.path.iterdir())
    tomls = [file for file in files if fold(file.name) == fold(SETTINGS_FILE)]
    sheets = store.holding(SETTINGS_SHEET)
    if not tomls and not sheets:
        missing = f'a sheet "{SETTINGS_SHEET}"' if store.workbook else SETTINGS_FILE
        raise InputError(
            f"{store.path} is not an instance: it lacks {missing}, which gives the kind and the"
            " settings. `pyrail new` makes an instance to begin from."
        )
    label = tomls[0].name if tomls else store.label(sheets[0])
    try:
        if tomls:
            return label, entries_of(_parse_toml(read_text(tomls[0])[0]), label)
        return label, list(_sheet_entries(store.read(sheets[0], _HEADERS)))
    except UnreadableError as error:
        raise InputError([Fault(label, str(error))], str(store.path)) from None


def _parse_toml(text: str) -> dict[str, Any]:
    text = re.sub("\r\n?", "\n", text)
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    # Text that was pasted from a chat, a web page or a word processor.
    text = re.sub(r"(?m)^```.*", "", text).translate(_PASTED)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        shown = text.splitlines()[int(line[1]) - 1 : int(line[1])] if line else []
        raise UnreadableError(
            f"{error}{''.join(f': {found.strip()!r}' for found in shown)}. Give each setting once,"
            ' as periods = 40, weight = 0.5, name = "Text", start = 2027-05-03 or end = "09:00".'
        ) from None


def _sheet_entries(sheet: Sheet) -> Iterator[Entry]:
    rows = [(n, row) for n, row in enumerate(sheet.rows, 1) if not all(map(is_blank, row))]
    kind = ((i for i, cell in enumerate(row) if fold(cell) == "kind") for _, row in rows)
    keys = next((place for places in kind for place in places), 0)
    values, last = keys + 1, None
    for at, (_, row) in enumerate(rows):
        if "value" in (names := [fold(cell) for cell in row]) and set(names) & set(_HEADERS[:-1]):
            values, rows = names.index("value"), rows[at + 1 :]
            last = next((i for i in range(values + 1, len(row)) if names[i]), None)
            break
    for number, row in rows:
        if keys < len(row) and not is_blank(row[keys]):
            # A list may go on in the cells to the right.
            cells = [cell for cell in row[values:last] if not is_blank(cell)]
            key = str(row[keys]).strip()
            if values < len(row) and not is_blank(row[values]):
                yield Entry(key, _Row(cells), f"{sheet.label}, row {number}, {key}")


class _Row(list[Any]):
    """A setting's cell in a sheet, and those to its right."""


def find_kind(entries: list[Entry], schemas: Mapping[str, Schema], label: str) -> str | Fault:
    """The instance's kind; or the fault that keeps all else from being read."""
    last = {fold(entry.key): entry for entry in entries}
    if "format" in last:
        given = _first(last["format"].value)
        if re.fullmatch(r"\d+(\.\d+)?", str(given)) and float(given) > FORMAT:
            return Fault(
                last["format"].place,
                f"format {float(given):g} is newer than this pyrail, which reads format {FORMAT}."
                " Upgrade pyrail.",
            )
    kinds = ", ".join(schemas)
    if "kind" not in last:
        return Fault(label, f'the setting "kind" is missing. Set it to one of {kinds}.')
    given = str(_first(last["kind"].value))
    if fold(given) not in list(schemas):
        hint = did_you_mean(given, schemas)
        return Fault(last["kind"].place, f'"{given}" is not one of {kinds}.{hint}')
    return fold(given)


def type_settings(
    own: list[Entry], overrides: list[Entry], model: type[Settings], kind: str, label: str
) -> tuple[Settings | None, list[Fault]]:
    """A faulty setting falls back on its default. With none, there are no settings."""
    names = {fold(name): name for name in model.model_fields}
    chosen: dict[str, Entry] = {}
    faults = []
    given = keys_of(overrides)
    own = without(own, {fold(old) for new, old in model.replaces.items() if fold(new) in given})
    for entries in (own, overrides):
        seen = set()
        for entry in entries:
            name = names.get(fold(entry.key))
            if name is None:
                hint = did_you_mean(entry.key, names.values())
                hint = hint or f" It has {', '.join(names.values())}."
                faults.append(Fault(entry.place, f'{kind} has no setting "{entry.key}".{hint}'))
            elif name in seen:
                faults.append(Fault(entry.place, "it is given twice. Remove one."))
            else:
                seen.add(name)
                chosen[name] = entry
    habits = _habits([_first(entry.value) for entry in chosen.values()])
    values, failed = {}, set()
    for name, entry in chosen.items():
        try:
            dash = name != "name" and str(_first(entry.value)).strip() in ("-", "–")
            if not (is_blank(entry.value) or dash):
                values[name] = _parse(entry.value, name, model.model_fields[name], habits)
        except ValueError as error:
            faults.append(Fault(entry.place, str(error)))
            failed.add(name)
    values["kind"] = kind
    while True:
        try:
            # One of two settings that stand in for each other is needed, so neither has a default.
            settings = model(**values)
            return settings if failed.isdisjoint(model.replaces) else None, faults
        except ValidationError as invalid:
            blamed = {str(e["loc"][0]) if e["loc"] else "": e for e in invalid.errors()}
        for name in (name for name in blamed if name not in failed):
            place = chosen[name].place if name in chosen else label
            faults.append(Fault(place, _explain(name, blamed[name], model)))
        failed |= blamed.keys()
        if not blamed.keys() <= values.keys():
            return None, faults
        values = {name: value for name, value in values.items() if name not in blamed}


def _explain(name: str, error: Mapping[str, Any], model: type[Settings]) -> str:
    if error["type"] == "missing" and len(error["loc"]) == 1:
        return f'the setting "{name}" is missing ({model.model_fields[name].description}). Add it.'
    message = str(error["msg"]).removeprefix("Value error, ").rstrip(".")
    message = re.sub(r"^(Input|Tuple|List|String) should", "it must", message)
    return f"{message.replace(' after validation', '')}."


def _habits(values: list[Any]) -> Habits:
    def decimal_mark(text: str) -> str | None:
        marks = decimal_marks(values) or ({"."} if "." in text else set())
        return marks.pop() if len(marks) == 1 else None

    return Habits(decimal_mark, lambda: date_orders(values), guarded=False, seconds=False)


def _first(value: Any) -> Any:
    return value[0] if isinstance(value, _Row) else value


def setting_column(name: str, field: FieldInfo) -> tuple[Column | None, bool]:
    """The column that a setting's values would have, and whether it is a list of them."""
    parts, many = [field.annotation, *field.metadata], False
    for part in parts:
        if get_origin(part) is Literal:
            choices = tuple(map(str, get_args(part)))
            if all(isinstance(choice, str) for choice in get_args(part)):
                return Column(name, Cell.CHOICE, "", choices=choices), many
            parts.append(type(get_args(part)[0]))
        elif get_origin(part) in (Annotated, Union, UnionType, tuple, list):
            many |= get_origin(part) in (tuple, list)
            parts += get_args(part)
    cells = [part for part in parts if isinstance(part, Cell)]
    cells += [_CELLS[part] for part in parts if isinstance(part, type) and part in _CELLS]
    # A name such as dwell_seconds gives the unit, so that "2 min" can be read.
    unit = next((word for word in ("seconds", "minutes", "hours") if word in name), "")
    unit = "seconds" if name == "time_limit" else unit
    return (Column(name, cells[0], "", unit, minimum=None) if cells else None), many


def _parse(value: Any, name: str, field: FieldInfo, habits: Habits) -> Any:
    column, many = setting_column(name, field)
    if column is None:
        return _first(value)
    if field.default is None and column.cell is not Cell.TEXT and fold(_first(value)) == "none":
        return None
    if not many:
        return parse_cell(_first(value), column, habits)
    if isinstance(value, _Row) and (len(value) == 1 or re.search("[,;]", str(value[0]))):
        value = value[0]
    if not isinstance(value, list | tuple):
        value = [item.strip(" \"'") for item in re.split("[,;]", str(value).strip("[] "))]
    return [parse_cell(item, column, habits) for item in value]
