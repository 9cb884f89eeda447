"""The passengers who ride, with the journey that each takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pyrail.errors import InputError
from pyrail.metro.data.journeys import Journey, journeys_from
from pyrail.metro.data.network import Floats, Ints, Route
from pyrail.metro.data.schema import MetroSettings

#: Those who enter up to this long before the start or after the end ride.
MARGIN_SECONDS = 3600
#: The simulator keeps a count for each time and journey: 400 MB of them.
_MOST_CELLS = 50_000_000

NEVER_HOME = (
    "Passengers would still be waiting a day after the end. Check that the demand is in passengers"
    " for its span, and that capacity is for a whole train."
)


@dataclass(frozen=True, eq=False)
class Demand:
    """Row by row, passengers enter at a steady rate from `start` to `end`."""

    journeys: tuple[Journey, ...]
    #: Each row's place in `journeys`.
    journey: Ints
    start: Ints
    end: Ints
    per_second: Floats
    #: The queues were counted at this time: those who enter in its second replace all who wait.
    counted_at: int | None = None

    @cached_property
    def passengers(self) -> float:
        return float(self.per_second @ (self.end - self.start))


def build_demand(rows: pd.DataFrame, routes: Sequence[Route], settings: MetroSettings) -> Demand:
    """`rows` are as in the demand table, and all their journeys can be made."""
    first, last = settings.start - MARGIN_SECONDS, settings.end + MARGIN_SECONDS
    rides = (rows["passengers"] > 0) & (rows["origin"] != rows["destination"])
    rows = rows[rides & (rows["end"] > first) & (rows["start"] < last)]
    reach = {origin: journeys_from(origin, routes, settings) for origin in set(rows["origin"])}
    pairs: dict[tuple[str, str], int] = {}
    ends = zip(rows["origin"], rows["destination"], strict=True)
    journey = np.array([pairs.setdefault(pair, len(pairs)) for pair in ends], dtype=np.int64)
    start, end = (rows[edge].to_numpy(np.int64).clip(first, last) for edge in ("start", "end"))
    if (times := len(np.union1d(start, end))) * len(pairs) > _MOST_CELLS:
        raise InputError(
            f"The demand has {times:,} different times for {len(pairs):,} journeys, which is too"
            " fine. Add it up over longer spans, such as 15 minutes."
        )
    per_second = (rows["passengers"] / (rows["end"] - rows["start"])).to_numpy(float)
    return Demand(tuple(reach[a][b] for a, b in pairs), journey, start, end, per_second)
