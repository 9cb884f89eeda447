"""Dates as people write them. The order of day and month is proven, never guessed."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from pyrail.files.clock import parse_clock, typed_clock

# English, German, French, Italian, Swedish and Dutch.
_MONTHS = (
    *("january januar janvier gennaio januari", "february februar février febbraio februari"),
    *("march märz mrz mars marzo maart mrt", "april avril aprile", "may mai maggio maj mei"),
    *("june juni juin giugno", "july juli juillet luglio", "august août agosto augusti augustus"),
    *("september septembre settembre", "october oktober octobre ottobre", "november novembre"),
    "december dezember décembre dicembre",
)
_WEEKDAY = re.compile(r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so)\.?,?\s+")
_TIME = re.compile(r"(?:,?\s+|t)(\d{1,2}[:.h]\d\d(?::\d\d(?:\.0+)?)?(?:\s*[ap]\.?m\.?)?)$")
_DIGITS = re.compile(r"(\d{1,4})\s*([-/.年])\s*(\d{1,2})\s*[-/.月]\s*(\d{1,4})[.日]?")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)")
_DAY, _NAME, _YEAR = r"(?P<d>\d{1,2})(?:st|nd|rd|th)?", r"(?P<m>[a-zäéû]{3,})", r"(?P<y>\d\d|\d{4})"
_NAMED = [
    re.compile(r"[-/.,\s]*".join(parts[:2]) + r"[-/.,\s]+" + parts[2])
    for parts in ((_DAY, _NAME, _YEAR), (_NAME, _DAY, _YEAR), (r"(?P<y>\d{4})", _NAME, _DAY))
]
_YEARS = range(1901, 2200)
#: What 9999-12-31 and other ways to say "no end" are read as: later than any horizon.
NO_END = dt.datetime(2199, 12, 31)
_NEVER = {(2999, 12, 31), (4712, 12, 31), (9999, 1, 1), (9999, 9, 9), (9999, 12, 31)}


def readings(text: str) -> dict[str, dt.datetime]:
    """The moment under each order that the text allows: `dmy`, `mdy`, `ymd`, or `` for any."""
    text = _WEEKDAY.sub("", text.strip().lower())
    time = _TIME.search(text)
    found = {}
    for order, (year, month, day) in _fields(text[: time.start()] if time else text).items():
        with suppress(ValueError):
            date = dt.datetime(int(year) + 2000 * (len(year) == 2), int(month), int(day))
            if (date.year, date.month, date.day) in _NEVER:
                found[order] = NO_END
            elif date.year in _YEARS:
                found[order] = date + dt.timedelta(
                    seconds=parse_clock(typed_clock(time[1])) if time else 0
                )
    return found


def _fields(text: str) -> dict[str, tuple[str, str, str]]:
    if packed := _PACKED.fullmatch(text):
        return {"": (packed[1], packed[2], packed[3])}
    if digits := _DIGITS.fullmatch(text):
        first, mark, second, third = digits.groups()
        if len(first) == 4:
            return {"": (first, second, third)}
        orders = {"dmy": (third, second, first)}
        # Nobody who writes dates with points puts the month first.
        if mark != ".":
            orders["mdy"] = (third, first, second)
        if mark == "-" and len(third) == 2:
            orders["ymd"] = (first, second, third)
        return orders
    for named in filter(None, (pattern.fullmatch(text) for pattern in _NAMED)):
        months = [n for n, names in enumerate(_MONTHS, 1) if f" {named['m']}" in f" {names}"]
        if len(months) == 1:
            return {"": (named["y"], str(months[0]), named["d"])}
    return {}


def date_orders(cells: Iterable[object]) -> set[str]:
    """The orders that fit all of these cells."""
    orders = {"dmy", "mdy", "ymd"}
    for found in (readings(cell) for cell in cells if isinstance(cell, str)):
        if found and "" not in found:
            orders &= found.keys()
    return orders


def day_number(value: object) -> dt.datetime | None:
    """The moment that a spreadsheet holds as this number, if it lies in 1982 to 2091."""
    if not re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", str(value)):
        return None
    seconds = round(float(str(value).replace(",", ".")) * 86_400)
    return dt.datetime(1899, 12, 30) + dt.timedelta(seconds=seconds)


def parse_moment(value: object, orders: Callable[[], set[str]]) -> dt.datetime:
    """`orders` is asked only about a text that reads in several ways, such as `03/04/2027`."""
    if isinstance(value, dt.date) and value.year in _YEARS:
        if not isinstance(value, dt.datetime):
            return dt.datetime.combine(value, dt.time())
        if value.tzinfo:
            raise ValueError(f"{value} has a time zone. Give the local time without one.")
        # A spreadsheet's own cells miss the second by a rounding error.
        return (value + dt.timedelta(milliseconds=500)).replace(microsecond=0)
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    found = readings(text)
    if not found:
        if re.search(r"\b(1899|1900)\b", text):
            raise ValueError(
                f'"{text}" is how a spreadsheet shows an empty date. Give the date, or clear it.'
            )
        raise ValueError(f'"{text}" is not a date. Write it as year-month-day: 2027-05-03.')
    moments = set(found.values())
    if len(moments) > 1:
        moments = {found[order] for order in orders() & found.keys()} or moments
    if len(moments) > 1:
        early, *_, late = sorted(moments)
        raise ValueError(
            f'"{text}" is ambiguous: it may be {early.day} {early:%B %Y} or {late.day}'
            f" {late:%B %Y}, and no other date here settles the order of day and month."
            f" Write {early:%Y-%m-%d} or {late:%Y-%m-%d}."
        )
    return moments.pop()


def format_moment(moment: dt.datetime, with_time: bool = False) -> str:
    """`2027-05-03`, with the time of day if it has one or if that is asked for."""
    if moment == NO_END:
        return "9999-12-31"
    text = f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return text if with_time else text.removesuffix(" 00:00")
