"""A schedule as the traffic sees it: what is blocked on each day."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pyrail.renewal.data.instance import Amounts, RenewalInstance, Schedule


class Piece(NamedTuple):
    """A task's part of one day: its blockings, and its first and last period, counted from 0."""

    pattern: int
    first: int
    last: int


class Workday(NamedTuple):
    """Days that are equal in this cost the same."""

    kind: int
    pieces: tuple[Piece, ...]


class Kind(NamedTuple):
    day_type: str
    closures: tuple[int, ...]


@dataclass(frozen=True)
class Workdays:
    instance: RenewalInstance
    #: The different sets of blockings that tasks have, and each task's.
    patterns: tuple[Amounts, ...]
    pattern_of: tuple[int, ...]
    #: The different days that there are with no task, and each day's.
    kinds: tuple[Kind, ...]
    kind_of: tuple[int, ...]

    def pieces(self, w: int, start: int) -> Iterator[tuple[int, Piece]]:
        """Each day on which a task works, with its piece."""
        per_day = self.instance.horizon.per_day
        first, last = start - 1, start + self.instance.tasks[w].length - 2
        for day in range(first // per_day, last // per_day + 1):
            opens = day * per_day
            yield (
                day,
                Piece(self.pattern_of[w], max(0, first - opens), min(per_day - 1, last - opens)),
            )

    def possible_pieces(self) -> list[Piece]:
        """Each pattern's whole day, in their order; then every part that a task can have of one."""
        per_day = self.instance.horizon.per_day
        whole = [Piece(pattern, 0, per_day - 1) for pattern in range(len(self.patterns))]
        parts = {
            piece
            for w in range(len(self.pattern_of))
            for start in range(1, per_day + 1)
            for _, piece in self.pieces(w, start)
        }
        return whole + sorted(parts - set(whole), key=lambda p: (p.first - p.last, p))

    def of(self, schedule: Schedule) -> list[Workday]:
        pieces: list[list[Piece]] = [[] for _ in self.kind_of]
        for w, start in enumerate(schedule.tolist()):
            for day, piece in self.pieces(w, start) if start else ():
                pieces[day].append(piece)
        return [Workday(k, tuple(sorted(own))) for k, own in zip(self.kind_of, pieces, strict=True)]


def workdays_of(instance: RenewalInstance) -> Workdays:
    patterns: dict[Amounts, int] = {}
    kinds: dict[Kind, int] = {}
    pattern_of = [patterns.setdefault(task.blockings, len(patterns)) for task in instance.tasks]
    kind_of = [
        kinds.setdefault(
            Kind(day_type, instance.railway.closures_on(instance.horizon.date(day))), len(kinds)
        )
        for day, day_type in enumerate(instance.day_types)
    ]
    return Workdays(instance, tuple(patterns), tuple(pattern_of), tuple(kinds), tuple(kind_of))
