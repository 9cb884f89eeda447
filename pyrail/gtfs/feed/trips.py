"""A trip's calls, with its times mended and its blanks filled."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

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


@dataclass(frozen=True)
class Call:
    station: Station
    #: Seconds since midnight.
    arrival: float
    departure: float
    #: False if the train only passes.
    stops: bool = True
    #: The feed's stop, which may be one of the station's platforms.
    platform: str = ""


@dataclass(frozen=True)
class Trip:
    id: str
    #: The feed's route, and its name.
    route: str
    line: str
    train_type: str
    mode: str
    calls: tuple[Call, ...]

    @property
    def path(self) -> tuple[str, ...]:
        return tuple(call.station.id for call in self.calls)

    def leaving_at(self, start: float, name: str) -> "Trip":
        """The same run at another time."""
        by = start - self.calls[0].departure
        calls = (replace(c, arrival=c.arrival + by, departure=c.departure + by) for c in self.calls)
        return replace(self, id=name, calls=tuple(calls))


def mode_of(route_type: str) -> str:
    code = int(route_type) if route_type.isdecimal() else -1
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
    times = iter(_monotone(given, mended))
    known = {at: replace(calls[at], arrival=next(times), departure=next(times)) for at in timed}
    filled = [known[timed[0]]]
    for before, after in pairwise(timed):
        if after > before + 1:
            between = calls[before + 1 : after]
            stations = [call.station for call in calls[before : after + 1]]
            lengths = [a.km_to(b) for a, b in pairwise(stations)]
            moments = interpolate(known[before].departure, known[after].arrival, lengths)
            pairs = zip(between, moments, strict=True)
            filled += [replace(call, arrival=time, departure=time) for call, time in pairs]
            mended["calls with no time, timed by distance"] += len(between)
        filled.append(known[after])
    return _merged(filled)


def _monotone(times: list[float], mended: Counter[str]) -> list[float]:
    forwards = times[:1]
    for time in times[1:]:
        # Some feeds start again from 00:00 at midnight.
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
