"""Splits MiniZinc text into its items, and tells what each declares. MiniZinc does the parsing."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

_COMMENT = r"%[^\n]*|/\*.*?\*/"
# A string may hold `\(...)`, with strings of its own inside.
_STRING = r'"(?:\\\((?:[^()"\n]|"[^"\n]*"|\((?:[^()"\n]|"[^"\n]*")*\))*\)|\\.|[^"\\\n])*"'
_TOKEN = re.compile(rf"{_COMMENT}|{_STRING}|'[^'\n]*'|\d[\w]*|\w+|::|[<>=!]=|\S", re.DOTALL)
_INTERPOLATION = re.compile(r"\\\(.*?\)(?![^\\]*\))")
_DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_KEYWORDS = ("constraint", "include", "output", "solve")
_NAMING = ("predicate", "test", "enum", "type", "annotation")


def _is_comment(token: str) -> bool:
    return token[0] == "%" or token.startswith("/*")


@dataclass(frozen=True)
class Item:
    """One statement, from its first word to its semicolon."""

    text: str
    #: Its place in the file: the offset of its first character, and that character's line.
    offset: int
    line: int

    @cached_property
    def tokens(self) -> list[str]:
        return [token for token in _TOKEN.findall(self.text) if not _is_comment(token)]

    @cached_property
    def outer(self) -> list[str]:
        """The tokens outside all brackets, with the outermost brackets themselves."""
        found, depth = [], 0
        for token in self.tokens:
            step = _DEPTH.get(token, 0)
            depth += step
            if depth == max(step, 0):
                found.append(token)
        return found

    @property
    def kind(self) -> str:
        """`constraint`, `include`, `output`, `solve`, `assignment` or `declaration`."""
        if self.tokens[0] in _KEYWORDS:
            return self.tokens[0]
        return "assignment" if self.tokens[1:2] == ["="] else "declaration"

    @property
    def name(self) -> str:
        """What it declares, assigns or includes, or a constraint's own name; else nothing."""
        words = [*self.outer, "", ""]
        if self.kind == "constraint":
            return words[2][1:-1] if words[1] == "::" and words[2][:1] == '"' else ""
        if self.kind == "include":
            return words[1][1:-1]
        if self.kind == "assignment":
            return words[0]
        if words[0] in _NAMING:
            return words[1]
        return words[words.index(":") + 1] if self.kind == "declaration" and ":" in words else ""

    @property
    def is_callable(self) -> bool:
        return self.tokens[0] in ("function", "predicate", "test", "annotation")

    @property
    def is_parameter(self) -> bool:
        """Whether it declares data: no decision, function or type."""
        plain = self.kind == "declaration" and not (self.is_callable or self.tokens[0] == "type")
        return plain and self.name != "" and "var" not in self.outer

    @property
    def is_open(self) -> bool:
        """Whether it declares a parameter and gives it no value."""
        return self.is_parameter and "=" not in self.outer

    @property
    def is_output(self) -> bool:
        return self.kind == "declaration" and "add_to_output" in self.outer

    def holds(self, line: int) -> bool:
        return 0 <= line - self.line <= self.text.count("\n")


@lru_cache(256)
def items_of(text: str) -> tuple[Item, ...]:
    """The items in order. The last need not end in a semicolon."""
    spans, first, last, depth = [], None, 0, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        if _is_comment(token) or (first is None and token == ";"):
            continue
        first, last = match.start() if first is None else first, match.end()
        depth += _DEPTH.get(token, 0)
        if token == ";" and depth <= 0:
            spans.append((first, last))
            first, depth = None, 0
    spans += [] if first is None else [(first, last)]
    return tuple(Item(text[a:b], a, text.count("\n", 0, a) + 1) for a, b in spans)


def declared_in(texts: Iterable[str]) -> set[str]:
    return {item.name for text in texts for item in items_of(text) if item.kind == "declaration"}


def included_by(text: str) -> list[str]:
    return [item.name for item in items_of(text) if item.kind == "include"]


def replaced(text: str, changes: Mapping[Item, str]) -> str:
    """The text with these items rewritten. A shorter one keeps the lines below it in place."""
    for item in sorted(changes, key=lambda item: -item.offset):
        padding = "\n" * (item.text.count("\n") - changes[item].count("\n"))
        text = text[: item.offset] + changes[item] + padding + text[item.offset + len(item.text) :]
    return text


def renamed(text: str, names: Mapping[str, str]) -> str:
    """The text with other identifiers. Strings and comments stay."""

    def rename(match: re.Match[str]) -> str:
        if match[0][0] == '"':
            return _INTERPOLATION.sub(lambda inner: renamed(inner[0], names), match[0])
        return names.get(match[0], match[0])

    return _TOKEN.sub(rename, text)
