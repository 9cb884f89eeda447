"""A validated day of trains and its blockades. Times are whole minutes since midnight."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrail.disruption.data.network import Network
from pyrail.disruption.data.schema import DAY, DisruptionSettings
from pyrail.errors import did_you_mean
from pyrail.files.clock import format_clock
from pyrail.files.dataset import Dataset

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Station:
    id: str
    name: str
    #: At least what the plan itself needs; None if there is no limit.
    platforms: int | None
    turn: bool
    shunt: bool
    #: In the user's table.
    row: int


@dataclass(frozen=True)
class Track:
    ends: tuple[int, int]
    count: int
    km: float


@dataclass(frozen=True)
class Train:
    id: str
    line: str
    stock: str
    runs: range


@dataclass(frozen=True)
class Runs:
    """Every move between two stations, train by train in running order."""

    train: Ints
    #: Whether the run is its train's first, or its last.
    first: Flags
    last: Flags
    origin: Ints
    destination: Ints
    track: Ints
    departure: Ints
    arrival: Ints
    stops_at_origin: Flags
    stops_at_destination: Flags
    #: That of its departure, in the user's timetable.
    row: Ints

    def of_trains_on(self, tracks: Sequence[int]) -> Flags:
        """By run: whether its train uses one of these tracks at any time."""
        return np.isin(self.train, self.train[np.isin(self.track, tracks)])


@dataclass(frozen=True)
class Blockade:
    #: The closed path, from end to end.
    stations: tuple[int, ...]
    tracks: tuple[int, ...]
    start: int
    end: int

    def moved(self, minutes: int) -> "Blockade":
        return replace(self, start=max(0, self.start + minutes), end=self.end + minutes)

    def entered_by(self, runs: Runs) -> Flags:
        """By run: whether it is planned to depart on the path while that is closed."""
        during = (runs.departure >= self.start) & (runs.departure < self.end)
        return during & np.isin(runs.track, self.tracks)

    def on_service_day(self, runs: Runs) -> "Blockade":
        """A day later or earlier, if only then trains use the path: 00:10 is 24:10 to them."""
        used = runs.departure[np.isin(runs.track, self.tracks)]
        readings = (self.moved(minutes) for minutes in (0, DAY, -DAY) if len(used))
        return next((b for b in readings if b.start <= used.max() and used.min() < b.end), self)


@dataclass(frozen=True)
class Disruption:
    settings: DisruptionSettings
    stations: tuple[Station, ...]
    tracks: tuple[Track, ...]
    trains: tuple[Train, ...]
    runs: Runs
    blockades: tuple[Blockade, ...]
    #: What was adjusted in the tables.
    adjustments: tuple[str, ...]

    @cached_property
    def window(self) -> range:
        """The runs that are planned to depart in these minutes are rescheduled."""
        now = min((blockade.start for blockade in self.blockades), default=0)
        return range(now, now + (self.settings.horizon_minutes if self.blockades else 0))

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.adjustments, *(doubt for b in self.blockades for doubt in self._doubts(b)))

    def _doubts(self, blockade: Blockade) -> Iterator[str]:
        named = f"The blockade of {self.describe(blockade)},"
        if blockade.end > self.window.stop:
            yield (
                f"{named} outlasts the horizon: trains planned from {clock(self.window.stop)} "
                "still run into it. Raise horizon_minutes."
            )
        if not blockade.entered_by(self.runs).any():
            yield f"{named} is in the way of no planned train. Check its stations and times."
        for other in (blockade.moved(DAY), blockade.moved(-DAY)):
            if other not in self.blockades and other.entered_by(self.runs).any():
                times = f"{clock(other.start)} to {clock(other.end)}"
                yield f"{named} does not stop the trains timed {times}. To stop them, write so."

    @cached_property
    def train_by_id(self) -> Mapping[str, Train]:
        return {train.id: train for train in self.trains}

    def find_run(self, train: str, number: float) -> int | str:
        """The run, or why there is none."""
        if train not in self.train_by_id:
            return f'there is no train "{train}".{did_you_mean(train, self.train_by_id)}'
        runs = self.train_by_id[train].runs
        if not 1 <= number <= len(runs):
            return f"train {train} has runs 1 to {len(runs)}. Give one of them."
        return runs[int(number) - 1]

    def train_of(self, run: int) -> Train:
        return self.trains[int(self.runs.train[run])]

    def number(self, run: int) -> int:
        """As users count a train's runs, from 1."""
        return run - self.train_of(run).runs.start + 1

    def origin(self, run: int) -> Station:
        return self.stations[int(self.runs.origin[run])]

    def destination(self, run: int) -> Station:
        return self.stations[int(self.runs.destination[run])]

    def describe(self, blockade: Blockade) -> str:
        one, other = (self.stations[blockade.stations[end]].name for end in (0, -1))
        return f"{one} to {other}, {clock(blockade.start)} to {clock(blockade.end)}"


def clock(minute: float) -> str:
    return format_clock(60 * int(minute))


def end_after(start: int, end: int) -> int:
    """In minutes. 23:00 to 01:00 passes midnight, but 09:00 to 08:00 is more likely a slip."""
    return end + DAY if end <= start - DAY // 2 else end


