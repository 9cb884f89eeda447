"""Writes model data as MiniZinc text. What is solved and what is exported are the same text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

_PER_LINE = 20


@dataclass(frozen=True)
class Members:
    """A list or set of an enum's members, by their numbers from 1. A set of int takes it too."""

    enum: str
    numbers: list[int] | set[int]


class Raw(str):
    """MiniZinc text that is written as it stands, such as the members of an enum."""

    __slots__ = ()


def to_dzn(data: Mapping[str, Any]) -> str:
    """Numbers, flags, strings, sets and ranges; lists of them; numpy arrays indexed from 1."""
    return "".join(f"{name} = {value_text(value)};\n" for name, value in data.items())


def value_text(value: Any) -> str:
    if isinstance(value, Members):
        numbers = value_text(value.numbers)
        # Unlike the result of a call, a comprehension takes on the index set that is declared.
        members = f"to_enum({value.enum}, i) | i in {numbers}"
        form = "[{}]" if isinstance(value.numbers, list) else "{{{}}}"
        return form.format(members if value.numbers else "")
    if isinstance(value, np.ndarray) and value.ndim > 1:
        sets = ", ".join(f"1..{size}" for size in value.shape)
        return f"array{value.ndim}d({sets}, {_list(value.ravel().tolist(), value.shape[-1])})"
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return _list(value, _PER_LINE)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float) and math.isfinite(value):
        return repr(value)
    if isinstance(value, str):
        return value if isinstance(value, Raw) else _string(value)
    if isinstance(value, range) and value.step == 1:
        return f"{value.start}..{value.stop - 1}"
    if isinstance(value, set | frozenset):
        return _set(sorted(map(int, value)))
    raise TypeError(f"{value!r} has no form in MiniZinc data")


def _list(values: list[Any] | tuple[Any, ...], per_line: int) -> str:
    words = [str(value) if type(value) is int else value_text(value) for value in values]
    if len(words) <= per_line:
        return f"[{', '.join(words)}]"
    lines = (", ".join(words[i : i + per_line]) for i in range(0, len(words), per_line))
    return "[\n  " + ",\n  ".join(lines) + "\n]"


def _set(members: list[int]) -> str:
    if len(members) > 2 and members[-1] - members[0] == len(members) - 1:
        return f"{members[0]}..{members[-1]}"
    return "{" + ", ".join(map(str, members)) + "}"


def _string(text: str) -> str:
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    return '"' + plain.replace("\\", "\\\\").replace('"', '\\"') + '"'
