"""CSV files in the encodings and dialects that spreadsheets save."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pyrail.files import limits
from pyrail.files.sheet import Sheet, UnreadableError, fold

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
# Other code pages, read as Windows-1252, give long runs of accents or symbols within words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{5}|[a-zA-Z][ƒ„†‡ˆ‰‹›˜¢£¤¥¦¨¬¯±³¸¹¼½¾][a-z]|Ã[¡-¿]")
_ACCENTED_WORD = re.compile(r"\w*[^\x00-\x7f]\w*")
_SAVE_AS = 'Save it as UTF-8, which Excel calls "CSV UTF-8".'
# A spreadsheet would run a cell that begins so. An apostrophe before it keeps it text.
_FORMULA = re.compile(r"'*[=+\-@]")
_HARMLESS = re.compile(r"-+|-[1-9]\d*([.,]\d+)?")


def guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text


def unguard(text: str) -> str:
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        # Some programs keep 007 whole by writing ="007".
        return text[2:-1]
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    text = out.getvalue()
    # Without the mark, Excel shows Malmö as MalmÃ¶.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def read_text(path: Path) -> tuple[str, str]:
    """The text, and a word with an accent if it had to be read as Windows-1252."""
    try:
        if (size := path.stat().st_size) > limits.MOST_FILE_BYTES:
            raise UnreadableError(
                f"it has {size / 1e6:,.0f} MB; the limit is {limits.MOST_FILE_BYTES / 1e6:,.0f} MB."
            )
        data = path.read_bytes()
    except OSError as error:
        raise UnreadableError(f"it cannot be opened: {error.strerror}.") from None
    return decode(data)


def decode(data: bytes) -> tuple[str, str]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UnreadableError("it is a workbook under another name. Save it as CSV.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    if not encoding and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        return data.decode(encoding or "utf-8").replace("\ufeff", "").rstrip("\x1a\0"), ""
    with suppress(UnicodeDecodeError):
        # Line by line, as a file that two programs wrote may hold both encodings.
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        legacy = {line: line.decode("cp1252") for line in lines if not _is_utf8(line)}
        accented = "".join(legacy.values())
        if not encoding and not _NOT_WESTERN.search(accented):
            text = "".join(legacy.get(line) or line.decode() for line in lines)
            return text, _ACCENTED_WORD.findall(accented[:100_000] + "é")[0]
    raise UnreadableError(f"its encoding is not UTF-8, UTF-16 or Windows-1252. {_SAVE_AS}")


def _is_utf8(line: bytes) -> bool:
    return line.isascii() or line.decode(errors="ignore").encode() == line


def read_csv(path: Path, headers: Collection[str]) -> Sheet:
    """`headers` are the folded names to expect. They tell which separator the file uses."""
    text, legacy_word = read_text(path)
    if (lines := max(text.count("\n"), text.count("\r"))) > limits.MOST_ROWS + 1:
        raise UnreadableError(f"it has {lines:,} rows; the limit is {limits.MOST_ROWS:,}.")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _fit(text[:100_000], mark, headers))
    if (cells := text.count(separator)) > limits.MOST_CELLS:
        raise UnreadableError(f"it has {cells:,} cells; the limit is {limits.MOST_CELLS:,}.")
    return Sheet(path.name, _split(text, separator), separator, legacy_word)


def _fit(text: str, separator: str, headers: Collection[str]) -> tuple[int, int]:
    lines = [line.split(separator) for line in islice(text.splitlines(), limits.MOST_TITLE_ROWS)]
    known = (sum(fold(cell) in headers for cell in cells) for cells in lines if len(cells) > 1)
    return max(known, default=0), sum(len(cells) > 1 for cells in lines)


def _split(text: str, separator: str) -> list[tuple[str, ...]]:
    if '"' in text:
        # A space after a closing quote is harmless, but the strict reader would refuse it.
        text = re.sub(rf'("[^"]*(?:""[^"]*)*") *(?={re.escape(separator)}|[\r\n]|$)', r"\1", text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    rows: list[tuple[str, ...]] = []
    try:
        rows.extend(map(tuple, reader))
    except csv.Error:
        raise UnreadableError(
            f'row {len(rows) + 1} has a quotation mark (") that is not closed where its cell ends.'
            " Close it or remove it."
        ) from None
    return rows
