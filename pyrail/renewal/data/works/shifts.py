"""Reads when a row of the list works: its weekdays, clock times, dates and window."""

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

from pyrail.renewal.data.horizon import DAY, as_date
from pyrail.renewal.data.schema import RenewalSettings
from pyrail.renewal.data.works.work import Shifts, UnusableRowError

_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
)
_SPANS = {
    r"daily|all( days)?|every ?day|täglich": "mon-sun",
    r"week ?days?|work(ing)? ?days?": "mon-fri",
    r"week ?ends?": "sat-sun",
    r"\s*([-\u2010-\u2015]|\bto\b|\bbis\b)\s*": "-",
}
_NO_DATES = "it lacks a date. Give first_day and last_day, or shifts with earliest and latest."


def read_weekdays(text: str) -> tuple[bool, ...]:
    """From Monday. `Sun-Thu`, `Sat, Sun`, `weekends`; all for a blank."""
    plain, found = text.casefold().replace(".", " ") or "daily", [False] * 7
    for pattern, meant in _SPANS.items():
        plain = re.sub(pattern, meant, plain)
    for span in filter(None, re.split(r"[\s,;/+&]+|\band\b", plain)):
        ends = [_weekday(word) for word in span.split("-")]
        if len(ends) > 2 or -1 in ends:
            found = []
            break
        for step in range((ends[-1] - ends[0]) % 7 + 1):
            found[(ends[0] + step) % 7] = True
    if not any(found):
        raise UnusableRowError("days is not a list of weekdays. Write Sun-Thu, or Sat, Sun.", text)
    return tuple(found)


def _weekday(word: str) -> int:
    names = (name for language in _NAMES for name in language.split())
    word = word.replace("days", "day")
    return next((i % 7 for i, name in enumerate(names) if name.startswith(word) and word[1:]), -1)


def nth_day(first: Any, shifts: int, weekdays: tuple[bool, ...]) -> Any:
    """The day of shift number `shifts`, if the first is on or next after `first`."""
    return np.busday_offset(first, shifts - 1, "forward", weekmask=weekdays)


def read_shifts(row: Any, settings: RenewalSettings) -> Shifts:
    first, last = row.first_day, row.last_day
    if pd.isna(first) and pd.isna(last):
        first, last = row.listed_first_day, row.listed_last_day
    weekdays, earliest, latest = read_weekdays(row.days), as_date(row.earliest), as_date(row.latest)
    if earliest and latest and latest < earliest:
        raise UnusableRowError("latest lies before earliest. Swap or correct them.")
    if any(pd.notna(moment) and moment != moment.normalize() for moment in (first, last)):
        shifts, closes = _unbroken(row, first, last, weekdays), as_date(first)
    else:
        shifts = _repeated(row, as_date(first), as_date(last), weekdays)
        closes = as_date(last) or (
            shifts.listed and nth_day(shifts.listed, shifts.count, weekdays).item()
        )
    slack, opens, horizon = dt.timedelta(settings.slack_days), as_date(first), settings.horizon
    if not (opens and closes):
        if not (earliest or latest):
            raise UnusableRowError(_NO_DATES)
        window = earliest or horizon.start, latest or horizon.end
    elif slack or earliest or latest:
        window = earliest or opens - slack, latest or closes + slack
    else:
        return shifts
    return Shifts(**{**vars(shifts), "window": window})


def _repeated(
    row: Any, first: dt.date | None, last: dt.date | None, weekdays: tuple[bool, ...]
) -> Shifts:
    if (last and not first) or (pd.isna(row.shifts) and not last):
        raise UnusableRowError(_NO_DATES)
    count = 0 if pd.isna(row.shifts) else int(row.shifts)
    if first and last:
        if last < first:
            raise UnusableRowError("last_day lies before first_day. Swap or correct them.")
        count = count or int(np.busday_count(first, last + dt.timedelta(1), weekmask=weekdays))
        if not count:
            raise UnusableRowError("none of its days falls from first_day to last_day. Mend one.")
    start = 0 if pd.isna(row.start) else _whole_minutes(row.start)
    length = ((DAY if pd.isna(row.end) else _whole_minutes(row.end)) - start) % DAY or DAY
    listed = first and nth_day(first, 1, weekdays).item()
    return Shifts(weekdays, start, length, count, False, listed, None)


def _unbroken(row: Any, first: Any, last: Any, weekdays: tuple[bool, ...]) -> Shifts:
    if pd.isna(first) or pd.isna(last):
        raise UnusableRowError(_NO_DATES)
    if pd.notna(row.start) or pd.notna(row.end) or row.shifts > 1:
        raise UnusableRowError(
            "clock times in first_day and last_day make it one unbroken possession, which has no"
            " start, end or shifts. Clear the one or the other."
        )
    length = _whole_minutes((last - first).total_seconds())
    if length <= 0:
        raise UnusableRowError("it ends before it begins. Correct the date and time in last_day.")
    start = _whole_minutes((first - first.normalize()).total_seconds())
    return Shifts(weekdays, start, length, 1, True, first.date(), None)


def _whole_minutes(seconds: float) -> int:
    return 60 * round(seconds / 60)
