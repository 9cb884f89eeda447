"""The lines as trains run them: one route for each line and direction."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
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
    #: Its place among all routes. A line's up route is even, and its down route the next.
    index: int
    line: str
    direction: str
    stations: tuple[str, ...]
    km: tuple[float, ...]
    #: The physical platform of each stop, numbered over the whole network.
    platforms: tuple[int, ...]
    #: The stops whose platform another route uses too.
    shared: tuple[int, ...]
    segments: tuple[Segment, ...]
    capacity: float
    regular_headway: int
    #: What the depot at its first stop starts with.
    trains: int

    @property
    def name(self) -> str:
        return f"{self.line} {self.direction}"

    @property
    def back(self) -> int:
        """The route that brings trains to this one's depot."""
        return self.index ^ 1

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


def build_routes(dataset: Dataset[MetroSettings]) -> tuple[Route, ...]:
    given: dict[tuple[str, str, str], list[tuple[int, float]]] = {}
    for line, here, there, seconds, kwh in dataset["profiles"][
        ["line", "from", "to", "seconds", "kwh"]
    ].itertuples(index=False):
        given.setdefault((line, here, there), []).append((int(seconds), kwh))
    stops = dataset["stops"]
    uses = Counter(
        (station, label)
        for way in DIRECTIONS
        for station, label in zip(stops["station"], stops[f"platform_{way}"], strict=True)
        if label
    )
    numbers: dict[tuple[str, str | int], int] = {}
    routes: list[Route] = []
    for line in dataset["lines"].itertuples():
        own = stops[stops["line"] == line.line]
        for way, rows in zip(DIRECTIONS, (own, own[::-1]), strict=True):
            places = list(zip(rows["station"], rows[f"platform_{way}"], strict=True))
            segments = [
                _given_segment(profiles)
                if (profiles := given.get((line.line, a, b)) or given.get((line.line, b, a)))
                else default_segment(round(abs(y - x) * 1000), dataset.settings.train_tonnes)
                for (a, x), (b, y) in pairwise(zip(rows["station"], rows["km"], strict=True))
            ]
            routes.append(
                Route(
                    index=len(routes),
                    line=line.line,
                    direction=way,
                    stations=tuple(rows["station"]),
                    km=tuple(rows["km"]),
                    platforms=tuple(
                        numbers.setdefault((station, label or len(routes)), len(numbers))
                        for station, label in places
                    ),
                    shared=tuple(stop for stop, place in enumerate(places) if uses[place] > 1),
                    segments=tuple(segments),
                    capacity=float(line.capacity),
                    regular_headway=int(line.headway_seconds),
                    trains=(int(line.fleet) + (way == "up")) // 2,
                )
            )
    return tuple(routes)


def default_segment(metres: int, tonnes: float) -> Segment:
    """Accelerate, cruise and brake, at each of the cruising speeds."""

    def profile(kmh: int) -> tuple[int, float]:
        speed = min(kmh / 3.6, math.sqrt(metres * _ACCELERATION))
        joules = tonnes * 1000 * speed**2 / 2 + _NEWTONS_PER_TONNE * tonnes * metres
        seconds = math.ceil(round(metres / speed + speed / _ACCELERATION, 9))
        return seconds, joules / _EFFICIENCY / _JOULES_PER_KWH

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
    """Routes that are tied by depots or platforms. Each group can be planned apart."""
    ties = nx.Graph((route.index, route.back) for route in routes)
    for users in shared_platforms(routes).values():
        nx.add_path(ties, [route for route, _ in users])
    return sorted(tuple(sorted(group)) for group in nx.connected_components(ties))
