"""Groups a feed's stops into stations."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from statistics import median

import pandas as pd

from pyrail.files.sheet import fold
from pyrail.gtfs.feed.tables import Feed, read_numbers

EARTH_KM = 6371.0
#: No train is faster. Timetables are rounded, so a run may take a minute more than they say.
_FASTEST_KMH, _ROUNDING_SECONDS = 500, 60
# Stops of one name, and no parent, are one station within this distance.
_SAME_STATION_KM = 0.5
# A station nearer than this to its neighbour is not misplaced: the times are at fault.
_MISPLACED_KM = 20

_PLATFORM = re.compile(
    r"[\s,(/–-]+(?:(?:platform|plat|pl|track|gleis|gl|spår|spor|spoor|voie|quai|binario|peron|tor"
    r"|vía|via|andén)(?:\.? ?\d+[a-z]?|[. ]+[a-z])|(?:north|south|east|west|in|out)bound|[nsew]b)"
    r"(?: platform)?\)?$",
    re.IGNORECASE,
)

#: The least seconds between two stops at which a trip calls in turn.
Hops = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class Station:
    id: str
    name: str
    #: NaN if the feed has none.
    lat: float
    lon: float
    #: The row of stops.txt that gives them.
    row: int = field(default=0, compare=False)
    #: Other names that its platforms have. A railway's own name is often among these alone.
    aliases: tuple[str, ...] = field(default=(), compare=False)

    @property
    def placed(self) -> bool:
        return not math.isnan(self.lat)

    def km_to(self, other: "Station") -> float:
        """As the crow flies; NaN without coordinates."""
        a, b = math.radians(self.lat), math.radians(other.lat)
        east = math.radians(other.lon - self.lon)
        chord = math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(east / 2) ** 2
        return 2 * EARTH_KM * math.asin(math.sqrt(min(chord, 1)))


def printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def too_fast(km: float, seconds: float) -> bool:
    return km > _FASTEST_KMH * (seconds + _ROUNDING_SECONDS) / 3600


def read_stations(feed: Feed, times: pd.DataFrame) -> dict[str, Station]:
    """The station of each stop in `times`: its parent, or else one of its name nearby."""
    rows = feed.read("stops", ["stop_id"], ["stop_name", "stop_lat", "stop_lon", "parent_station"])
    rows = feed.unique("stops", rows, "stop_id")
    parents = dict(zip(rows["stop_id"], rows["parent_station"], strict=True))
    used, hops = set(times["stop_id"]), _hops(times)
    roots = {stop: _root(stop, parents) for stop in parents if stop in used}
    given = _given(feed, rows[rows["stop_id"].isin({*roots, *roots.values()})])
    stations: dict[str, Station] = {}
    for stop, root in roots.items():
        if stop != root:
            # A parent may lack coordinates, or a row of its own.
            own = given[stop]
            station = stations.get(root) or given.get(root) or replace(own, id=_id(root))
            if not station.placed:
                station = replace(station, lat=own.lat, lon=own.lon, row=own.row)
            stations[root] = station
    orphans = {root: given[root] for root in roots.values() if root not in stations}
    stations |= _group_by_name(orphans, stations.values(), hops)
    stops = {stop: stations[root] for stop, root in roots.items()}
    return _without_misplaced(feed, _with_aliases(stops, given), hops)


def _with_aliases(stops: Mapping[str, Station], given: Mapping[str, Station]) -> dict[str, Station]:
    names: dict[Station, set[str]] = defaultdict(set)
    for stop, station in stops.items():
        names[station].add(_stem(given[stop].name))
    # "Platform 1" is no name, nor is "Northbound".
    uses = Counter(name for own in names.values() for name in own)
    named = {}
    for station, own in names.items():
        aliases = (name for name in own if uses[name] == 1 and not _PLATFORM.match(f" {name}"))
        named[station] = replace(station, aliases=tuple(sorted(set(aliases) - {station.name})))
    return {stop: named[station] for stop, station in stops.items()}


def _hops(times: pd.DataFrame) -> Hops:
    after = times.groupby("trip_id")[["stop_id", "arrival"]].shift(-1)
    seconds = (after["arrival"] - times["departure"]).where(lambda time: time >= 0)
    return dict(seconds.groupby([times["stop_id"], after["stop_id"]]).min().items())


def _root(stop: str, parents: Mapping[str, str]) -> str:
    # At most: boarding area, platform, station.
    for _ in range(2):
        stop = parents.get(stop) or stop
    return stop


def _id(stop: str) -> str:
    # An arrow parts the stops of a route.
    return re.sub("[>→]", "_", printable(stop))


def _given(feed: Feed, rows: pd.DataFrame) -> dict[str, Station]:
    given = {}
    rows = rows.assign(lat=read_numbers(rows["stop_lat"]), lon=read_numbers(rows["stop_lon"]))
    for row in rows.itertuples():
        name, faults = printable(row.stop_name) or _id(row.stop_id), []
        feed.log.mended["stops with no name, named by their id"] += not (
            row.stop_name or row.parent_station
        )
        if not abs(row.lat) <= 90:
            faults.append(f'stop_lat "{row.stop_lat}" is not a latitude')
        if not abs(row.lon) <= 180:
            faults.append(f'stop_lon "{row.stop_lon}" is not a longitude')
        if row.lat == row.lon == 0:
            faults.append(f'"{row.stop_lat}", "{row.stop_lon}" is out at sea')
        if faults and (row.stop_lat or row.stop_lon):
            _bad_coordinates(feed, row.Index, name, ", and ".join(faults))
        lat, lon = (math.nan, math.nan) if faults else (row.lat, row.lon)
        given[row.stop_id] = Station(_id(row.stop_id), name, lat, lon, row.Index)
    return given


def _bad_coordinates(feed: Feed, row: int, name: str, fault: str) -> None:
    fault = f"{fault}. The coordinates of {name} are not used."
    feed.log.bad_row("stops", row, fault, "bad coordinates, left out")


def _group_by_name(
    orphans: Mapping[str, Station], parents: Iterable[Station], hops: Hops
) -> dict[str, Station]:
    """Words such as "Platform 2" are dropped only where they tell one station's stops apart."""
    namesakes: dict[str, list[tuple[Station, list[str]]]] = defaultdict(list)
    for parent in parents:
        namesakes[fold(parent.name)].append((parent, []))

    def apart(one: str, other: str) -> bool:
        # "Works Gate 1" and "Works Gate 2", at which a tram calls in turn.
        in_turn = (one, other) in hops or (other, one) in hops
        return in_turn and orphans[one].name != orphans[other].name

    for stop, own in sorted(orphans.items(), key=lambda orphan: not orphan[1].placed):
        groups = namesakes[fold(_stem(own.name))]
        for first, members in groups:
            if not (first.km_to(own) > _SAME_STATION_KM or any(apart(stop, m) for m in members)):
                members.append(stop)
                break
        else:
            groups.append((own, [stop]))
    stations: dict[str, Station] = {}
    for first, members in (group for groups in namesakes.values() for group in groups):
        if len({orphans[stop].name for stop in members}) > 1 and first is orphans[members[0]]:
            first = replace(first, name=_stem(first.name))
        stations |= dict.fromkeys(members, first)
    return stations


def _stem(name: str) -> str:
    return _PLATFORM.sub("", name) or name


def _without_misplaced(feed: Feed, stops: dict[str, Station], hops: Hops) -> dict[str, Station]:
    """Drops the coordinates of a station that trains could not reach in the time that they take."""
    far = {
        frozenset((stops[a], stops[b]))
        for (a, b), seconds in hops.items()
        if a in stops and b in stops
        if (km := stops[a].km_to(stops[b])) > _MISPLACED_KM and too_fast(km, seconds)
    }
    placed = [station for station in stops.values() if station.placed]
    while far:
        middle = Station("", "", median(s.lat for s in placed), median(s.lon for s in placed))
        counts = Counter(station for hop in far for station in hop)
        worst = max(counts, key=lambda s: (counts[s], s.km_to(middle), s.id))
        fault = f'"{worst.lat}", "{worst.lon}" is further from the next station than a train gets'
        _bad_coordinates(feed, worst.row, worst.name, f"{fault} in its time")
        far = {hop for hop in far if worst not in hop}
        unplaced = replace(worst, lat=math.nan, lon=math.nan)
        stops = {stop: unplaced if s == worst else s for stop, s in stops.items()}
    return stops
