"""Finds a station by what people call it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping

from pyrail.errors import did_you_mean

#: Between the other names of a station, in one cell.
ALIAS_SEPARATOR = "|"

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_ABBREVIATIONS = {"hauptbahnhof": "hbf", "saint": "st", "sankt": "st"}
# Words that tell no station from another; and those that make one its town's main station.
_FILLERS = {"bahnhof", "bf", "bhf", "station", "am"}
_MAIN = {"hbf", "hb"}
_MOST_OFFERED = 6


class StationNames:
    """`names` has each station's name by its id, and `aliases` its other names."""

    def __init__(
        self, names: Mapping[str, str], aliases: Mapping[str, Iterable[str]] | None = None
    ) -> None:
        self._names = names
        others = [
            (key, name) for key, own in (aliases or {}).items() for name in own if key in names
        ]
        self._called = [
            (key, name.strip()) for key, name in (*names.items(), *others) if name.strip()
        ]
        self._spelt: dict[str, set[str]] = defaultdict(set)
        self._shortened: dict[str, set[str]] = defaultdict(set)
        for key in names:
            self._spelt[key.casefold()].add(key)
        for key, name in self._called:
            for words in _words(name):
                self._spelt["".join(words)].add(key)
            for words in _words(name) + _words(re.sub(r"\(.*?\)", " ", name)):
                self._shortened[_without(words, _FILLERS)].add(key)
                self._shortened[_without(words, _FILLERS | _MAIN)].add(key)

    def find(self, text: str) -> list[str]:
        """The ids of the stations that `text` may mean: one, unless it is unknown or ambiguous.

        It is an id or a name; else one spelt otherwise, as Zuerich or Koeln Hauptbahnhof; else one
        cut short, as Frankfurt Hbf for Frankfurt (Main) Hbf, or Hannover for Hannover Hbf.
        """
        if (text := text.strip()) in self._names:
            return [text]
        spellings = [text.casefold(), *("".join(words) for words in _words(text))]
        short = [_without(words, _FILLERS) for words in _words(text)]
        return sorted(
            {key for key, name in self._names.items() if name and name == text}
            or {key for one in spellings if one for key in self._spelt.get(one, ())}
            or {key for one in short if one for key in self._shortened.get(one, ())}
        )

    def containing(self, text: str) -> list[str]:
        """The ids of the stations of whose name `text` is a part."""
        part = "".join(_words(text)[0])
        found = {key for key, name in self._called if part in "".join(_words(name)[0])}
        return sorted(found) if part else []

    def listed(self, keys: Iterable[str]) -> str:
        named = sorted((self._names[key] or key, key) for key in keys)
        return ", ".join(f'"{name}" (id {key})' for name, key in named[:_MOST_OFFERED])

    def hint(self, text: str) -> str:
        """A sentence, with a leading space, that offers what an unknown name may mean; or none."""
        typed = set(_words(text)[0]) - _FILLERS
        longer = {key: name for key, name in self._called if typed and typed <= {*_words(name)[0]}}
        if longer:
            offered = sorted(longer.values(), key=lambda name: (len(name), name))[:_MOST_OFFERED]
            return " Did you mean {}?".format(" or ".join(f'"{name}"' for name in offered))
        return did_you_mean(text, [*self._names, *(name for _, name in self._called)])


def _words(name: str) -> list[list[str]]:
    """Without case, punctuation or accents: once with ü as u, and once as ue."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    spellings = (unicodedata.normalize("NFD", one) for one in (plain, plain.translate(_UMLAUTS)))
    return [
        [
            _ABBREVIATIONS.get(w, w)
            for w in re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", one))
        ]
        for one in spellings
    ]


def _without(words: Iterable[str], dropped: set[str]) -> str:
    return "".join(word for word in words if word not in dropped)
