"""A trip's calls, with its times mended and its blanks filled."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from pyrail.files.clock import DAY
from pyrail.gtfs.feed.stations import Station

# GTFS's basic route types, then the extended ones.
_MODES = {
    "rail": (2, *range(100, 118), 300),
    "metro": (1, 12, *range(400, 406), 500, 600),
    "tram": (0, 5, 7, *range(900, 907), 1400),
    "bus": (3, 11, *range(200, 210), *range(700, 717), 800),
    "ferry": (4, 1000, 1200),
}
RAILBORNE = ("rail", "metro", "tram")


class Wayside(NamedTuple):
    """A station beside a run's track: how far along the run it lies, and how far off."""

    km: float
    off_km: float
    station: str


class Course(NamedTuple):
    """The track from one call to the next."""

    km: float
    #: In running order. None if the feed gives the length alone.
    wayside: tuple[Wayside, ...] | None = None
    #: How far its two stations lie off its shape, if it has one.
    off_km: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Call:
    station: Station
    #: Seconds since midnight.
    arrival: float
    departure: float
    #: False if the train only passes.
    stops: bool = True
    #: The feed's stop, which may be one of the station's platforms. Blank if the pass is inferred.
    platform: str = ""
    #: The feed's `shape_dist_traveled`, in a unit of its own.
    distance: float = math.nan
    #: From the call before, if the feed tells.
    course: Course | None = None


@dataclass(frozen=True)
class Trip:
    id: str
    #: The name of its route.
    line: str
    train_type: str
    mode: str
    calls: tuple[Call, ...]
    #: The feed's `block_id` and `shape_id`.
    block: str = ""
    shape: str = ""
    #: How many days before the date its service day is.
    days_before: int = 0

    @cached_property
    def path(self) -> tuple[str, ...]:
        return tuple(call.station.id for call in self.calls)

    def leaving_at(self, start: float, name: str, days_before: int) -> "Trip":
        """The same run at another time."""
        calls = self.calls
        if by := start - calls[0].departure:
            calls = tuple(
                replace(c, arrival=c.arrival + by, departure=c.departure + by) for c in calls
            )
        return replace(self, id=name, calls=calls, days_before=days_before)


def mode_of(route_type: str) -> str:
    number = route_type.removesuffix(".0")
    code = int(number) if number.isdecimal() else -1
    return next((mode for mode, codes in _MODES.items() if code in codes), "other")


def train_type_of(mode: str, *names: str) -> str:
    """The letters that begin a route's or a trip's short name, as in `ICE 10`; else the mode."""
    found = (re.match(r"[^\W\d_]+", name) for name in names)
    return next((letters[0] for letters in found if letters), mode)


def repair_calls(calls: Sequence[Call], mended: Counter[str]) -> tuple[Call, ...]:
    """Calls whose times are all known and never run backwards, at one station each."""
    timed = [at for at, call in enumerate(calls) if not math.isnan(call.arrival)]
    if len(timed) < 2:
        return ()
    mended["calls with no time at an end of their trip, left out"] += (
        len(calls) - 1 - timed[-1] + timed[0]
    )
    given = [time for at in timed for time in (calls[at].arrival, calls[at].departure)]
    known = {at: calls[at] for at in timed}
    if given != sorted(given):
        times = iter(_monotone(given, mended))
        known = {at: replace(calls[at], arrival=next(times), departure=next(times)) for at in timed}
    filled = [known[timed[0]]]
    for before, after in pairwise(timed):
        if after > before + 1:
            between = calls[before + 1 : after]
            runs = list(pairwise(calls[before : after + 1]))
            lengths = [there.distance - here.distance for here, there in runs]
            if not all(length > 0 for length in lengths):
                lengths = [here.station.km_to(there.station) for here, there in runs]
            moments = interpolate(known[before].departure, known[after].arrival, lengths)
            pairs = zip(between, moments, strict=True)
            filled += [replace(call, arrival=time, departure=time) for call, time in pairs]
            mended["calls with no time, timed by distance"] += len(between)
        filled.append(known[after])
    merged = _merged(filled)
    mended["calls in a row at one station, made one"] += len(filled) - len(merged)
    return merged


def _monotone(times: list[float], mended: Counter[str]) -> list[float]:
    forwards = times[:1]
    for time in times[1:]:
        # Some feeds start again from 00:00 at midnight.
        mended["times past midnight that began again from 00:00"] += time < forwards[-1] - DAY / 2
        while time < forwards[-1] - DAY / 2:
            time += DAY
        mended["times that ran backwards, moved up"] += time < forwards[-1]
        forwards.append(max(time, forwards[-1]))
    return forwards


def interpolate(first: float, last: float, lengths: Sequence[float]) -> list[float]:
    """The times at the joints of these lengths, at an even speed; evenly if one is not known."""
    if not sum(lengths) > 0:
        lengths = [1.0] * len(lengths)
    total = sum(lengths)
    return [first + (last - first) * done / total for done in accumulate(lengths[:-1])]


def _merged(calls: Iterable[Call]) -> tuple[Call, ...]:
    merged: list[Call] = []
    for call in calls:
        if merged and merged[-1].station.id == call.station.id:
            stops = merged[-1].stops or call.stops
            merged[-1] = replace(merged[-1], departure=call.departure, stops=stops)
        else:
            merged.append(call)
    return tuple(merged)
