"""The energy of trips (41)."""

from collections.abc import Sequence

import numpy as np

from pyrail.metro.data.network import Floats, Route
from pyrail.metro.data.timetable import Plan, Trips


def energy_kwh(routes: Sequence[Route], plan: Plan) -> float:
    return sum(float(trip_kwh(route, plan[route.index]).sum()) for route in routes)


def trip_kwh(route: Route, trips: Trips) -> Floats:
    """A run that lies between two profiles, as a measured one may, is interpolated."""
    runs = trips.runs
    kwh = np.zeros(len(trips))
    for index, segment in enumerate(route.segments):
        kwh += np.interp(runs[:, index], segment.seconds, segment.kwh)
    return kwh
