"""Finds a station by what the user calls it, and makes ids of names."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from pyrail.errors import InputError, did_you_mean
from pyrail.files.sheet import fold
from pyrail.gtfs.feed.stations import Station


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