def running_order(timetable: pd.DataFrame) -> pd.DataFrame:
    """Each train's rows together, marked `first` and `last`. A lone time stands for both."""
    rows = timetable.iloc[np.argsort(pd.factorize(timetable["train"])[0], kind="stable")]
    return rows.assign(
        first=~rows["train"].duplicated(),
        last=~rows["train"].duplicated(keep="last"),
        arrival=rows["arrival"].fillna(rows["departure"]),
        departure=rows["departure"].fillna(rows["arrival"]),
    )


def build(data: Dataset[DisruptionSettings]) -> Disruption:
    index = {station: i for i, station in enumerate(data["stations"]["station"])}
    tracks = tuple(
        Track((index[one], index[other]), int(count), float(km))
        for one, other, count, km in data["tracks"][["from", "to", "tracks", "km"]].to_numpy()
    )
    between = {ends: i for i, t in enumerate(tracks) for ends in (t.ends, t.ends[::-1])}
    rows = running_order(data["timetable"])
    runs = _runs(rows, index, between)
    stations, warnings = _stations(data, runs)
    network = Network(data["stations"], data["tracks"])
    blockades = []
    for one, other, start, end in data["blockades"][["from", "to", "start", "end"]].to_numpy():
        path = tuple(index[s] for s in network.path(network.station(one), network.station(other)))
        closed = tuple(between[ends] for ends in pairwise(path))
        start, end = int(start) // 60, -(-int(end) // 60)
        typed = Blockade(path, closed, start, end_after(start, end))
        blockades.append(meant := typed.on_service_day(runs))
        if meant != typed:
            warnings.append(
                f"The blockade from {clock(start)} is read as {clock(meant.start)} to "
                f"{clock(meant.end)}, which is how the timetable writes that time."
            )
    if (rows[["arrival", "departure"]].to_numpy() % 60).any():
        warnings.append(f"Times in {data.place('timetable')} were rounded to whole minutes.")
    trains = _trains(rows, runs)
    return Disruption(
        data.settings, stations, tracks, trains, runs, tuple(blockades), tuple(warnings)
    )


def _runs(rows: pd.DataFrame, index: Mapping[str, int], between: Mapping[Any, int]) -> Runs:
    leaving, reaching = rows[~rows["last"]], rows[~rows["first"]]
    origin, destination = (
        at["station"].map(index).to_numpy(np.int64) for at in (leaving, reaching)
    )
    moves = zip(origin.tolist(), destination.tolist(), strict=True)
    return Runs(
        train=np.cumsum(leaving["first"].to_numpy(np.int64)) - 1,
        first=leaving["first"].to_numpy(bool),
        last=reaching["last"].to_numpy(bool),
        origin=origin,
        destination=destination,
        track=np.array([between[move] for move in moves], dtype=np.int64),
        departure=(leaving["departure"].to_numpy(np.int64) + 30) // 60,
        arrival=(reaching["arrival"].to_numpy(np.int64) + 30) // 60,
        stops_at_origin=leaving["stop"].to_numpy(bool),
        stops_at_destination=reaching["stop"].to_numpy(bool),
        row=leaving.index.to_numpy(np.int64),
    )


def _trains(rows: pd.DataFrame, runs: Runs) -> tuple[Train, ...]:
    line, stock = (
        rows[rows[column] != ""].drop_duplicates("train").set_index("train")[column].to_dict()
        for column in ("line", "stock")
    )
    spans = pairwise([*np.flatnonzero(runs.first).tolist(), len(runs.first)])
    return tuple(
        Train(train, line.get(train, ""), stock.get(train, ""), range(*span))
        for train, span in zip(rows.loc[rows["first"], "train"], spans, strict=True)
    )


def _stations(
    data: Dataset[DisruptionSettings], runs: Runs
) -> tuple[tuple[Station, ...], list[str]]:
    stations, warnings = [], []
    for i, row in enumerate(data["stations"].itertuples()):
        name, platforms = row.name or row.station, None
        if not pd.isna(row.platforms):
            platforms = max(int(row.platforms), _platforms_needed(runs, i, data.settings))
            if platforms > row.platforms:
                warnings.append(
                    f"The plan itself needs {platforms} platforms at {name}, which has "
                    f"{int(row.platforms)}. {platforms} are used."
                )
        stations.append(
            Station(row.station, name, platforms, bool(row.turn), bool(row.shunt), row.Index)
        )
    return tuple(stations), warnings


def _platforms_needed(runs: Runs, station: int, settings: DisruptionSettings) -> int:
    """The most holds that the whole day's plan has at once."""
    arriving = np.flatnonzero(runs.destination == station)
    starting = runs.departure[runs.first & (runs.origin == station)]
    onward = runs.departure[(arriving + 1) % max(1, len(runs.departure))]
    leaving = np.where(runs.last[arriving], runs.arrival[arriving] + settings.turn_minutes, onward)
    starts = np.sort(np.concatenate([runs.arrival[arriving], starting - settings.turn_minutes]))
    ends = np.sort(np.concatenate([leaving, starting])) + settings.platform_gap_minutes
    present = np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, "right")
    return int(present.max(initial=0))
