"""The data of network.mzn."""

from collections.abc import Sequence
from typing import Any

from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Ints
from pyrail.metro.models.vocabulary import vocabulary_data


def network_data(
    metro: Metro, group: Sequence[int], edges: Ints, with_stops: bool = False
) -> dict[str, Any]:
    return {
        **vocabulary_data(metro, group, edges, with_stops),
        "min_headway": metro.settings.min_headway_seconds,
        "min_dwell": metro.settings.least_dwell,
        "energy_weight": float(metro.settings.energy_weight),
    }
