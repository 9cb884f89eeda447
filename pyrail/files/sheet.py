"""A table's cells as they were found, before anything is known of their meaning."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

_NOT_A_LETTER = re.compile(r"[\W_]+")
_TOTAL = re.compile(
    r"\W*(?:(?:grand|sub)[- ]?)?(?:totals?|totalt|totaal|totale|sum|summa|summe|somme|gesamt|合计)"
    r"(?:\s.*|\W*)|.*\stotal\W*",
    re.IGNORECASE,
)
#: How spreadsheets show a formula that failed.
ERROR_TEXT = re.compile(r"#(?:[A-Z/0]+[!?]|N/A|NV)|Err:\d{3}")

#: The top row, left column, bottom row and right column of a merged cell, from 0.
Span = tuple[int, int, int, int]


@dataclass(frozen=True)
class Sheet:
    #: Such as `links.csv` or `sheet "Links"`.
    label: str
    #: From row 1 on, empty rows too.
    rows: Sequence[Sequence[Any]]
    #: Blank for a workbook's sheet; None for a DataFrame.
    separator: str | None = ""
    #: A word with an accent, if the file was not Unicode.
    legacy_word: str = ""
    merged: Sequence[Span] = ()


@dataclass(frozen=True)
class Broken:
    """A workbook's cell that has no value to read, and why."""

    reason: str
    #: What the spreadsheet shows there.
    shown: str = ""


class UnreadableError(Exception):
    """A whole file or sheet cannot be read. The message says why, and what to do."""


def fold(name: object) -> str:
    """A header, file name or keyword without its case, spacing and punctuation."""
    return _NOT_A_LETTER.sub("", unicodedata.normalize("NFKC", str(name)).casefold())


def is_total(cell: object) -> bool:
    """Whether this is what a row or column of sums is called."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
