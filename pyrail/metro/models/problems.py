"""The problems that the controller hands to MiniZinc, each for one group of routes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyrail.engine.problem import Problem
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Ints
from pyrail.metro.data.timetable import Trips
from pyrail.metro.models.absorption import absorption_data
from pyrail.metro.models.scheduling import scheduling_data
from pyrail.metro.models.simulator.simulate import Simulation
from pyrail.metro.models.timetable import connections_data, gaps_data, gauges_data
from pyrail.metro.models.window import Window

HIGHER, LOWER, SINGLE = "metro/frequencies.mzn", "metro/timetable.mzn", "metro/single_level.mzn"


def higher_problem(
    metro: Metro, forecast: Simulation, kept: Mapping[int, Trips], edges: Ints
) -> Problem:
    data = _network(metro, tuple(kept)) | absorption_data(metro, forecast, kept, edges)
    return Problem(HIGHER, data)


def lower_problem(window: Window, moving: NDArray[np.bool_], breached: bool) -> Problem:
    waiting = gaps_data(window) | connections_data(window, moving)
    data = _network(window.metro, window.group) | scheduling_data(window, breached) | waiting
    return Problem(LOWER, data)


def single_problem(
    higher: Problem, window: Window, optional: Mapping[int, int], breached: bool
) -> Problem:
    """`optional` is how many of each route's last trips in the window need not run."""
    gauges = gauges_data(window)
    data = {**higher.data, **scheduling_data(window, breached, optional), **gauges}
    data["optional"] = [
        row >= rows.stop - optional[route] for route, rows in window.rows.items() for row in rows
    ]
    data["last_from"] = [_last_from(window, route) for route in window.group]
    return Problem(SINGLE, data)


def _last_from(window: Window, route: int) -> int:
    """When a route's last trip in the window may leave at the earliest; 0 if any time will do."""
    metro, service = window.metro, window.forecast.service[route]
    following = window.until if window.until < metro.settings.end else metro.after[route].leaves[0]
    earliest = int(following) - metro.settings.max_headway_seconds
    return 0 if service.leaves[service.begun(window.now) - 1] >= earliest else earliest


def _network(metro: Metro, group: tuple[int, ...]) -> dict[str, Any]:
    return {
        "route_name": [metro.routes[route].name for route in group],
        "min_headway": metro.settings.min_headway_seconds,
        "min_dwell": metro.settings.least_dwell,
        "energy_weight": float(metro.settings.energy_weight),
    }
