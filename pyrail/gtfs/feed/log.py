"""The account of all that an import leaves out, mends or assumes."""

from collections import Counter
from dataclasses import dataclass, field

# Of each kind of fault, this many rows are named. A whole file may have the same one.
_MOST_NAMED = 10


@dataclass
class ImportLog:
    #: Trips, by the reason why.
    left_out: Counter[str] = field(default_factory=Counter)
    #: What was mended or dropped within the rest.
    mended: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    def bad_row(self, table: str, row: int, fault: str, counted_as: str) -> None:
        kind = f"{counted_as} ({table}.txt)"
        self.mended[kind] += 1
        if self.mended[kind] <= _MOST_NAMED:
            self.warnings.append(f"{table}.txt, row {row}: {fault}")
