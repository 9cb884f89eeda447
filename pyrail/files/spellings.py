"""One word spelt in two ways, such as `Weekday` and `weekday`."""

import re
import unicodedata
from collections.abc import Iterator, Mapping

from pyrail.files.schema import Cell, Settings
from pyrail.files.tables import Typed

_MOST_WORDS = 100_000


def loosely(word: str) -> str:
    """Without its case, the width of its letters and spaces, a full stop, or `.0` after digits."""
    word = " ".join(unicodedata.normalize("NFKC", word).casefold().split())
    return re.sub(r"[‐-―−]", "-", re.sub(r"(?<=\d)\.0$|\.$", "", word))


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
