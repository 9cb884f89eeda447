"""The data of single_level.mzn."""

from collections.abc import Mapping

from pyrail.engine.problem import Problem
from pyrail.metro.models.scheduling import scheduling_data
from pyrail.metro.models.window import Window

SINGLE = "metro/single_level.mzn"


def single_problem(
    higher: Problem, window: Window, optional: Mapping[int, int], breached: bool
) -> Problem:
    """`optional` is how many of each route's last trips in the window need not run."""
    # ζ is such that a headway that is off by half costs what it makes passengers wait.
    zeta = window.pooled(
        {
            (call - len(window.calls[route][0]), call): window.forecast.calls.boarded[call] / 4
            for route, row in window.trips
            for call in window.ahead(route, row)[:-1]
        }
    )
    data = {
        **window.columns(("gauge_a", "gauge_b"), zeta),
        "zeta": [round(weight) for weight in zeta.values()],
        "optional": [row >= window.rows[r].stop - optional[r] for r, row in window.trips],
        "last_from": [_last_from(window, route) for route in window.group],
    }
    return Problem(SINGLE, {**higher.data, **data, **scheduling_data(window, breached, optional)})


def _last_from(window: Window, route: int) -> int:
    """When a route's last trip in the window may leave at the earliest; 0 if any time will do."""
    metro, service = window.metro, window.forecast.service[route]
    following = window.until if window.until < metro.settings.end else metro.after[route].leaves[0]
    earliest = int(following) - metro.routes[route].max_headway
    return 0 if service.leaves[service.begun(window.now) - 1] >= earliest else earliest
