"""A work, its variants, and the shifts in which each is done."""

import datetime as dt
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from pyrail.renewal.data.horizon import DAY

#: Tracks or resources, by position, with an amount of each.
Amounts = tuple[tuple[int, float], ...]


class UnusableRowError(Exception):
    """Rows are grouped by `cause`, which has the way out. `detail` is what this row says."""

    def __init__(self, cause: str, detail: str = "") -> None:
        self.cause, self.detail = cause, detail
        super().__init__(cause, detail)

    def __str__(self) -> str:
        return f"{self.detail}: {self.cause}" if self.detail else self.cause


@dataclass(frozen=True)
class Shifts:
    """Shifts on consecutive allowed days. An unbroken possession is one long shift."""

    #: From Monday: whether a shift may begin that day.
    weekdays: tuple[bool, ...]
    #: In seconds: from that day's midnight to its beginning, and its length.
    start: int
    length: int
    count: int
    unbroken: bool
    #: The day of the first shift as listed, if it has dates.
    listed: dt.date | None
    #: Moved, its first shift begins on or after the one, and its last on or before the other.
    #: None for a work that is fixed.
    window: tuple[dt.date, dt.date] | None

    def day_parts(self) -> list[tuple[int, int]]:
        """The spans of a day that it covers whole or not at all, wherever it is placed."""
        edges = sorted({0, self.start % DAY, (self.start + self.length) % DAY, DAY})
        return [(a, b) for a, b in pairwise(edges) if (a - self.start) % DAY < self.length]


class SpeedLimit(NamedTuple):
    tracks: frozenset[int]
    hours: float


@dataclass(frozen=True)
class Variant:
    name: str
    #: Its rows in the list, and the first as messages name it.
    rows: tuple[int, ...]
    place: str
    shifts: Shifts
    #: In trains per hour, by track.
    blockings: Amounts
    speed_limits: tuple[SpeedLimit, ...]
    cost: float
    usage: Amounts = ()
    #: Its speed limits as the railway's slow orders: one for each part of the day.
    slow_orders: tuple[int, ...] = ()


@dataclass(frozen=True)
class Work:
    name: str
    title: str
    variants: tuple[Variant, ...]
    #: None if it must be done.
    cancel_cost: float | None
    #: The variant that the list gives dates; None if it gives none.
    listed: int | None
    #: Whether the list is an earlier result that cancels it.
    listed_as_cancelled: bool

    @property
    def place(self) -> str:
        return self.variants[0].place

    @property
    def is_fixed(self) -> bool:
        only, *others = self.variants
        return not (others or only.shifts.window) and self.cancel_cost is None
