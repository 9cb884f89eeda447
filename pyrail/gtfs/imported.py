"""What an import returns."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from pyrail.files.schema import Draft


@dataclass(frozen=True)
class Imported:
    """An instance made from a feed, and the account of how.

    Attributes:
        draft: The instance.
        date: The day whose timetable was taken.
        trips: How many of that day's trips are in it. With `left_out`, that is all of them.
        left_out: The number of trips left out, by the reason why.
        mended: What was mended or dropped within the other trips, and how often.
        assumptions: What a feed cannot tell: where to edit it, and what was assumed.
        warnings: Faults in the feed, by file and row: the first ten of each kind in `mended`.

    Example:
        >>> import pathlib
        >>> for name, rows in {
        ...     "stops": "stop_id,stop_name A,Ashby B,Brook",
        ...     "routes": "route_id,route_type R,2",
        ...     "calendar_dates": "service_id,date,exception_type S,20270504,1",
        ...     "trips": "trip_id,route_id,service_id T,R,S",
        ...     "stop_times": "trip_id,stop_sequence,stop_id,departure_time T,1,A,8:00 T,2,B,8:10",
        ... }.items():
        ...     _ = pathlib.Path(f"{name}.txt").write_text(chr(10).join(rows.split()))
        >>> pyrail.load(pyrail.import_gtfs(".", kind="disruption").draft).kind
        'disruption'
    """

    draft: Draft
    date: dt.date
    trips: int
    left_out: Mapping[str, int]
    mended: Mapping[str, int]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...] = ()
