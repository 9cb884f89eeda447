"""Figures and dates in sentences."""

from collections.abc import Sequence
from typing import Any

from pyrail.report.text import count, number

_MOST_NAMED = 5


def some_of(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + more


def amount(cost: float, exact: bool = True) -> str:
    """An estimate keeps three digits."""
    if exact:
        return number(round(cost) if abs(cost) >= 100 else cost)
    return f"about {number(float(f'{cost:.3g}'))}"


def more_or_less(cost: float, exact: bool = True) -> str:
    if abs(cost) < 5e-5:
        return "the same" if exact else "about the same"
    return f"{amount(abs(cost), exact)} {'more' if cost > 0 else 'less'}"


def trains(many: float) -> str:
    return count(round(many), "train")


def long_date(date: Any) -> str:
    return f"{date:%a} {date.day} {date:%b %Y}"
