"""The faults of a metro instance that its schema cannot see."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product

import networkx as nx
import pandas as pd

from pyrail.errors import Fault
from pyrail.files.clock import format_clock
from pyrail.files.dataset import Dataset
from pyrail.metro.data.network import directions, headway_rows
from pyrail.metro.data.regular import WARM_UP_SECONDS
from pyrail.metro.data.schema import DIRECTIONS, MetroSettings

_MOST_SECONDS = 48 * 3600
_MOST_PHASES = 300
_LONGEST_SEGMENT_KM = 80
_MOST_STOPS = 2000


def validate(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    yield from _settings(dataset)
    yield from _lines(dataset)
    yield from _spans(dataset, "demand")
    yield from _spans(dataset, "headways")
    yield from _headways(dataset)
    if dataset.sound("lines", "stops"):
        yield from _stops(dataset)
        yield from _platforms(dataset)
        yield from _journeys(dataset)
        yield from _profiles(dataset)


def _settings(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    settings, fault = dataset.settings, dataset.setting_fault
    span = settings.end - settings.start
    if span <= 0:
        after_midnight = "Write a time after midnight as 24:30."
        yield fault("end", f"it must be after {format_clock(settings.start)}. {after_midnight}")
    elif span > _MOST_SECONDS:
        yield fault("end", "a plan may cover 48 hours at most.")
    elif span > _MOST_PHASES * settings.phase_seconds:
        yield fault("phase_seconds", f"a plan may have {_MOST_PHASES} phases. Make them longer.")
    if settings.least_dwell > settings.dwell_seconds:
        yield fault("min_dwell_seconds", f"it is above dwell_seconds, {settings.dwell_seconds}.")
    if settings.max_dwell_seconds < settings.dwell_seconds:
        yield fault("max_dwell_seconds", f"it is below dwell_seconds, {settings.dwell_seconds}.")


def _lines(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    lines, most = dataset["lines"], dataset.settings.max_headway_seconds
    if dataset.sound("lines") and lines.empty:
        yield dataset.fault("lines", None, "it has no line. Add a row for each.")
    for row, line, headway in lines[["line", "headway_seconds"]].itertuples():
        why = _too_short(dataset.settings, headway)
        if (dataset["headways"]["line"] == line).any():
            if headway > WARM_UP_SECONDS:
                why = "is more than two hours. It holds only outside the headways table's spans."
        elif headway > most:
            why = f"is more than max_headway_seconds, {most} s. Raise that setting."
        if why:
            yield dataset.fault("lines", row, f"{headway} s {why}", "headway_seconds")


def _too_short(settings: MetroSettings, headway: float) -> str:
    least = settings.min_headway_seconds + settings.dwell_seconds
    why = f"is less than min_headway_seconds and dwell_seconds together, {least} s."
    return why + " It is in seconds, not minutes." * (headway < 30) if headway < least else ""


def _headways(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    rows, lines = dataset["headways"], dataset["lines"]
    for row in rows.itertuples():
        several = row.start + row.headway_seconds < row.end
        if several and (why := _too_short(dataset.settings, row.headway_seconds)):
            message = f"{row.headway_seconds:.0f} s {why}"
            yield dataset.fault("headways", row.Index, message, "headway_seconds")
        if row.direction == "down" and lines["one_way"][lines["line"] == row.line].any():
            message = f"line {row.line} runs one way only, which is up."
            yield dataset.fault("headways", row.Index, message, "direction")
    overlaps = {
        later.Index: earlier
        for line, way in product(rows["line"].unique(), DIRECTIONS)
        for earlier, later in pairwise(headway_rows(dataset, line, way).itertuples())
        if later.start < earlier.end
    }
    for row, earlier in overlaps.items():
        message = (
            f"it begins before row {earlier.Index} ends, at {format_clock(earlier.end)}."
            " A line has one headway at a time in each direction."
        )
        yield dataset.fault("headways", row, message, "start")


def _pattern(dataset: Dataset[MetroSettings], own: pd.DataFrame) -> Iterator[Fault]:
    """The faults in which of its stations a line visits, and which it passes."""
    stations, line = own["station"], own["line"].iloc[0]
    ring = len(own) > 3 and stations.iloc[0] == stations.iloc[-1]
    for row, station in stations[stations.duplicated()].items():
        if not (ring and row == own.index[-1]):
            message = (
                f"line {line} has {station} twice. Only a ring of three or more stations repeats"
                " one: its first, in its last row."
            )
            yield dataset.fault("stops", row, message, "station")
    for row, way in product(own.index[[0, -1]], DIRECTIONS):
        if own.loc[row, f"skip_{way}"]:
            message = f"line {line} ends at {stations[row]}, so its trains must stop there."
            yield dataset.fault("stops", row, message, f"skip_{way}")


def _stops(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    stops = dataset["stops"]
    if len(stops) > _MOST_STOPS:
        yield dataset.fault("stops", None, f"it has {len(stops):,} rows; the limit is 2,000.")
    for row, line in dataset["lines"]["line"].items():
        own = stops[stops["line"] == line]
        if len(own) < 2:
            where = dataset.place("stops")
            yield dataset.fault("lines", row, f"line {line} needs two or more rows in {where}.")
            continue
        yield from _pattern(dataset, own)
        # A line's kilometres may count down.
        way = 1 if own["km"].iloc[-1] >= own["km"].iloc[0] else -1
        for before, stop in pairwise(own.itertuples()):
            km = way * (stop.km - before.km)
            said = f"{stop.station} is at km {stop.km:g}, and {before.station} at {before.km:g}."
            if round(km * 1000) <= 0:
                remedy = "List the stops in line order, each with its distance from the line's end."
                yield dataset.fault("stops", stop.Index, f"{said} {remedy}", "km")
            elif km > _LONGEST_SEGMENT_KM:
                yield dataset.fault("stops", stop.Index, f"{said} Are these metres?", "km")
                break


def _platforms(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    settings = dataset.settings
    each = settings.min_headway_seconds + settings.dwell_seconds
    ways = [
        rows.assign(busy=(each - settings.dwell_seconds * rows["passes"]) / line.headway_seconds)
        for line, _, rows in directions(dataset)
    ]
    if not ways:
        return
    uses = pd.concat(ways)
    for (station, label), rows in uses[uses["platform"] != ""].groupby(["station", "platform"]):
        if len(rows) > 1 and rows["busy"].sum() > 1 + 1e-9:
            yield dataset.fault(
                "stops",
                rows.index[0],
                f"platform {label} at {station} is taken for {each} s by each train, so the regular"
                f" trips of {' and '.join(rows['line'])} need it {rows['busy'].sum():.0%} of the"
                " time. Lengthen their headways, or give them different platforms.",
            )


def _spans(dataset: Dataset[MetroSettings], table: str) -> Iterator[Fault]:
    rows = dataset[table]
    backwards = rows[rows["end"] <= rows["start"]]
    for row in backwards[~backwards.index.duplicated()].itertuples():
        message = (
            f"{format_clock(row.end)} is not after the start, {format_clock(row.start)}."
            " Write a time after midnight as 24:30."
        )
        yield dataset.fault(table, row.Index, message, "end")


def _journeys(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    network = nx.DiGraph()
    network.add_nodes_from(dataset["stops"]["station"])
    for _, _, rows in directions(dataset):
        nx.add_path(network, rows["station"][~rows["passes"].astype(bool)])
    reach = cache(lambda origin: {origin} | nx.descendants(network, origin))
    demand = dataset["demand"]
    pairs = demand[demand["passengers"] > 0].drop_duplicates(["origin", "destination"])
    for row in pairs.itertuples():
        if row.destination in reach(row.origin):
            continue
        message = (
            f"no line or change of lines leads from {row.origin} to {row.destination}."
            f" A transfer station needs the same id on each line in {dataset.place('stops')}."
        )
        yield dataset.fault("demand", row.Index, message)


def _profiles(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    lines = dataset["stops"].groupby("line")["station"]
    segments = {(line, frozenset(ends)) for line, stations in lines for ends in pairwise(stations)}
    for row, line, here, there in dataset["profiles"][["line", "from", "to"]].itertuples():
        if (line, frozenset((here, there))) not in segments:
            message = f"{here} and {there} are not next to each other on line {line}."
            yield dataset.fault("profiles", row, f"{message} A profile is for one segment.")
