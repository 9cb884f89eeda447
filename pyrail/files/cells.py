"""Reads one cell as its column's type. A `ValueError` says what is wrong and what to write."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from pyrail.errors import did_you_mean
from pyrail.files import limits, units
from pyrail.files.clock import parse_clock, typed_clock
from pyrail.files.dates import day_number, parse_moment
from pyrail.files.formats.csv_files import unguard
from pyrail.files.numbers import narrow, parse_number
from pyrail.files.schema import Cell, Column
from pyrail.files.sheet import ERROR_TEXT, Broken, fold

_YES = {"yes", "y", "true", "t", "1", "1.0", "x", "on", "ja", "oui", "sant", "wahr", "vrai"}
_YES |= {"si", "sì", "vero", "✓", "✔"}
_NO = {"no", "n", "false", "f", "0", "0.0", "off", "nej", "nein", "non", "falskt", "falsch", "faux"}
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
_DASHES = {"-", "--", "---", "–", "—", "−", "n/a", "n.a."}
_NO_VALUE = {*_DASHES, "na", "nan", "nat", "<na>", "null", "none", "nil", "\\n"}
_ARROW = re.compile(r"\s->\s|[>→]")


@dataclass(frozen=True)
class Habits:
    """How the cell's file writes things. The functions are asked only in doubt."""

    decimal_mark: Callable[[str], str | None]
    date_orders: Callable[[], set[str]]
    #: An apostrophe guards text that looks like a formula, as in CSV files.
    guarded: bool = False
    #: A number is a time of day in seconds, as in DataFrames.
    seconds: bool = False
    #: The length of a period, for a column that counts periods.
    period_hours: float | None = None
    #: The seconds in the unit that the header gives the column.
    unit_seconds: int | None = None
    #: A number is a time of day as a share of the day.
    day_fractions: bool = False
    #: Gets what the user should know of how a cell was read, by its kind.
    notes: dict[str, str] = field(default_factory=dict)


def means_blank(value: Any, column: Column) -> bool:
    """Whether a cell is empty or, where a blank is allowed, holds a word for one."""
    if not isinstance(value, str):
        return value is None or (isinstance(value, tuple) and not value)
    # NA and None can be ids.
    words = _DASHES if column.cell in (Cell.TEXT, Cell.PATH, Cell.CHOICE) else _NO_VALUE
    return not value.strip() or (column.may_be_blank and value.strip().lower() in words)


def parse_cell(value: Any, column: Column, habits: Habits) -> Any:
    if isinstance(value, Broken):
        raise ValueError(value.reason)
    if isinstance(value, str):
        value = unguard(value.strip()) if habits.guarded else value.strip()
        value = value if column.cell in (Cell.TEXT, Cell.PATH) else narrow(value)
    match column.cell:
        case Cell.TEXT:
            if (
                isinstance(value, str)
                and value.startswith(("#", "E"))
                and ERROR_TEXT.fullmatch(value)
            ):
                if column.keyword:
                    raise ValueError(f"{value} is a spreadsheet's error. Mend its formula.")
                habits.notes["error"] = (
                    f"{value} looks like a spreadsheet's error. It is read as text."
                )
            return _text(value)
        case Cell.NUMBER | Cell.WHOLE:
            if isinstance(value, str) and (share := units.percentage(value)) is not None:
                return _percent(value, share, column)
            return _bounded(_number(value, column, habits), column)
        case Cell.CLOCK:
            if habits.seconds and isinstance(value, Real):
                return round(_bounded(float(value), column))
            if habits.day_fractions and re.fullmatch(r"[01]([.,]\d+)?", str(value)):
                return 60 * round(float(str(value).replace(",", ".")) * 1440)
            return parse_clock(typed_clock(value))
        case Cell.DATE | Cell.MOMENT:
            if moment := day_number(value):
                note = f"{_text(value)} is read as a spreadsheet's day number: {moment:%Y-%m-%d}."
                habits.notes.setdefault("day number", note)
            moment = moment or parse_moment(value, habits.date_orders)
            if column.cell is Cell.DATE and moment.time() != dt.time():
                raise ValueError(f'"{value}" has a time of day. Give the date alone.')
            return moment
        case Cell.FLAG:
            if (word := str(value).casefold().rstrip(".")) not in _YES | _NO:
                raise ValueError(f'"{value}" is neither yes nor no. Write one of them.')
            return word in _YES
        case Cell.CHOICE:
            return _choice(_text(value), column.choices)
        case Cell.PATH:
            return _path(value)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value:.15g}"
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        raise ValueError(
            f"this is the date or time {value}, where text is needed. If the spreadsheet turned"
            " it into one, format the column as text and type it again."
        )
    text = str(value)
    if text.isascii() and text.isprintable():
        return text
    text = re.sub("\r\n?", "\n", text).translate(_INVISIBLE).strip()
    if found := _CONTROL.search(text):
        raise ValueError(f"{text!r} holds the control character {found[0]!r}. Remove it.")
    return unicodedata.normalize("NFC", text)


