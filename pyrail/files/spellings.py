"""One word spelt in two ways, such as `Weekday` and `weekday`."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping

import pandas as pd
from pandas.api.types import is_string_dtype

from pyrail.files.schema import Cell, Settings, Tables
from pyrail.files.tables import Typed

_MOST_WORDS = 100_000


def loosely(word: str) -> str:
    """Without its case, the width of its letters and spaces, a full stop, or `.0` after digits."""
    word = " ".join(unicodedata.normalize("NFKC", word).casefold().split())
    return re.sub(r"[‐-―−]", "-", re.sub(r"(?<=\d)\.0$|\.$", "", word))


def meant(unknown: Collection[str], names: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The id that each unknown word stands for, if of these names and their ids just one fits."""
    ids: dict[str, set[str]] = {}
    for name, its_id in names if unknown else ():
        ids.setdefault(loosely(name), set()).add(its_id)
    found = {word: ids.get(loosely(word), set()) for word in unknown}
    return {word: min(fits) for word, fits in found.items() if len(fits) == 1}


def unify_keywords(tables: Mapping[str, Typed], settings: Settings) -> None:
    """Spells each keyword as the settings do, or else as most rows do."""
    values = [v for name, v in settings if name not in Settings.model_fields]
    stated = [w for v in values for w in (v if isinstance(v, tuple) else [v]) if isinstance(w, str)]
    usual = {loosely(word): word for word in stated}
    for typed in tables.values():
        for column in (column for column in typed.table.columns if column.keyword):
            words = [w for w in typed.frame[column.name].value_counts().index if w not in stated]
            right = {word: usual.setdefault(loosely(word), word) for word in words}
            typed.frame[column.name] = typed.frame[column.name].replace(right)


def spelt_as(solution: Tables, instance: Tables) -> Tables:
    """A solution's ids as the instance spells them, where a spreadsheet made `1` into `1.0`."""

    def respelt(ids: pd.Series) -> pd.Series:
        columns = [table[ids.name] for table in instance.values() if ids.name in table]
        known = {word for column in columns for word in column.unique() if isinstance(word, str)}
        right = meant(set(ids.unique()) - known, zip(known, known, strict=True)) if known else {}
        return ids.replace(right) if right else ids

    return {
        name: table.assign(**{c: respelt(table[c]) for c in table if is_string_dtype(table[c])})
        for name, table in solution.items()
    }


def twin_ids(typed: Typed) -> Iterator[str]:
    """Warns of ids that nothing else checks, and that differ only in spelling."""
    for column in typed.table.columns:
        free = not (column.refers_to or column.name == "name" or typed.table.keeps_raw)
        if column.cell is Cell.TEXT and free and typed.table.key != (column.name,):
            seen: dict[str, str] = {}
            for row, word in typed.frame[column.name].drop_duplicates()[:_MOST_WORDS].items():
                if (other := seen.setdefault(loosely(word), word)) != word:
                    yield (
                        f'{typed.label}, row {row}, column {column.name}: "{word}" and "{other}"'
                        " are read as different. If they are one, spell them alike."
                    )
                    break
