"""Which trips run on a date, and which date is typical."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial

import pandas as pd

from pyrail.errors import InputError
from pyrail.files.clock import parse_clock
from pyrail.gtfs.feed.tables import Feed, read_number

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# A calendar may run for decades, so only this many days from each of its changes are tried.
_DAYS_TRIED = 28
_ADDED, _REMOVED = 1, 2
# Dates outside these years stand for "ever".
_FIRST_DAY, _LAST_DAY = dt.date(1901, 1, 1).toordinal(), dt.date(9000, 1, 1).toordinal()


def _ordinal(text: str) -> int:
    try:
        return dt.date.fromisoformat(text.removesuffix(".0")).toordinal()
    except ValueError:
        return -1


def _code(codes: Sequence[int], text: str) -> int:
    return next((code for code in codes if code == read_number(text or "0")), -1)


#: How to read a cell, which gives -1 if it cannot be; and what it should be.
_Cell = tuple[Callable[[str], int], str]
_DATE: _Cell = _ordinal, "a date, such as 20270504"
_FLAG: _Cell = partial(_code, (0, 1)), "0 or 1"
_EXCEPTION: _Cell = partial(_code, (_ADDED, _REMOVED)), "1 or 2"


class Calendar:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._known: set[str] = set()
        period = {"start_date": _DATE, "end_date": _DATE}
        self._weekly = list(self._rows("calendar", period | dict.fromkeys(_WEEKDAYS, _FLAG)))
        self._exceptions: dict[tuple[int, int], set[str]] = defaultdict(set)
        columns = {"date": _DATE, "exception_type": _EXCEPTION}
        for service, (day, kind) in self._rows("calendar_dates", columns):
            self._exceptions[day, kind].add(service)
        self._dates = {
            *_dates({day for day, _ in self._exceptions}, range(1)),
            *_dates({own[0] for _, own in self._weekly}, range(_DAYS_TRIED)),
        }
        self._ends = set(_dates({own[1] for _, own in self._weekly}, range(-6, 1)))

    def _rows(self, name: str, columns: Mapping[str, _Cell]) -> Iterator[tuple[str, Sequence[int]]]:
        """The service and the cells of each row that can be read."""
        rows = self._feed.read(name, ["service_id", *columns])
        services, read, unreadable = rows["service_id"].tolist(), [], set[int]()
        self._known.update(services)
        for column, (parse, right) in columns.items():
            texts = rows[column].tolist()
            values = {text: parse(text) for text in set(texts)}
            read.append([values[text] for text in texts])
            for at in (at for at, value in enumerate(read[-1]) if value < 0):
                fault = f'{column} "{texts[at]}" is not {right}.'
                self._feed.log.bad_row(name, rows.index[at], fault, "unreadable rows, left out")
                unreadable.add(at)
        both = zip(services, zip(*read, strict=True), strict=True)
        return (row for at, row in enumerate(both) if at not in unreadable)

    def check(self, services: pd.Series) -> None:
        """Names the trips that can never run. `services` are by the row of trips.txt."""
        for row, service in services[~services.isin(self._known)].items():
            fault = f'service "{service}" is in neither calendar.txt nor calendar_dates.txt.'
            self._feed.log.bad_row("trips", row, fault, "trips with no calendar, left out")

    def services(self, date: dt.date) -> set[str]:
        day, weekday = date.toordinal(), 2 + date.weekday()
        usual = {
            service for service, own in self._weekly if own[weekday] and own[0] <= day <= own[1]
        }
        return (usual | self._exceptions[day, _ADDED]) - self._exceptions[day, _REMOVED]

    def choose(self, wanted: dt.date | None, trips: pd.Series) -> dt.date:
        """`wanted`, if any of `trips` (their service ids) runs then; else a typical weekday."""
        per_service = trips.value_counts().to_dict()

        def counts(dates: Iterable[dt.date]) -> dict[dt.date, int]:
            found = {d: sum(per_service.get(s, 0) for s in self.services(d)) for d in sorted(dates)}
            return {date: count for date, count in found.items() if count}

        if wanted and counts([wanted]):
            return wanted
        if wanted:
            near = _dates([wanted.toordinal()], range(-7, 8))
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


def _dates(ordinals: Iterable[int], offsets: range) -> list[dt.date]:
    days = [day for day in ordinals if _FIRST_DAY <= day < _LAST_DAY]
    return [dt.date.fromordinal(day + offset) for day in days for offset in offsets]
