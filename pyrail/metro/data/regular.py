"""Rule 4's regular service."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from pyrail.files.dataset import Dataset
from pyrail.metro.data.network import Route, headway_rows
from pyrail.metro.data.occupancy import Occupancy
from pyrail.metro.data.schema import MetroSettings
from pyrail.metro.data.timetable import Plan, running

WARM_UP_SECONDS = 2 * 3600
#: The service has no end. This long after the plan stands for that.
FOLLOWED_SECONDS = 24 * 3600


def lay_regular(routes: Sequence[Route], dataset: Dataset[MetroSettings]) -> Plan:
    """Lay the trips in order of due time, each put off until it keeps its headways."""
    settings = dataset.settings
    due = sorted((time, route.index) for route in routes for time in _due(route, dataset))
    shapes = [running(route, route.regular_runs[None], settings.dwell_seconds) for route in routes]
    spacing = settings.dwell_seconds + settings.min_headway_seconds
    occupancy = Occupancy(settings.min_headway_seconds)
    laid: list[list[int]] = [[] for _ in routes]
    for time, index in due:
        route, shape, leaves = routes[index], shapes[index], laid[index]
        earliest = max(time, leaves[-1] + spacing) if leaves else time
        leaves.append(occupancy.free(route, shape.arrival[0], shape.departure[0], earliest))
        if route.shared:
            occupancy.add(route, shape.shifted(np.array(leaves[-1:])))
    return tuple(
        shape.shifted(np.array(leaves)) for shape, leaves in zip(shapes, laid, strict=True)
    )


def _due(route: Route, dataset: Dataset[MetroSettings]) -> list[int]:
    settings, headway = dataset.settings, route.regular_headway
    first = last = settings.start
    listed: list[int] = []
    if route.by_time_of_day:
        rows = headway_rows(dataset, route.line, route.direction)
        first, last = int(rows["start"].min()), int(rows["end"].max())
        for start, end, seconds in rows[["start", "end", "headway_seconds"]].dropna().to_numpy(int):
            listed += range(start, end, seconds)
    since, until = settings.start - WARM_UP_SECONDS, settings.end + FOLLOWED_SECONDS
    earlier = range(first - headway, min(since, first - headway) - 1, -headway)
    due = [*reversed(earlier), *listed, *range(last, max(until, last + 1), headway)]
    # However long a pause, a trip comes before the start.
    return due[min(bisect_left(due, since), bisect_left(due, settings.start) - 1) :]


def trains_needed(routes: Sequence[Route], service: Plan, index: int) -> int:
    """The least stock with which a route's depot never runs out."""
    back = routes[routes[index].back]
    takes = service[index].arrival[:, 0]
    returns = service[back.index].departure[:, -1] + back.turn_seconds
    return int((np.arange(1, len(takes) + 1) - np.searchsorted(returns, takes, "right")).max())
