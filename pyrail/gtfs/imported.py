"""What an import returns."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from pyrail.files.schema import Draft


@dataclass(frozen=True)
class Imported:
    """An instance made from a feed, and the account of how."""

    draft: Draft
    #: The day whose timetable was taken.
    date: dt.date
    #: How many of that day's trips are in the instance. With `left_out`, that is all of them.
    trips: int
    #: The number of trips left out, by the reason why.
    left_out: Mapping[str, int]
    #: What was mended or dropped within the other trips, and how often.
    mended: Mapping[str, int]
    #: What a feed cannot tell: where to edit it, and what was assumed.
    assumptions: tuple[str, ...]
    #: Faults in the feed, by file and row: the first ten of each kind that `mended` counts.
    warnings: tuple[str, ...] = ()
