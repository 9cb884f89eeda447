"""The faults of a metro instance that its schema cannot see."""

from collections.abc import Iterator
from itertools import pairwise

import networkx as nx
import pandas as pd

from pyrail.errors import Fault
from pyrail.files.clock import format_clock
from pyrail.files.dataset import Dataset
from pyrail.metro.data.schema import DIRECTIONS, MetroSettings

_MOST_SECONDS = 48 * 3600
_MOST_PHASES = 300
_LONGEST_SEGMENT_KM = 80
_MOST_STOPS = 2000


def validate(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    yield from _settings(dataset)
    yield from _lines(dataset)
    yield from _demand(dataset)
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
    settings = dataset.settings
    least, most = (
        settings.min_headway_seconds + settings.dwell_seconds,
        settings.max_headway_seconds,
    )
    if dataset.sound("lines") and dataset["lines"].empty:
        yield dataset.fault("lines", None, "it has no line. Add a row for each.")
    for row, headway in dataset["lines"]["headway_seconds"].items():
        if headway < least:
            why = f"is less than min_headway_seconds and dwell_seconds together, {least} s."
            why += " It is in seconds, not minutes." * (headway < 30)
        elif headway > most:
            why = f"is more than max_headway_seconds, {most} s. Raise that setting."
        else:
            continue
        yield dataset.fault("lines", row, f"{headway} s {why}", "headway_seconds")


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
    settings, stops = dataset.settings, dataset["stops"]
    each = settings.min_headway_seconds + settings.dwell_seconds
    headway = stops["line"].map(dataset["lines"].set_index("line")["headway_seconds"])
    uses = pd.concat(
        stops.assign(label=stops[f"platform_{way}"], busy=each / headway) for way in DIRECTIONS
    )
    for (station, label), rows in uses[uses["label"] != ""].groupby(["station", "label"]):
        if len(rows) > 1 and rows["busy"].sum() > 1 + 1e-9:
            yield dataset.fault(
                "stops",
                rows.index[0],
                f"platform {label} at {station} is taken for {each} s by each train, so the regular"
                f" trips of {' and '.join(rows['line'])} need it {rows['busy'].sum():.0%} of the"
                " time. Lengthen their headways, or give them different platforms.",
            )


def _demand(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    demand = dataset["demand"]
    backwards = demand[demand["end"] <= demand["start"]]
    for row in backwards[~backwards.index.duplicated()].itertuples():
        message = (
            f"{format_clock(row.end)} is not after the start, {format_clock(row.start)}."
            " Write a time after midnight as 24:30."
        )
        yield dataset.fault("demand", row.Index, message, "end")


def _journeys(dataset: Dataset[MetroSettings]) -> Iterator[Fault]:
    network = nx.Graph()
    for _, stations in dataset["stops"].groupby("line")["station"]:
        nx.add_path(network, stations)
    part = {s: i for i, stations in enumerate(nx.connected_components(network)) for s in stations}
    demand = dataset["demand"]
    apart = demand["origin"].map(part) != demand["destination"].map(part)
    stranded = demand[apart & (demand["passengers"] > 0)]
    for row in stranded.drop_duplicates(["origin", "destination"]).itertuples():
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
