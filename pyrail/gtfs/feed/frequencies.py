"""Trips that a feed gives by their headway."""

from collections import defaultdict
from collections.abc import Collection

import pandas as pd

from pyrail.errors import InputError
from pyrail.gtfs.feed.archive import Archive


def read_frequencies(archive: Archive, trips: Collection[str]) -> dict[str, list[range]]:
    """The departures, span by span, of those of these trips that are in `frequencies.txt`."""
    rows = archive.read("frequencies", ["trip_id", "start_time", "end_time", "headway_secs"])
    rows = rows[rows["trip_id"].isin(trips)]
    times = (archive.seconds("frequencies", rows[c]) for c in ("start_time", "end_time"))
    headways = pd.to_numeric(rows["headway_secs"], errors="coerce").astype(float).round()
    spans = defaultdict(list)
    for trip, start, end, headway in zip(rows["trip_id"], *times, headways, strict=True):
        if not (headway > 0 and end >= start):
            raise InputError(
                f'{archive.path}: frequencies.txt, trip "{trip}": it needs headway_secs above 0,'
                " and an end_time after its start_time."
            )
        # A span of no length stands for one departure.
        spans[trip].append(range(int(start), int(max(end, start + 1)), int(headway)))
    return dict(spans)
