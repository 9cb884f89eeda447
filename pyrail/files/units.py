"""Amounts that carry a unit: `8h`, `2 days`, `12 km`, `25%`."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pyrail.files.numbers import parse_number, readings
from pyrail.files.sheet import fold

_SPELLINGS = {
    1: "s sec secs second seconds sek",
    60: "min mins minute minutes minuten",
    3600: "h hr hrs hour hours std",
    86_400: "d day days tag tage",
    604_800: "w wk wks week weeks",
}
SECONDS = {word: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}
_SIGNS = {"/": " per ", "°": "degrees", "tph": "trains per hour"}
_PART = r"(\d[\d.,]*)\s*([a-z]+)\.?[\s,]*"
_ELAPSED = re.compile(r"(\d+):([0-5]\d):([0-5]\d)")
_AMOUNT = re.compile(r"(.*\d)\s*(\D+)")
_MONEY = r"[$€£¥]|eur|usd|chf|sek|nok|dkk|gbp|cny|rmb|kr\.?|fr\."
CURRENCY = re.compile(_MONEY, re.IGNORECASE)
_PRICE = re.compile(rf"(-?)(?:{_MONEY})\s*(.*\d)|()(.*\d)\s*(?:{_MONEY})", re.IGNORECASE)


@dataclass(frozen=True)
class Share:
    """A percentage of something that another table gives."""

    fraction: float


def percentage(text: str) -> float | None:
    """0.25 for `25%`; None for any other text."""
    found = readings(text[:-1].strip()) if text.endswith(("%", "％")) else {}
    # No percentage here runs into thousands, so a mark is a decimal mark.
    return min(found.values(), key=abs) / 100 if found else None


def duration(value: object, mark: Callable[[str], str | None]) -> float | None:
    """The seconds in `8h`, `1 day 6 h`, `1:30:00` or a duration cell; None for anything else."""
    if isinstance(value, dt.timedelta):
        return value.total_seconds()
    text = str(value).lower()
    if elapsed := _ELAPSED.fullmatch(text):
        return int(elapsed[1]) * 3600 + int(elapsed[2]) * 60 + int(elapsed[3])
    parts = re.findall(_PART, text) if re.fullmatch(f"(?:{_PART})+", text) else []
    if not parts or any(unit not in SECONDS for _, unit in parts):
        return None
    return sum(parse_number(amount, mark) * SECONDS[unit] for amount, unit in parts)


def same_unit(one: str, other: str) -> bool:
    """Whether `trains/h` and `trains per hour`, say, are the same."""

    def words(unit: str) -> list[object]:
        found = re.findall(r"\w+", re.sub("/|°|tph", lambda sign: _SIGNS[sign[0]], unit.lower()))
        return [SECONDS.get(word, fold(word).removesuffix("s")) for word in found]

    return bool(other) and words(one) == words(other)


def currencies(cells: Iterable[object]) -> list[str]:
    found = (
        CURRENCY.search(c) for c in cells if isinstance(c, str) and _PRICE.fullmatch(c.strip())
    )
    return sorted({currency[0].upper() for currency in found if currency})


def without_unit(text: str, unit: str, money: bool) -> str:
    """The number alone, if the text carries this unit or, for money, a currency."""
    if money and (price := _PRICE.fullmatch(text)):
        return "".join(filter(None, price.groups()))
    amount = _AMOUNT.fullmatch(text)
    return amount[1] if amount and same_unit(amount[2], unit) else text
