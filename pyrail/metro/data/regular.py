"""Rule 4's regular service."""

from collections.abc import Sequence

import numpy as np

from pyrail.metro.data.network import Route
from pyrail.metro.data.occupancy import Occupancy
from pyrail.metro.data.schema import MetroSettings
from pyrail.metro.data.timetable import Plan, running

_WARM_UP_SECONDS = 2 * 3600
#: The service has no end. This long after the plan stands for that.
FOLLOWED_SECONDS = 24 * 3600


def lay_regular(routes: Sequence[Route], settings: MetroSettings) -> Plan:
    """Lay the trips in order of due time, each put off until it keeps its headways."""
    due = sorted(
        (time, route.index)
        for route in routes
        for time in range(
            settings.start - _WARM_UP_SECONDS // route.regular_headway * route.regular_headway,
            settings.end + FOLLOWED_SECONDS,
            route.regular_headway,
        )
    )
    shapes = [running(route.regular_runs[None], settings.dwell_seconds) for route in routes]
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
