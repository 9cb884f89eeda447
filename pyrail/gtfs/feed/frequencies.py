"""Trips that a feed gives by their headway."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass

import pandas as pd

from pyrail.gtfs.feed.tables import Feed, read_numbers, read_times


@dataclass(frozen=True)
class Span:
    departures: range
    #: False if the operator keeps to the headway, and to no clock times.
    exact: bool


def read_frequencies(feed: Feed, trips: Container[str]) -> dict[str, list[Span]]:
    """The spans, in order, of those of these trips that are in `frequencies.txt`."""
    needed = ["trip_id", "start_time", "end_time", "headway_secs"]
    rows = feed.read("frequencies", needed, ["exact_times"], only=trips)
    (start, bad_starts), (end, bad_ends) = map(read_times, (rows["start_time"], rows["end_time"]))
    feed.refuse("frequencies", pd.concat([bad_starts, bad_ends]).sort_index())
    rows = rows.assign(start=start, end=end, headway=read_numbers(rows["headway_secs"]).round())
    unsound = rows.index[~((rows["headway"] > 0) & (end >= start))]
    fault = "it needs headway_secs above 0, and an end_time after its start_time, such as 25:10:00."
    feed.refuse("frequencies", pd.Series(fault, unsound))
    spans: dict[str, list[Span]] = defaultdict(list)
    for row in rows.sort_values("start", kind="stable").itertuples():
        own = spans[row.trip_id]
        # A span of no length stands for one departure.
        times = range(int(row.start), int(max(row.end, row.start + 1)), int(row.headway))
        if own and times.start <= (last := own[-1].departures[-1]):
            fault = (
                f'it overlaps an earlier span of trip "{row.trip_id}", which holds until its end.'
            )
            feed.log.bad_row("frequencies", row.Index, fault, "spans that overlap, cut short")
            times = times[len(range(times.start, last + 1, times.step)) :]
        if times:
            own.append(Span(times, row.exact_times == "1"))
    return dict(spans)
