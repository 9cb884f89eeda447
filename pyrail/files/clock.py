"""Times of day: seconds since midnight in Python, `07:30` or `25:10:30` in files."""

import datetime as dt
import math
import re

DAY = 86_400

_CLOCK = re.compile(
    r"(?:(?P<days>\d+) days?,? |1900-01-(?P<serial>\d\d)[ t]|1899-12-3[01][ t])?"
    r"(?P<hours>\d{1,3})[:h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d)(?:[.,]0+)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
)
_TYPED = re.compile(
    r"(?:kl\.? ?)?(?P<hours>\d\d?)(?:(?:[.:]| ?h ?|(?<=\d\d))(?P<minutes>[0-5]\d)"
    r"(?:[.:](?P<seconds>[0-5]\d))?)? ?(?:h|hrs|uhr|(?P<half>[ap]\.?m\.?))?"
)
_LAST_HOUR = 48
# Spreadsheets hold 25:10 as 01:10 on the first day of their calendar.
_DAY_ZERO = dt.datetime(1899, 12, 31)


def parse_clock(value: object) -> int:
    """Seconds since midnight of a text or a spreadsheet's time cell. Raises `ValueError`."""
    if isinstance(value, dt.time):
        value = dt.datetime.combine(_DAY_ZERO, value, tzinfo=None)
    elif isinstance(value, dt.date) and not isinstance(value, dt.datetime):
        value = dt.datetime.combine(value, dt.time())
    if isinstance(value, dt.datetime):
        if value.year > 1900:
            raise ValueError(f"{value} has a date. Give the time of day alone, as 08:30 or 25:10.")
        value = value - _DAY_ZERO
    if isinstance(value, dt.timedelta) and value >= dt.timedelta(0):
        return round(value.total_seconds())
    found = _CLOCK.fullmatch(str(value).strip().lower())
    if not found or (found["half"] and not 1 <= int(found["hours"]) <= 12):
        shown = f"{value:g}" if isinstance(value, float) else value
        raise ValueError(f'"{shown}" is not a time of day. Write it as 08:30, 08:30:15 or 25:10.')
    hours = int(found["hours"])
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"] == "p")
    days = int(found["days"] or found["serial"] or 0)
    return days * DAY + hours * 3600 + int(found["minutes"]) * 60 + int(found["seconds"] or 0)


def typed_clock(value: object) -> object:
    """`22.00`, `22h`, `2200`, `10 pm` and the like, respelt for `parse_clock`."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip().lower()
    if not isinstance(value, str) and re.fullmatch(r"1|\d+\.\d+", text):
        raise ValueError(
            f"the number {text} is ambiguous as a time: it may be hours and minutes, hours with"
            " decimals, or a share of the day. Type it with a colon, as 08:30."
        )
    found = _TYPED.fullmatch("12" if text == "noon" else text)
    if not found or int(found["hours"]) > _LAST_HOUR:
        return value
    return "{hours}:{minutes}:{seconds}".format(**found.groupdict("00")) + (found["half"] or "")


def format_clock(seconds: float, with_seconds: bool = False) -> str:
    """`25:10`, with seconds if there are any or if they are asked for. NaN gives a blank."""
    if math.isnan(seconds):
        return ""
    minutes, rest = divmod(abs(round(seconds)), 60)
    text = f"{'-' * (round(seconds) < 0)}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest or with_seconds else text
