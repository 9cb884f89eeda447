"""Matches a user's headings to a table's columns, so that none is dropped in silence."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import partial
from typing import Any

from pyrail.files import units
from pyrail.files.cells import Habits, means_blank, parse_cell
from pyrail.files.schema import Cell, Column, Table
from pyrail.files.sheet import fold, is_blank

_MISSPELT, _SIMILAR = 0.8, 0.6
_BRACKETS = re.compile(r"\s*[(\[（](.*)[)\]）]\s*$")
_WORD = re.compile(r"[A-Z]?[a-z]+|[^\W_a-z]+(?![a-z])")
_FILLERS = {"of", "the", "in", "if", "per", "id", "no", "nr", "number", "count"}
_SYNONYMS = {
    "min": "minimum minimal shortest least",
    "max": "maximum maximal longest",
    "lat": "latitude",
    "lon": "longitude lng",
    "cancel": "cancellation cancelled",
    "type": "kind category",
    "start": "begin",
    "end": "finish",
    "arrival": "arr arrives",
    "departure": "dep departs",
}
_SHORT = {word: ours for ours, words in _SYNONYMS.items() for word in words.split()}
# What a heading may add to a column's name, as it only says what the cells are.
_IMPLIED = {
    Cell.CLOCK: {"time"},
    Cell.DATE: {"date"},
    Cell.MOMENT: {"date", "time"},
    Cell.TEXT: {"station", "node", "hub"},
}
_SAMPLE = 50
_ANY_FILE = Habits(lambda text: ".", lambda: {"dmy"}, period_hours=1)


@dataclass
class Match:
    #: Where each known column stands.
    places: dict[str, int] = field(default_factory=dict)
    #: The seconds in the unit that a heading gives, as in `length (days)`.
    units: dict[str, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def take_unit(self, column: Column, unit: str) -> bool:
        """Whether the column can be read in this unit."""
        unit = unit.strip(" ()[]").lower()
        if unit in units.SECONDS and (column.period_setting or column.unit in units.SECONDS):
            self.units[column.name] = units.SECONDS[unit]
            return True
        if column.cell not in (Cell.NUMBER, Cell.WHOLE):
            # A hint at the form, such as hh:mm.
            return bool(re.fullmatch(r"[-hmsdy:./ ]*|id|date|time|text|yes/no|y/n", unit))
        money = column.is_money and units.CURRENCY.fullmatch(unit)
        unit = units.CURRENCY.sub("money", unit) if column.is_money else unit
        return bool(money) or unit in ("", "-", "#") or units.same_unit(unit, column.unit)


def bare(heading: object) -> str:
    """Folded, and without a unit in brackets."""
    return fold(_BRACKETS.sub("", str(heading)))


def match_headings(
    header: Sequence[Any], table: Table, cells: Callable[[int], Sequence[Any]]
) -> Match:
    """`cells` gives the distinct values under the heading at a place."""
    match, others = Match(), {}
    known = {fold(c.name + unit): c.name for c in table.columns for unit in (c.unit, "")}
    for place, heading in enumerate(header):
        name = known.get(fold(heading))
        if name in match.places:
            match.faults.append(f'column "{name}" stands twice. Remove or rename one.')
        elif name:
            match.places[name] = place
        elif not is_blank(heading) and fold(heading) not in map(fold, table.carried):
            others[str(heading).strip()] = place
    sought = [column for column in table.columns if not column.derived]
    for column in sought:
        same = [
            heading
            for heading, place in others.items()
            if column.name not in match.places
            and _says(heading, column, partial(cells, place), match)
        ]
        if len(same) == 1:
            match.places[column.name] = others.pop(same[0])
            if bare(same[0]) != fold(column.name):
                match.warnings.append(f'column "{same[0]}" is read as "{column.name}".')
    absent = [column for column in sought if column.name not in match.places]
    unread = {heading: cells(place) for heading, place in others.items()} if absent else {}
    candidates: dict[str, list[str]] = {}
    for column in absent:
        if fault := _near_miss(column, unread):
            match.faults.append(fault)
        for heading in unread:
            if _might_be(heading, column, unread[heading], table):
                candidates.setdefault(heading, []).append(f'"{column.name}"')
    match.warnings += [
        f'column "{heading}" is not known, and was not read. If it is {" or ".join(names)},'
        " name it so."
        for heading, names in candidates.items()
    ]
    return match


def _says(heading: str, column: Column, cells: Callable[[], Sequence[Any]], match: Match) -> bool:
    """The same words in another order or spelt out, perhaps with a unit that can be read."""
    unit = _BRACKETS.search(heading)
    given, ours = _words(_BRACKETS.sub("", heading)), _words(column.name)
    added = {
        word for word in given - ours if not (column.is_money and units.CURRENCY.fullmatch(word))
    }
    implied = _IMPLIED.get(column.cell, set()) if column.name != "name" else set()
    same = ours <= given and added <= implied
    if same and column.optional and bare(heading) != fold(column.name):
        same = _fits(column, cells()) or all(map(is_blank, cells()))
    return same and (not unit or match.take_unit(column, unit[1]))


def _near_miss(column: Column, unread: Mapping[str, Sequence[Any]]) -> str:
    score, near = max(((likeness(h, column.name), h) for h in unread), default=(0.0, ""))
    alike = [h for h in unread if has_words(h, column.name) and _fits(column, unread[h])]
    if alike and score < _MISSPELT and column.name != "name":
        score, near = _MISSPELT, alike[0]
    hint = f'column "{near}" is not known. Did you mean "{column.name}"?'
    unit = "the money of the other costs" if column.is_money else column.unit
    if unit and _BRACKETS.search(near):
        hint += f" That is in {unit}: convert the numbers if need be."
    if not column.optional:
        missing = f'column "{column.name}" is missing ({column.meaning.rstrip(".")}). Add it.'
        return hint if score >= _SIMILAR else missing
    return f'{hint} If not, add an empty column "{column.name}".' if score >= _MISSPELT else ""


def _might_be(heading: str, column: Column, cells: Sequence[Any], table: Table) -> bool:
    if all(map(is_blank, cells)):
        return False
    if has_words(heading, column.name):
        return True
    # Any text would fit a text column, and a list is expected to have columns of its own.
    telling = column.cell is not Cell.TEXT or column.keyword or column.refers_to
    return bool(telling) and not table.skip_setting and _fits(column, cells)


def has_words(heading: str, name: str) -> bool:
    """Whether the one has all the words of the other, if only their beginnings."""

    def covers(some: frozenset[str], others: frozenset[str]) -> bool:
        return bool(others) and all(
            any(
                a == b or (min(len(a), len(b)) > 2 and (a.startswith(b) or b.startswith(a)))
                for a in some
            )
            for b in others
        )

    given, known = _words(heading), _words(name)
    return covers(given, known) or covers(known, given)


def _fits(column: Column, cells: Sequence[Any]) -> bool:
    """Whether most of the cells could be this column's."""
    filled = [cell for cell in cells[:_SAMPLE] if not means_blank(cell, column)]
    if column.cell is Cell.TEXT and not (column.keyword or column.refers_to):
        return any(isinstance(cell, str) and not cell.isdigit() for cell in filled)
    failed = 0
    for cell in filled:
        try:
            parse_cell(cell, column, _ANY_FILE)
        except ValueError:
            failed += 1
    return 2 * failed < len(filled)


def _words(name: str) -> frozenset[str]:
    words = [word.lower() for word in _WORD.findall(name)]
    return frozenset(_SHORT.get(word, word) for word in words if word not in _FILLERS)


def likeness(given: str, known: str) -> float:
    """From 0 to 1. Swapped letters, or a unit in brackets, count as a sure misspelling."""
    given, known = bare(given), fold(known)
    ratio = SequenceMatcher(None, given, known).ratio()
    return max(ratio, _MISSPELT) if sorted(given) == sorted(known) else ratio


def is_misspelt(given: str, known: str) -> bool:
    return likeness(given, known) >= _MISSPELT