def _percent(text: str, share: float, column: Column) -> float | units.Share:
    if column.percent_of:
        if not 0 <= share <= 1:
            raise ValueError(f"{text} must be from 0% to 100%.")
        return units.Share(share)
    if column.unit or column.cell is Cell.WHOLE or column.is_money:
        wanted = column.unit or "a plain number"
        raise ValueError(f"{text} is a percentage, and of what is not known. Give it as {wanted}.")
    return _bounded(share, column)


def _number(value: Any, column: Column, habits: Habits) -> float:
    unit = 3600 * habits.period_hours if habits.period_hours else units.SECONDS.get(column.unit)
    seconds = units.duration(value, habits.decimal_mark) if unit else None
    if unit and seconds is not None:
        number = seconds / unit
    elif isinstance(value, float):
        number = value
    elif isinstance(value, dt.date | dt.time | dt.timedelta):
        raise ValueError(
            f"this is the date or time {value}, where a number is needed. Format the cell as a"
            " number and type it again."
        )
    else:
        text = units.without_unit(str(value), column.unit, column.is_money)
        number = parse_number(text, habits.decimal_mark)
    if unit and seconds is None and habits.unit_seconds:
        seconds = number * habits.unit_seconds
        number = seconds / unit
    if column.cell is Cell.WHOLE and abs(number) <= limits.LARGEST_NUMBER:
        # A spreadsheet's formula may miss a whole number by a rounding error.
        if abs(number - round(number)) > 1e-9:
            of = f" of {column.unit}" * (seconds is not None)
            of += (
                f", which last {habits.period_hours:g} hours" if of and habits.period_hours else ""
            )
            raise ValueError(f"{value} is not a whole number{of}.")
        return round(number)
    return number


def _bounded(number: float, column: Column) -> float:
    if not abs(number) <= limits.LARGEST_NUMBER:
        raise ValueError(f"{number:g} is too large: the limit is {limits.LARGEST_NUMBER:g}.")
    if column.positive and number <= 0:
        raise ValueError(f"{number:.15g} must be above 0.")
    if column.minimum is not None and number < column.minimum:
        negative = "is negative; it " * (number < 0 <= column.minimum)
        raise ValueError(f"{number:.15g} {negative}must be at least {column.minimum:.15g}.")
    if column.maximum is not None and number > column.maximum:
        raise ValueError(f"{number:.15g} must be at most {column.maximum:.15g}.")
    return number


def _choice(text: str, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if fold(choice) == fold(text):
            return choice
    raise ValueError(f'"{text}" is not one of {", ".join(choices)}.{did_you_mean(text, choices)}')


def _path(value: Any) -> tuple[str, ...]:
    stops = value if isinstance(value, tuple) else _ARROW.split(_text(value))
    path = tuple(_text(stop).strip() for stop in stops)
    if "" in path:
        raise ValueError(f'"{" > ".join(path)}" lacks a stop. Write it as A > B > C.')
    return path
