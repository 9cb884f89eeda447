"""Which trips run on a date, and which date is typical."""

import datetime as dt
from collections.abc import Iterable

import pandas as pd

from pyrail.errors import InputError
from pyrail.files.clock import parse_clock
from pyrail.gtfs.feed.archive import Archive

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# A calendar may run for decades, so only this many days from each of its changes are tried.
_DAYS_TRIED = 28


class Calendar:
    def __init__(self, archive: Archive) -> None:
        weekly = archive.read("calendar", ["service_id", "start_date", "end_date", *_WEEKDAYS])
        exceptions = archive.read("calendar_dates", ["service_id", "date", "exception_type"])
        for table, column in ((weekly, "start_date"), (weekly, "end_date"), (exceptions, "date")):
            table[column] = table[column].str.replace("-", "")
        self._weekly = weekly
        self._exceptions = dict(list(exceptions.groupby(["date", "exception_type"])["service_id"]))
        self._dates = {
            *_dates(exceptions["date"].unique(), range(1)),
            *_dates(weekly["start_date"].unique(), range(_DAYS_TRIED)),
        }
        self._ends = set(_dates(weekly["end_date"].unique(), range(-6, 1)))

    def services(self, date: dt.date) -> set[str]:
        day, rows = f"{date:%Y%m%d}", self._weekly
        runs = (rows[_WEEKDAYS[date.weekday()]] == "1") & (rows["start_date"] <= day)
        added, removed = (set(self._exceptions.get((day, kind), ())) for kind in "12")
        return {*rows["service_id"][runs & (day <= rows["end_date"])], *added} - removed

    def choose(self, wanted: dt.date | None, trips: pd.Series) -> dt.date:
        """`wanted`, if any of `trips` (their service ids) runs then; else a typical weekday."""
        per_service = trips.value_counts().to_dict()

        def counts(dates: Iterable[dt.date]) -> dict[dt.date, int]:
            found = {d: sum(per_service.get(s, 0) for s in self.services(d)) for d in sorted(dates)}
            return {date: count for date, count in found.items() if count}

        if wanted and counts([wanted]):
            return wanted
        if wanted:
            near = _dates([f"{wanted:%Y%m%d}"], range(-7, 8))
            if served := list(counts({*self._dates, *self._ends, *near})):
                nearest = sorted(sorted(served, key=lambda date: abs(date - wanted))[:3])
                raise InputError(
                    f"No train runs on {wanted}. The feed has trains from {served[0]} to"
                    f" {served[-1]}; the nearest dates are {', '.join(map(str, nearest))}."
                )
        # Mondays and Fridays have trains of their own.
        for weekdays in ((1, 2, 3), (0, 4), (5, 6)):
            if found := counts(date for date in self._dates if date.weekday() in weekdays):
                # Holidays and the thin ends of a feed do not count.
                busiest = max(found.values())
                full = sorted(count for count in found.values() if count > busiest / 2)
                return next(date for date, count in found.items() if count == full[len(full) // 2])
        raise InputError("No train runs on any date in calendar.txt or calendar_dates.txt.")


def parse_span(option: str, start: str, end: str) -> tuple[int, int]:
    try:
        first, last = parse_clock(start), parse_clock(end)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    if last <= first:
        raise InputError(
            f"{option}: it ends at {end}, not after {start}. Write times past midnight as 25:10."
        )
    return first, last


def _dates(texts: Iterable[str], offsets: range) -> list[dt.date]:
    days = pd.to_datetime(pd.Series(list(texts), dtype=object), format="%Y%m%d", errors="coerce")
    sane = [day.date() for day in days.dropna() if 1900 < day.year < 9000]
    return [day + dt.timedelta(offset) for day in sane for offset in offsets]
