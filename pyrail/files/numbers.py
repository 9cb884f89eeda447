"""Numbers as people write them: `1234.5`, `1 234,5`, `1,234.5`, `1.234,5`."""

import re
from collections.abc import Callable, Iterable

_GAPS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_POINT = re.compile(
    rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\.\d*)?|\.\d+)"
    rf"{_EXPONENT}"
)
_COMMA = re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}")
# As accountants write them.
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(map(ord, "−–"), 45)


def narrow(text: str) -> str:
    """With plain digits and signs for the full-width ones of East Asian keyboards."""
    return text if text.isascii() else text.translate(_WIDE)


def readings(text: str) -> dict[str, float]:
    """What the text is worth under each decimal mark that it allows."""
    text = _GAPS.sub("", narrow(text))
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    found = {}
    if _POINT.fullmatch(text):
        found["."] = float(text.replace(",", ""))
    if _COMMA.fullmatch(text):
        found[","] = float(text.replace(".", "").replace(",", "."))
    return found


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    texts = (cell.strip() for cell in cells if isinstance(cell, str) and not cell.isdigit())
    return {next(iter(found)) for found in map(readings, texts) if len(found) == 1}


def parse_number(text: str, mark: Callable[[str], str | None]) -> float:
    """`mark` is asked for the decimal mark of a text that reads both ways, such as `1,234`."""
    if text.isascii() and text.isdigit():
        return float(text)
    found = readings(text)
    if not found:
        raise ValueError(f'"{text}" is not a number. Give digits alone.')
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if settled := mark(text):
        return found[settled]
    small, large = sorted(found.values(), key=abs)
    longer = f"{text}0" if small % 1 else f"{small:g}"
    raise ValueError(
        f'"{text}" is ambiguous: its mark may be a decimal mark or a thousands separator, and'
        f" no other number settles it. Write {large:.0f} or {longer}."
    )
