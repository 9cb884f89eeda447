"""The data of single_level.mzn."""

from collections.abc import Mapping

import numpy as np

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
        **_pieces(higher, window.metro.settings.breakpoints),
        "last_from": [_last_from(window, route) for route in window.group],
    }
    return Problem(SINGLE, {**higher.data, **data, **scheduling_data(window, breached, optional)})


def _last_from(window: Window, route: int) -> int:
    """When a route's last trip in the window may leave at the earliest; 0 if any time will do."""
    metro, service = window.metro, window.forecast.service[route]
    following = window.until if window.until < metro.settings.end else metro.after[route].leaves[0]
    earliest = int(following) - metro.routes[route].max_headway
    return 0 if service.leaves[service.begun(window.now) - 1] >= earliest else earliest


def _pieces(higher: Problem, breakpoints: int | None) -> dict[str, list[int]]:
    """(47): each route's T/u in the first phase, as lines fitted by least squares."""
    duration, pieces = np.diff(higher.data["edge"])[0], []
    limits = zip(higher.data["fewest_trains"][:, 0], higher.data["most_trains"][:, 0], strict=True)
    for route, (fewest, most) in enumerate(limits, 1):
        trains = np.arange(fewest, most + 1)
        count = len(trains) if breakpoints is None else min(len(trains), breakpoints + 1)
        # 1/u bends most where u is small, and the shorter parts come last.
        for part in np.array_split(trains[::-1], count):
            headway = duration // part.clip(1)
            slope = round(np.polyfit(part, headway, 1)[0]) if len(part) > 1 else 0
            pieces.append((route, part[-1], part[0], slope, round((headway - slope * part).mean())))
    names = ("piece_route", "piece_from", "piece_to", "piece_slope", "piece_offset")
    return dict(zip(names, np.array(pieces).T.tolist(), strict=True))
