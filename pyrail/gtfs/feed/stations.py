"""Groups a feed's platforms into stations, and finds a station by what the user calls it."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from pyrail.errors import InputError, did_you_mean
from pyrail.files.sheet import fold

#: Stops of one name, and no parent, are one station within this distance.
SAME_STATION_KM = 0.5

_EARTH_KM = 6371.0
_PLATFORM = re.compile(
    r"[\s,(/–-]+(?:(?:platform|plat|pl|track|gleis|gl|spår|spor|spoor|voie|quai|binario|peron|tor"
    r"|vía|via|andén)\.? ?(?:\d+[a-z]?|[a-z])|(?:north|south|east|west|in|out)bound|[nsew]b)"
    r"(?: platform)?\)?$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Station:
    id: str
    name: str
    #: NaN if the feed has none.
    lat: float
    lon: float

    def km_to(self, other: "Station") -> float:
        """As the crow flies; NaN without coordinates."""
        a, b = math.radians(self.lat), math.radians(other.lat)
        east = math.radians(other.lon - self.lon)
        chord = math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(east / 2) ** 2
        return 2 * _EARTH_KM * math.asin(math.sqrt(min(chord, 1)))


def printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def group_stops(stops: pd.DataFrame, used: set[str]) -> dict[str, Station]:
    """The station of each stop that is used: its parent, or else one of its name nearby."""
    stops = stops.drop_duplicates("stop_id")
    parents = dict(zip(stops["stop_id"], stops["parent_station"], strict=True))
    roots = {stop: _root(stop, parents) for stop in parents if stop in used}
    rows = stops[stops["stop_id"].isin({*roots, *roots.values()})]
    given = {row.stop_id: _station(row) for row in rows.itertuples()}
    stations: dict[str, Station] = {}
    by_name: dict[str, list[Station]] = {}
    for stop, root in roots.items():
        if stop != root:
            # A parent may lack coordinates, or a row of its own.
            station = stations.get(root) or given.get(root) or replace(given[stop], id=_id(root))
            if math.isnan(station.lat):
                station = replace(station, lat=given[stop].lat, lon=given[stop].lon)
            stations[root] = station
    for station in stations.values():
        by_name.setdefault(fold(station.name), []).append(station)
    orphans = [given[root] for root in roots.values() if root not in stations]
    keys = {station.id: root for root, station in given.items()}
    for orphan in sorted(orphans, key=lambda station: math.isnan(station.lat)):
        own = replace(orphan, name=_PLATFORM.sub("", orphan.name) or orphan.name)
        namesakes = by_name.setdefault(fold(own.name), [])
        station = next((s for s in namesakes if not s.km_to(own) > SAME_STATION_KM), own)
        if station is own:
            namesakes.append(own)
        stations[keys[orphan.id]] = station
    return {stop: stations[root] for stop, root in roots.items()}


def _root(stop: str, parents: Mapping[str, str]) -> str:
    # At most: boarding area, platform, station.
    for _ in range(2):
        stop = parents.get(stop) or stop
    return stop


def _station(row: pd.Series) -> Station:
    try:
        lat, lon = (float(text.replace(",", ".")) for text in (row.stop_lat, row.stop_lon))
    except ValueError:
        lat = lon = 0
    if not (abs(lat) <= 90 and abs(lon) <= 180) or lat == lon == 0:
        lat = lon = math.nan
    return Station(_id(row.stop_id), printable(row.stop_name) or _id(row.stop_id), lat, lon)


def _id(stop: str) -> str:
    # An arrow parts the stops of a route.
    return re.sub("[>→]", "_", printable(stop))


def find_station(asked: str, stops: Mapping[str, Station]) -> Station:
    """By its id, a platform's id, its name, or a part of its name that no other has."""
    stations = {station.id: station for station in stops.values()}
    if found := stations.get(asked.strip()) or stops.get(asked.strip()):
        return found
    word = _bare(asked)
    matches = [station for station in stations.values() if _bare(station.name) == word]
    matches = matches or [s for s in stations.values() if word and word in _bare(s.name)]
    if len(matches) == 1:
        return matches[0]
    if matches:
        listed = ", ".join(f'"{station.name}" (id {station.id})' for station in matches[:8])
        raise InputError(f'"{asked}" may be {listed}. Give the whole name, or the id.')
    hint = did_you_mean(asked, [station.name for station in stations.values()])
    raise InputError(f'No imported train calls at a station "{asked}".{hint}')


def _bare(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name)
    return fold("".join(letter for letter in letters if not unicodedata.combining(letter)))


def unique_names(names: Iterable[str]) -> list[str]:
    """Numbers each name that comes again: `Red`, `Red #2`."""
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return unique
