"""Splits a feed's file into rows of cells, so that a fault in one row spoils no other.

A CSV library lets one stray quote swallow all rows up to the next, without a word.
"""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import IO

#: Takes the row, its fault, and what that is counted as.
Report = Callable[[int, str, str], None]

_LONGEST_LINE = 100_000  # Characters. The csv module takes no longer cell.
_MOST_LINES_OF_A_CELL = 50
_BAD_BYTES = re.compile("[\udc80-\udcff]+")


def split_rows(file: IO[bytes], report: Report) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, the header first, with its line number."""
    lines = _lines(file, report)
    ahead = deque(islice(lines, 1))
    header = ahead[0][1] if ahead else ""
    separator = max(",;\t", key=header.count)
    split = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    while numbered := ahead.popleft() if ahead else next(lines, None):
        number, line = numbered
        if '"' not in line:
            yield number, line.split(separator)
            continue
        cells = next(split([line]))
        if cells[-1].endswith("\n"):
            ahead.extend(islice(lines, _MOST_LINES_OF_A_CELL - len(ahead)))
            if more := _continuation(line, ahead, separator, header.count(separator)):
                rest = [ahead.popleft() for _ in range(more)]
                fault = f"a quoted cell runs on to row {rest[-1][0]}, so these are read as one row."
                report(number, fault, "cells that span several lines")
                yield number, next(split([line, *(text for _, text in rest)]))
                continue
        if cells[-1].endswith("\n") or _quote_is_odd(line, cells):
            fault = f"a stray quote, which is ignored: {line.strip()[:80]}"
            report(number, fault, "rows with a stray quote")
            cells = _without_stray_quotes(line, separator)
        yield number, cells


def _lines(file: IO[bytes], report: Report) -> Iterator[tuple[int, str]]:
    wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    file.seek(0)
    text = io.TextIOWrapper(file, "utf-16" if wide else "utf-8-sig", "surrogateescape")
    for number, line in enumerate(iter(partial(text.readline, _LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            raise ValueError(f"row {number} has over {_LONGEST_LINE:,} characters")
        if not line.isascii() and (bad := _BAD_BYTES.search(line)):
            line = _BAD_BYTES.sub(_as_windows_1252, line)
            at = bad.start()
            word = re.split('[,;\t"]', line[:at])[-1] + re.split('[,;\t"\n]', line[at:])[0]
            fault = (
                f'the byte 0x{ord(bad[0][0]) & 0xFF:02X} is not UTF-8. It is read as in "{word}".'
            )
            report(number, fault, "rows with bytes that are not UTF-8, read as Windows-1252")
        if not line.isspace():
            yield number, line if line.endswith("\n") else f"{line}\n"


def _as_windows_1252(bad: re.Match[str]) -> str:
    return bad[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _continuation(line: str, ahead: deque[tuple[int, str]], separator: str, width: int) -> int:
    """How many lines on an open quote is closed; 0 if never, or if each line is a whole row."""
    texts = [line]
    for _, text in ahead:
        texts.append(text)
        if text.count('"') % 2:
            rows = sum(text.count(separator) >= width for text in texts)
            # The one row may have all its separators on one line.
            return 0 if rows > 1 else len(texts) - 1
    return 0


def _quote_is_odd(line: str, cells: list[str]) -> bool:
    """Whether a quote lacks its partner. One written twice in a quoted cell is no such."""
    if line.count('"') % 2:
        return True
    return '"' in "".join(cells) and '""' not in line and any(c.count('"') % 2 for c in cells)


def _without_stray_quotes(line: str, separator: str) -> list[str]:
    cell = re.compile(rf' *"((?:[^"]|"")*)" *(?:{separator}|\n)|([^{separator}\n]*).', re.DOTALL)
    return [
        quoted.replace('""', '"') or bare.replace('"', "") for quoted, bare in cell.findall(line)
    ]
