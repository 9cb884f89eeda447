"""The lines as trains run them: one route for each line and direction."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrail.files.dataset import Dataset
from pyrail.metro.data.schema import DIRECTIONS, MetroSettings

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_CRUISING_KMH = (80, 75, 70, 65, 60, 55, 50, 45)
_REGULAR_KMH = 70
_ACCELERATION = 1.0  # m/s², and braking too
_NEWTONS_PER_TONNE = 25
_EFFICIENCY = 0.85
_JOULES_PER_KWH = 3.6e6


@dataclass(frozen=True, eq=False)
class Segment:
    """The speed profiles from one stop to the next, fastest first."""

    seconds: Ints
    kwh: Floats
    regular_seconds: int


@dataclass(frozen=True, eq=False)
class Route:
    #: Its place among all routes. A line's down route follows its up route.
    index: int
    line: str
    direction: str
    stations: tuple[str, ...]
    km: tuple[float, ...]
    passes: tuple[bool, ...]
    #: The physical platform of each stop, numbered over the whole network.
    platforms: tuple[int, ...]
    #: The stops whose platform another route uses too.
    shared: tuple[int, ...]
    segments: tuple[Segment, ...]
    capacity: float
    regular_headway: int
    #: What the depot at its first stop starts with.
    trains: int
    #: The route with which it exchanges trains: the other direction, or itself.
    back: int
    #: From leaving its last platform until the train is in the depot of `back`.
    turn_seconds: int
    max_headway: int
    #: Whether the headways table gives its regular service.
    by_time_of_day: bool
    #: Its row in the lines table, and those of its stops.
    row: int
    stop_rows: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"{self.line} {self.direction}"

    @property
    def ring(self) -> bool:
        return self.stations[0] == self.stations[-1]

    @cached_property
    def calls(self) -> Flags:
        """Whether its trains stop at each of its stations."""
        return ~np.array(self.passes)

    @cached_property
    def profile_seconds(self) -> Ints:
        """By segment and profile. A segment with fewer profiles repeats its slowest."""
        return _side_by_side([segment.seconds for segment in self.segments])

    @cached_property
    def profile_kwh(self) -> Floats:
        return _side_by_side([segment.kwh for segment in self.segments])

    @property
    def regular_runs(self) -> Ints:
        return np.array([segment.regular_seconds for segment in self.segments])


def _side_by_side(rows: Sequence[NDArray[Any]]) -> NDArray[Any]:
    width = max(map(len, rows))
    return np.array([np.pad(row, (0, width - len(row)), "edge") for row in rows])


def directions(dataset: Dataset[MetroSettings]) -> Iterator[tuple[Any, str, pd.DataFrame]]:
    """Each line's row and direction, with its stops in turn and their `platform` and `passes`."""
    stops = dataset["stops"]
    for line in dataset["lines"].itertuples():
        own = stops[stops["line"] == line.line]
        for way, rows in zip(DIRECTIONS, [own] if line.one_way else [own, own[::-1]], strict=False):
            labels = rows[f"platform_{way}"].tolist()
            # A ring's last call is the first of the train's next trip, and holds no platform twice.
            if len(set(zip(rows["station"], labels, strict=True))) < len(rows):
                labels[-1] = ""
            yield line, way, rows.assign(platform=labels, passes=rows[f"skip_{way}"])


def headway_rows(dataset: Dataset[MetroSettings], line: str, way: str) -> pd.DataFrame:
    rows = dataset["headways"]
    return rows[(rows["line"] == line) & rows["direction"].isin(["", way])].sort_values("start")


