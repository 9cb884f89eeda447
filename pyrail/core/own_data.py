"""Fills the parameters that a user's rules leave open, from the instance's columns and settings."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pyrail.engine.dzn import Raw, to_dzn, value_text
from pyrail.engine.rules_file import RulesFile
from pyrail.engine.syntax import Item
from pyrail.errors import Fault, InputError, did_you_mean
from pyrail.files.cells import Habits, parse_cell
from pyrail.files.dataset import Dataset
from pyrail.files.schema import Cell, Column

#: For each set of a vocabulary, the table and row of each member; None for one that has no row.
Rows = Mapping[str, Sequence[tuple[str, int] | None]]

_CELLS = {"float": Cell.NUMBER, "bool": Cell.FLAG, "string": Cell.TEXT}
_BLANKS: dict[Cell, Any] = {Cell.WHOLE: 0, Cell.NUMBER: 0.0, Cell.FLAG: False, Cell.TEXT: ""}
_HABITS = Habits(lambda _: ".", set)


def own_data(rules: RulesFile, dataset: Dataset[Any], rows: Rows) -> str:
    """The assignments, as MiniZinc text. `InputError` says where a missing one was looked for."""
    data, faults = {}, list[Fault]()
    for file, item in rules.open_parameters:
        try:
            data[item.name] = _Parameter(item, dataset, rows).value(rules.place(file, item))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return to_dzn(data)


class _Parameter:
    def __init__(self, item: Item, dataset: Dataset[Any], rows: Rows) -> None:
        self.name, self.dataset, self.rows = item.name, dataset, rows
        words = item.tokens[: item.tokens.index(":")]
        self.index = "".join(words[2 : words.index("]")]) if words[0] == "array" else ""
        self.is_set, self.optional = "set" in words, "opt" in words
        has_point = re.search(r"\d\.\d", "".join(words))
        self.cell = _CELLS.get(words[-1], Cell.NUMBER if has_point else Cell.WHOLE)

    def value(self, place: str) -> Any:
        members = self.rows.get(self.index)
        tables = list(dict.fromkeys(member[0] for member in members or () if member))
        columns = {table: found for table in tables if (found := self.column(table)) is not None}
        if members is not None and (columns or not tables):
            return self.indexed([self.cell_of(member, columns) for member in members])
        settings = self.dataset.settings.model_dump() | dict(self.dataset.own_settings)
        if (given := settings.get(self.name)) is not None:
            where = f"{self.dataset.settings_label}, {self.name}"
            if not (self.index or self.is_set):
                return self.typed(given, where)
            listed = given.strip("[]{}").split(",") if isinstance(given, str) else given
            values = [self.typed(v, where) for v in (listed if type(listed) is list else [listed])]
            return self.indexed(values) if self.index else set(values)
        looked = [f"as a column of {self.dataset.place(table)}" for table in tables]
        hint = did_you_mean(self.name, settings)
        if self.index and members is None:
            hint += f" A column fills an array over {' or '.join(self.rows) or 'no set here'}."
        message = (
            f"nothing gives {self.name} a value. It was looked for "
            + ", ".join([*looked, f"as a setting in {self.dataset.settings_label}"])
            + f", and in a .dzn file beside the rules.{hint}"
        )
        raise InputError([Fault(place, message)])

    def indexed(self, values: list[Any]) -> Any:
        return (
            values if self.index == "int" else Raw(f"array1d({self.index}, {value_text(values)})")
        )

    def column(self, table: str) -> "pd.Series[Any] | None":
        frames = (self.dataset.own_columns.get(table), self.dataset.tables.get(table))
        return next((f[self.name] for f in frames if f is not None and self.name in f), None)

    def cell_of(self, member: tuple[str, int] | None, columns: Mapping[str, Any]) -> Any:
        if member is None or member[0] not in columns:
            return self.typed(None, "")
        cell = columns[member[0]].loc[[member[1]]].tolist()[0]
        return self.typed(cell, self.dataset.place(*member, self.name))

    def typed(self, given: Any, place: str) -> Any:
        if given is None or given == "" or pd.isna(given) is True:
            return Raw("<>") if self.optional else _BLANKS[self.cell]
        try:
            value = parse_cell(given, Column(self.name, self.cell, "", minimum=None), _HABITS)
        except ValueError as error:
            raise InputError([Fault(place, str(error))]) from None
        return type(_BLANKS[self.cell])(value)
