"""Finds a station by what the user calls it, and makes ids of names."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from pyrail.core.station_names import StationNames
from pyrail.errors import InputError
from pyrail.gtfs.feed.stations import Station


def station_finder(stops: Mapping[str, Station]) -> Callable[[str], Station]:
    """Finds one by its id, a platform's id, its name, or a part of its name that no other has."""
    stations = {station.id: station for station in stops.values()}
    names = StationNames(
        {key: station.name for key, station in stations.items()},
        {key: station.aliases for key, station in stations.items()},
    )

    def find(asked: str) -> Station:
        if station := stations.get(asked.strip()) or stops.get(asked.strip()):
            return station
        found = names.find(asked) or names.containing(asked)
        if len(found) > 1:
            raise InputError(
                f'"{asked}" may be {names.listed(found)}. Give the whole name, or the id.'
            )
        if not found:
            raise InputError(f'No imported train calls at a station "{asked}".{names.hint(asked)}')
        return stations[found[0]]

    return find


def unique_names(names: Iterable[str]) -> list[str]:
    """Numbers each name that comes again: `Red`, `Red #2`."""
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return unique