def build_routes(dataset: Dataset[MetroSettings]) -> tuple[Route, ...]:
    """A line without a fleet has no trains yet."""
    settings, ways = dataset.settings, list(directions(dataset))
    given: dict[tuple[str, str, str], list[tuple[int, float]]] = {}
    for line, here, there, seconds, kwh in dataset["profiles"][
        ["line", "from", "to", "seconds", "kwh"]
    ].itertuples(index=False):
        given.setdefault((line, here, there), []).append((int(seconds), kwh))
    places = [
        [(row.station, row.platform or (index, stop)) for stop, row in enumerate(rows.itertuples())]
        for index, (_, _, rows) in enumerate(ways)
    ]
    uses = Counter(place for own in places for place in own)
    numbers = {place: number for number, place in enumerate(uses)}
    routes: list[Route] = []
    for index, (line, way, rows) in enumerate(ways):
        stations = tuple(rows["station"])
        segments = tuple(
            _given_segment(profiles)
            if (profiles := given.get((line.line, a, b)) or given.get((line.line, b, a)))
            else default
            for (a, b), default in zip(pairwise(stations), _defaults(rows, settings), strict=True)
        )
        back, turn = index + (1 if way == "up" else -1), settings.turn_seconds
        if stations[0] == stations[-1]:
            back, turn = index, 0
        elif line.one_way:
            back, turn = index, 2 * turn + sum(segment.regular_seconds for segment in segments)
        fleet = int(np.nan_to_num(line.fleet))
        routes.append(
            Route(
                index=index,
                line=line.line,
                direction=way,
                stations=stations,
                km=tuple(rows["km"]),
                passes=tuple(map(bool, rows["passes"])),
                platforms=tuple(numbers[place] for place in places[index]),
                shared=tuple(stop for stop, place in enumerate(places[index]) if uses[place] > 1),
                segments=segments,
                capacity=float(line.capacity),
                regular_headway=int(line.headway_seconds),
                trains=fleet if line.one_way else (fleet + (way == "up")) // 2,
                back=back,
                turn_seconds=turn,
                max_headway=settings.max_headway_seconds,
                by_time_of_day=not headway_rows(dataset, line.line, way).empty,
                row=line.Index,
                stop_rows=tuple(rows.index),
            )
        )
    return tuple(routes)


def _defaults(stops: pd.DataFrame, settings: MetroSettings) -> Iterator[Segment]:
    metres = [round(abs(y - x) * 1000) for x, y in pairwise(stops["km"])]
    for first, last in pairwise(np.flatnonzero(~stops["passes"].to_numpy(bool)).tolist()):
        for stop in range(first, last):
            halts = (stop == first) + (stop + 1 == last)
            yield default_segment(
                metres[stop], settings.train_tonnes, sum(metres[first:last]), halts
            )


def default_segment(metres: int, tonnes: float, run_metres: int = 0, halts: int = 2) -> Segment:
    """Accelerate, cruise and brake, at each of the cruising speeds.

    A run through stations is `run_metres` long. Each of its segments bears its share of the
    energy, and loses time at the `halts` of its two ends where the train stops.
    """
    run = run_metres or metres

    def profile(kmh: int) -> tuple[int, float]:
        speed = min(kmh / 3.6, math.sqrt(run * _ACCELERATION))
        joules = tonnes * 1000 * speed**2 / 2 + _NEWTONS_PER_TONNE * tonnes * run
        seconds = math.ceil(round(metres / speed + halts / 2 * speed / _ACCELERATION, 9))
        return seconds, metres / run * joules / _EFFICIENCY / _JOULES_PER_KWH

    return _segment([profile(kmh) for kmh in _CRUISING_KMH], profile(_REGULAR_KMH)[0])


def _given_segment(profiles: list[tuple[int, float]]) -> Segment:
    return _segment(profiles, sorted(profiles)[len(profiles) // 2][0])


def _segment(profiles: list[tuple[int, float]], regular_seconds: int) -> Segment:
    least = dict(sorted(profiles, reverse=True))
    seconds = sorted(least)
    return Segment(np.array(seconds), np.array([least[s] for s in seconds]), regular_seconds)


def shared_platforms(routes: Sequence[Route]) -> dict[int, list[tuple[int, int]]]:
    """The routes and stops that use each shared platform."""
    users: dict[int, list[tuple[int, int]]] = {}
    for route in routes:
        for stop in route.shared:
            users.setdefault(route.platforms[stop], []).append((route.index, stop))
    return users


def route_groups(routes: Sequence[Route]) -> list[tuple[int, ...]]:
    """Routes that are tied by depots, platforms or a queue. Each group can be planned apart."""
    ties = nx.Graph((route.index, route.back) for route in routes)
    for users in shared_platforms(routes).values():
        nx.add_path(ties, [route for route, _ in users])
    first_on: dict[tuple[str, str], int] = {}
    for route in routes:
        for run in pairwise(compress(route.stations, route.calls)):
            ties.add_edge(route.index, first_on.setdefault(run, route.index))
    return sorted(tuple(sorted(group)) for group in nx.connected_components(ties))
