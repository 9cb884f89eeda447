"""The faults of an instance that its schema cannot see."""

from collections.abc import Iterator

import pandas as pd

from pyrail.disruption.data.instance import clock, end_after, running_order
from pyrail.disruption.data.network import Network
from pyrail.disruption.data.schema import DisruptionSettings
from pyrail.errors import Fault, InputError
from pyrail.files.dataset import Dataset

Data = Dataset[DisruptionSettings]

_PAST_MIDNIGHT = "After midnight, write 24:10 for 00:10."


def validate(data: Data) -> Iterator[Fault]:
    yield from _tracks(data)
    rows = data["timetable"]
    rows = running_order(rows[~rows["train"].isin(data.spoiled("timetable", "train"))])
    yield from _trains(data, rows)
    yield from _times(data, rows)
    if data.sound("stations", "tracks"):
        yield from _routes(data, rows)
    yield from _blockades(data)


def _tracks(data: Data) -> Iterator[Fault]:
    seen: dict[frozenset[str], int] = {}
    for row, one, other in data["tracks"][["from", "to"]].itertuples():
        earlier = seen.setdefault(frozenset((one, other)), row)
        if one == other:
            yield data.fault("tracks", row, f'both ends are "{one}". A track joins two stations.')
        elif earlier != row:
            message = f'"{one}" to "{other}" is in row {earlier} already. One row serves both ways.'
            yield data.fault("tracks", row, message)


def _trains(data: Data, rows: pd.DataFrame) -> Iterator[Fault]:
    for row, train in rows.loc[rows["first"] & rows["last"], "train"].items():
        message = f'train "{train}" has only this row. Give it a row for each station on its way.'
        yield data.fault("timetable", row, message)
    stated = rows[rows["stock"] != ""].drop_duplicates(["train", "stock"])
    for row, train, stock in stated[stated.duplicated("train")][["train", "stock"]].itertuples():
        message = f'train "{train}" changes its stock to "{stock}". Keep one, or make two trains.'
        yield data.fault("timetable", row, message, "stock")


def _times(data: Data, rows: pd.DataFrame) -> Iterator[Fault]:
    for row, train in rows.loc[rows["arrival"].isna(), "train"].items():
        message = f'train "{train}" has no time here. Give one, even where it only passes.'
        yield data.fault("timetable", row, message)
    rows = rows.assign(left=rows["departure"].shift(), previous=rows["station"].shift())
    inner = ~rows["first"] & ~rows["last"]
    for at in rows[inner & (rows["departure"] < rows["arrival"])].itertuples():
        message = (
            f'train "{at.train}" runs backwards: it departs at {clock(at.departure // 60)}, '
            f"before it arrives at {clock(at.arrival // 60)}. {_PAST_MIDNIGHT}"
        )
        yield data.fault("timetable", at.Index, message, "departure")
    for at in rows[~rows["first"] & (rows["arrival"] < rows["left"])].itertuples():
        message = (
            f'train "{at.train}" runs backwards: it arrives at {clock(at.arrival // 60)}, before '
            f'it leaves "{at.previous}" at {clock(at.left // 60)}. Put its rows in running order. '
            f"{_PAST_MIDNIGHT}"
        )
        yield data.fault("timetable", at.Index, message, "arrival")


def _routes(data: Data, rows: pd.DataFrame) -> Iterator[Fault]:
    ends = list(zip(data["tracks"]["from"], data["tracks"]["to"], strict=True))
    joined = {*ends, *(pair[::-1] for pair in ends)}
    moves = rows.assign(previous=rows["station"].shift())[~rows["first"]]
    moves = moves.drop_duplicates(["previous", "station"])[["train", "previous", "station"]]
    for row, train, previous, station in moves.itertuples():
        if previous == station:
            message = f'train "{train}" is at "{station}" in two rows running. Merge them.'
            yield data.fault("timetable", row, message, "station")
        elif (previous, station) not in joined:
            message = (
                f'train "{train}" comes from "{previous}" to "{station}", but no track joins them. '
                f"Add a row for each station it passes, or the track to {data.place('tracks')}."
            )
            yield data.fault("timetable", row, message, "station")


def _blockades(data: Data) -> Iterator[Fault]:
    network = Network(data["stations"], data["tracks"])
    for row, blockade in data["blockades"].iterrows():
        start, end = blockade["start"] // 60, blockade["end"] // 60
        if blockade["end"] <= blockade["start"] and end_after(start, end) <= start:
            message = (
                f"it ends at {clock(end)}, which is not after its start at {clock(start)}. "
                f"{_PAST_MIDNIGHT}"
            )
            yield data.fault("blockades", row, message, "end")
        ends = []
        for column in ("from", "to") if data.sound("stations") else ():
            try:
                ends.append(network.station(blockade[column]))
            except InputError as error:
                yield data.fault("blockades", row, str(error), column)
        if len(ends) == 2 and data.sound("tracks"):
            try:
                network.path(*ends)
            except InputError as error:
                yield data.fault("blockades", row, str(error))
