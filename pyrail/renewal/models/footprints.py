"""A schedule as the traffic sees it: what is blocked on each day."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.data.activities import Activities, Schedule, Spans
from pyrail.renewal.data.horizon import DAY
from pyrail.renewal.data.works.work import Amounts
from pyrail.traffic.data.instance import Closures


class Pattern(NamedTuple):
    """What an activity does to the railway, and in which hours of the week."""

    blockings: Amounts
    slow_orders: tuple[int, ...]
    rhythm: Spans


class Piece(NamedTuple):
    """An activity's part of one day."""

    pattern: int
    #: In seconds since midnight.
    spans: Spans

    def shares(self, parts: int) -> Floats:
        """How much it covers of each of so many equal parts of the day."""
        edges = -(-np.arange(parts + 1) * DAY // parts)
        covered = sum((edges.clip(a, b) for a, b in self.spans), 0 * edges)
        return np.asarray(np.diff(covered) / np.diff(edges))


class Kind(NamedTuple):
    """A day with no works."""

    day_type: str
    closures: Closures


class Workday(NamedTuple):
    """Days that are equal in this cost the same."""

    kind: int
    #: By their numbers, rising.
    pieces: tuple[int, ...]

    def plus(self, *pieces: int) -> "Workday":
        return Workday(self.kind, tuple(sorted(self.pieces + pieces)))


class Footprint(NamedTuple):
    """For each of some starts of one activity. Piece 0 is none."""

    first_day: Ints
    last_day: Ints
    #: The pieces of those two days.
    head: Ints
    tail: Ints
    #: The piece of a day between them, by the day's number modulo 7. It is one for all starts.
    whole: Ints

    def on(self, day: int) -> Ints:
        between = self.whole[day % 7] * ((self.first_day < day) & (day < self.last_day))
        ends = np.where(day == self.first_day, self.head, self.tail * (day == self.last_day))
        return np.asarray(between + ends)


class Footprints:
    def __init__(self, activities: Activities) -> None:
        self.activities, self.instance = activities, (instance := activities.instance)
        patterns: dict[Pattern, int] = {}
        kinds: dict[Kind, int] = {}
        self.pattern_of = [
            patterns.setdefault(Pattern(t.blockings, t.slow_orders, t.rhythm), len(patterns))
            for t in activities.tasks
        ]
        days = map(Kind, instance.day_types, instance.closures)
        self.kind_of = [kinds.setdefault(kind, len(kinds)) for kind in days]
        self.patterns, self.kinds = list(patterns), list(kinds)
        #: It grows as they are met.
        self.pieces = [Piece(0, ())]
        self._numbers: dict[Piece, int] = {}
        self._cut: dict[tuple[int, int, int, int], int] = {}
        self._placed: dict[tuple[int, int], dict[int, int]] = {}

    @cached_property
    def usual_kinds(self) -> dict[str, int]:
        """Each type of day's commonest kind."""
        return {t: self.kinds.index(Kind(t, c)) for t, c in self.instance.usual_closures.items()}

    def piece(self, pattern: int, day: int, first: int = 0, last: int = DAY) -> int:
        """The number of a pattern's piece between two seconds of a day."""
        key = (pattern, day % 7, first, last)
        if key not in self._cut:
            rhythm, opens = self.patterns[pattern].rhythm, day % 7 * DAY
            spans = ((max(a - opens, first), min(b - opens, last)) for a, b in rhythm)
            piece = Piece(pattern, tuple((a, b) for a, b in spans if a < b))
            if piece.spans and piece not in self._numbers:
                self._numbers[piece] = len(self.pieces)
                self.pieces.append(piece)
            self._cut[key] = self._numbers.get(piece, 0)
        return self._cut[key]

    def of_starts(self, w: int, starts: Ints) -> Footprint:
        horizon, pattern = self.activities.horizon, self.pattern_of[w]
        begins, ends = np.clip(self.activities.tasks[w].span(starts), 0, horizon.seconds)
        first = (begins // DAY).clip(max=horizon.days - 1)
        last = np.maximum((ends - 1) // DAY, first)

        def pieces(days: Ints) -> Ints:
            opens, closes = ((at - days * DAY).clip(0, DAY) for at in (begins, ends))
            codes = (days % 7 * (DAY + 1) + opens) * (DAY + 1) + closes
            _, at, back = np.unique(codes, return_index=True, return_inverse=True)
            found = map(
                self.piece, [pattern] * len(at), *(a[at].tolist() for a in (days, opens, closes))
            )
            return np.fromiter(found, np.int64)[back]

        whole = [self.piece(pattern, day) if (last - first > 1).any() else 0 for day in range(7)]
        return Footprint(first, last, pieces(first), pieces(last), np.array(whole))

    def placed(self, w: int, start: int) -> dict[int, int]:
        """By day, the pieces of an activity that starts then."""
        if start and (w, start) not in self._placed:
            self._placed[w, start] = dict(self.between(w, *self.activities.tasks[w].span(start)))
        return self._placed.get((w, start), {})

    def between(self, w: int, begins: int, ends: int) -> Iterator[tuple[int, int]]:
        """Each day and piece of an activity that works from the one second to the other."""
        seconds = self.activities.horizon.seconds
        begins, ends = (min(max(0, int(at)), seconds) for at in (begins, ends))
        for day in range(begins // DAY, -(-ends // DAY)):
            span = max(0, begins - day * DAY), min(DAY, ends - day * DAY)
            if piece := self.piece(self.pattern_of[w], day, *span):
                yield day, piece

    def days(self, schedule: Schedule) -> list[Workday]:
        pieces: list[list[int]] = [[] for _ in self.kind_of]
        for w, start in enumerate(schedule.tolist()):
            for day, piece in self.placed(w, start).items():
                pieces[day].append(piece)
        return [Workday(k, tuple(sorted(own))) for k, own in zip(self.kind_of, pieces, strict=True)]

    def changed(self, days: list[Workday], before: Schedule, after: Schedule) -> dict[int, Workday]:
        """The days of `after` that are not the `days` of `before`."""
        pieces: dict[int, list[int]] = {}
        for w in np.flatnonzero(before != after).tolist():
            for day, piece in self.placed(w, int(before[w])).items():
                pieces.setdefault(day, list(days[day].pieces)).remove(piece)
            for day, piece in self.placed(w, int(after[w])).items():
                pieces.setdefault(day, list(days[day].pieces)).append(piece)
        found = {day: Workday(days[day].kind, tuple(sorted(own))) for day, own in pieces.items()}
        return {day: found[day] for day in sorted(found) if found[day] != days[day]}
