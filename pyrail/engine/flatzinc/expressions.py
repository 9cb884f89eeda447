"""FlatZinc's built-in functions as sums over decisions, indicators and nodes; see `FlatRules`."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from pyrail.engine.flat_rules import Node
from pyrail.engine.matrix import Floats

# A function of a decision with more values than this is not tabulated.
_LARGEST_DOMAIN = 200_000


class UnsupportedError(Exception):
    """The decisions do not determine an expression, or nodes cannot state it."""


@dataclass(frozen=True, slots=True)
class Sum:
    """A weighted sum of columns and a constant, and the least and most that it can be."""

    terms: dict[int, float]
    constant: float
    least: float
    most: float

    @staticmethod
    def fixed(value: float) -> "Sum":
        return Sum({}, value, value, value)

    @staticmethod
    def of(parts: Iterable[tuple[float, "Sum"]], constant: float = 0.0) -> "Sum":
        terms: dict[int, float] = {}
        least = most = constant
        for factor, part in parts:
            if not factor:
                continue
            for column, weight in part.terms.items():
                terms[column] = terms.get(column, 0.0) + factor * weight
            constant += factor * part.constant
            least += factor * (part.least if factor > 0 else part.most)
            most += factor * (part.most if factor > 0 else part.least)
        terms = {column: weight for column, weight in terms.items() if weight}
        return Sum(terms, constant, least, most) if terms else Sum.fixed(constant)

    def __add__(self, other: "Sum | float") -> "Sum":
        return Sum.of([(1, self), (1, other if isinstance(other, Sum) else Sum.fixed(other))])

    def __sub__(self, other: "Sum | float") -> "Sum":
        return self + other * -1

    def __rsub__(self, other: float) -> "Sum":
        return Sum.of([(-1, self)], other)

    def __mul__(self, factor: float) -> "Sum":
        return Sum.of([(factor, self)])


def total(parts: Iterable[Sum]) -> Sum:
    return Sum.of((1, part) for part in parts)


class Columns:
    """Makes the columns that expressions need. All decisions come first."""

    def __init__(self) -> None:
        #: Of each decision.
        self.ranges: list[tuple[float, float]] = []
        self.whole: list[bool] = []
        #: The decision, first and last of each indicator, and the reverse.
        self.indicators: dict[int, tuple[int, float, float]] = {}
        self._indicator_at: dict[tuple[int, float, float], int] = {}
        self.nodes: dict[int, tuple[Node, Sum]] = {}
        #: The decisions that each column depends on.
        self._sources: list[frozenset[int]] = []

    def decision(self, least: float, most: float, whole: bool) -> Sum:
        self.ranges.append((least, most))
        self.whole.append(whole)
        return Sum({self._add(frozenset([len(self._sources)])): 1.0}, 0.0, least, most)

    def sources(self, columns: Iterable[int]) -> frozenset[int]:
        return frozenset().union(*(self._sources[column] for column in columns))

    def _add(self, sources: frozenset[int]) -> int:
        self._sources.append(sources)
        return len(self._sources) - 1

    def tabulated(self, function: Callable[..., Any], *args: Sum) -> Sum | None:
        """A function of sums that depend on one whole decision at most, by its values."""
        sources = self.sources(column for arg in args for column in arg.terms)
        decision = min(sources, default=0)
        low, high = self.ranges[decision] if sources else (0.0, 0.0)
        if sources and (len(sources) > 1 or not self.whole[decision]):
            return None
        if high - low > _LARGEST_DOMAIN:
            return None
        domain = np.arange(low, high + 1)
        with np.errstate(all="ignore"):
            table = function(*(self._values(arg, domain) for arg in args)).astype(float)
        table[~np.isfinite(table)] = 0
        ends = float(table.min()), float(table.max())
        if ends[0] == ends[1]:
            return Sum.fixed(ends[0])
        if len(domain) == 2:
            slope = float(table[1] - table[0])
            return Sum({decision: slope}, float(table[0]) - slope * low, *ends)
        steps = (np.flatnonzero(np.diff(table)) + 1).tolist()
        runs = zip([0, *steps], [*steps, len(domain)], strict=True)
        terms = {
            self._indicator(decision, low + a, low + b - 1): float(table[a])
            for a, b in runs
            if table[a]
        }
        return Sum(terms, 0.0, *ends)

    def _indicator(self, *key: Any) -> int:
        if key not in self._indicator_at:
            column = self._indicator_at[key] = self._add(self._sources[key[0]])
            self.indicators[column] = key
        return self._indicator_at[key]

    def _values(self, arg: Sum, domain: Floats) -> Floats:
        values = np.full(len(domain), float(arg.constant))
        for column, weight in arg.terms.items():
            if column in self.indicators:
                _, first, last = self.indicators[column]
                values[int(first - domain[0]) : int(last - domain[0]) + 1] += weight
            else:
                values += weight * domain
        return values

    def node(self, kind: Node, arg: Sum) -> Sum:
        if table := self.tabulated(kind.of, arg):
            return table
        column = self._add(self.sources(arg.terms))
        self.nodes[column] = kind, arg
        # Each kind has its extremes at the ends or at zero.
        ends = kind.of(np.array([arg.least, arg.most, min(max(arg.least, 0), arg.most)]))
        return Sum({column: 1.0}, 0.0, float(ends.min()), float(ends.max()))

    def holds(self, relation: str, difference: Sum) -> Sum:
        """1 if the difference is `eq`, `ne`, `le` or `lt` zero."""
        if relation == "lt":
            return 1 - self.node(Node.AT_MOST_ZERO, difference * -1)
        flag = self.node(Node.AT_MOST_ZERO if relation == "le" else Node.IS_ZERO, difference)
        return 1 - flag if relation == "ne" else flag

    def within(self, x: Sum, ranges: Sequence[Sequence[float]]) -> Sum:
        def inside(values: Floats) -> Any:
            first, last = np.array([(part[0], part[-1]) for part in ranges]).T
            before = np.searchsorted(first, values, side="right") - 1
            return (before >= 0) & (values <= last[before])

        return (self.tabulated(inside, x) if ranges else None) or total(
            self.holds("le", x - part[-1]) - self.holds("lt", x - part[0]) for part in ranges
        )

    def maximum(self, x: Sum, y: Sum) -> Sum:
        larger = x + self.node(Node.POSITIVE_PART, y - x)
        return Sum(larger.terms, larger.constant, max(x.least, y.least), max(x.most, y.most))

    def product(self, x: Sum, y: Sum) -> Sum:
        if not (x.terms and y.terms):
            return x * y.constant if x.terms else y * x.constant
        if table := self.tabulated(np.multiply, x, y):
            return table
        for flag, other in ((x, y), (y, x)):
            # Squares of large numbers would lose the digits of their difference.
            if self._is_flag(flag) and math.isfinite(other.most - other.least):
                above = other - other.least - (1 - flag) * (other.most - other.least)
                return self.node(Node.POSITIVE_PART, above) + flag * other.least
        return (self.node(Node.SQUARE, x + y) - self.node(Node.SQUARE, x - y)) * 0.25

    def _is_flag(self, x: Sum) -> bool:
        def whole(column: int) -> bool:
            if column in self.nodes:
                return self.nodes[column][0] in (Node.AT_MOST_ZERO, Node.IS_ZERO)
            return column in self.indicators or self.whole[column]

        counts = all(float(number).is_integer() for number in (x.constant, *x.terms.values()))
        return (x.least, x.most) == (0, 1) and counts and all(map(whole, x.terms))

    def quotient(self, x: Sum, y: Sum) -> Sum:
        """Rounded towards zero."""
        if y.terms or not y.constant:
            raise UnsupportedError
        above, below = (
            self.node(Node.FLOOR, self.node(Node.POSITIVE_PART, x * (sign / y.constant)))
            for sign in (1, -1)
        )
        return above - below

    def element(self, index: Sum, values: Sequence[Sum]) -> Sum:
        if not any(value.terms for value in values):
            held = np.array([value.constant for value in values])
            if table := self.tabulated(lambda i: held.take(i.astype(int) - 1, mode="clip"), index):
                return table
        chosen = (self.holds("eq", index - i) for i in range(1, len(values) + 1))
        return total(map(self.product, chosen, values))

    def choice(self, conditions: Sequence[Sum], values: Sequence[Sum]) -> Sum:
        """The value at the first condition that holds. The last always does."""
        chosen = values[-1]
        for condition, value in zip(conditions[-2::-1], values[-2::-1], strict=True):
            mixed = chosen + self.product(condition, value - chosen)
            ends = min(chosen.least, value.least), max(chosen.most, value.most)
            chosen = Sum(mixed.terms, mixed.constant, *ends)
        return chosen

    def result_of(self, kind: str, args: Sequence[Any]) -> Sum:
        """The last argument of a FlatZinc function, or the truth of a test, from the others."""
        name = kind.removesuffix("_reif").split("_", 1)[-1]
        if kind == "float_div":
            if args[1].terms or not args[1].constant:
                raise UnsupportedError
            return self.product(args[0], Sum.fixed(1 / args[1].constant))
        if name.startswith("pow") and not args[1].terms and args[1].constant == 2:
            return self.node(Node.SQUARE, args[0])
        if name in _NUMPY and (table := self.tabulated(_NUMPY[name], *args)):
            return table
        if "if_then_else" in kind:
            return self.choice(*args)
        if kind.endswith("_element"):
            return self.element(*args)
        if name in ("eq", "ne", "le", "lt", "xor"):
            return self.holds(name.replace("xor", "ne"), args[0] - args[1])
        if name in ("lin_eq", "lin_ne", "lin_le", "lin_lt"):
            return self.holds(name[4:], weighted(*args[:2]) - args[2])
        if name in _COMPOSED:
            return _COMPOSED[name](self, *args)
        raise UnsupportedError


def weighted(factors: Sequence[Sum], parts: Sequence[Sum]) -> Sum:
    return Sum.of(zip((factor.constant for factor in factors), parts, strict=True))


_NUMPY: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "div": lambda x, y: np.trunc(x / y),
    "mod": np.fmod,
    "pow": np.power,
    "pow_fixed": np.power,
    "sqrt": np.sqrt,
}
# By the name without its first word, which is a type or `array`.
_COMPOSED: dict[str, Callable[..., Sum]] = {
    "abs": lambda c, x: c.maximum(x, x * -1),
    "and": lambda c, x, y: c.holds("le", 2 - x - y),
    "or": lambda c, x, y: c.holds("le", 1 - x - y),
    "bool_and": lambda c, flags: c.holds("le", len(flags) - total(flags)),
    "bool_or": lambda c, flags: c.holds("le", 1 - total(flags)),
    "bool_xor": lambda c, flags: reduce(lambda x, y: c.holds("ne", x - y), flags, Sum.fixed(0)),
    "clause": lambda c, true, false: c.holds("le", total(false) - total(true) + 1 - len(false)),
    "div": Columns.quotient,
    "in": lambda c, x, *ends: c.within(x, [[e.constant for e in ends]] if ends[1:] else ends[0]),
    "max": Columns.maximum,
    "min": lambda c, x, y: c.maximum(x * -1, y * -1) * -1,
    "mod": lambda c, x, y: x - c.quotient(x, y) * y.constant,
    "plus": lambda _, x, y: x + y,
    "times": Columns.product,
}
