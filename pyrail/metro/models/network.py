"""The data of network.mzn."""

from collections.abc import Iterable
from typing import Any

from pyrail.metro.data.instance import Metro


def network_data(metro: Metro, group: Iterable[int]) -> dict[str, Any]:
    return {
        "route_name": [metro.routes[route].name for route in group],
        "min_headway": metro.settings.min_headway_seconds,
        "min_dwell": metro.settings.least_dwell,
        "energy_weight": float(metro.settings.energy_weight),
    }
