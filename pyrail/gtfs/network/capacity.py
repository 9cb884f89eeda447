"""Estimates each link's capacity from the trains that it carries today."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pyrail.gtfs.network.hops import Pair, pair

#: A route, the minutes on each of its links, and its trains by the hour in which they depart.
Flow = tuple[Sequence[str], Sequence[float], Counter[int]]

_HOURS = 24
# Capacity leaves a quarter to spare, and a quiet line has room for a detour.
_SPARE, _LEAST_SINGLE, _LEAST_DOUBLE = 1.25, 3, 4
CAPACITY_RULE = (
    f"the busiest hour plus {_SPARE - 1:.0%}, and at least {_LEAST_SINGLE} (single) or"
    f" {_LEAST_DOUBLE} (double)"
)


def estimate_capacities(flows: Sequence[Flow], single: set[Pair], period: int) -> dict[Pair, int]:
    """Enough for today's trains as the traffic model counts them, by the hour or by `period`."""
    peaks: dict[Pair, float] = defaultdict(float)
    for hours in {1, period}:
        use: dict[Pair, np.ndarray] = {}
        for route, minutes, departures in flows:
            wanted = np.reshape([departures[hour] for hour in range(_HOURS)], (-1, hours))
            at_nodes = _shifted(wanted.mean(axis=1), np.cumsum([0, *minutes]) / 60 / hours)
            on_links = (at_nodes[:-1] + at_nodes[1:]) / 2
            for way, passing in zip(pairwise(route), on_links, strict=True):
                track = pair(*way) if pair(*way) in single else way
                use[track] = use.get(track, 0) + passing
        for track, trains in use.items():
            peaks[pair(*track)] = max(peaks[pair(*track)], trains.max())
    return {
        link: max(math.ceil(_SPARE * peak), _LEAST_SINGLE if link in single else _LEAST_DOUBLE)
        for link, peak in peaks.items()
    }


def _shifted(departures: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """A day's departures as they pass points so many periods on: a row for each point."""
    share, whole = np.modf(periods[:, None])
    left = np.arange(len(departures)) - whole.astype(int)
    early, late = (departures.take(left - back, mode="wrap") for back in (0, 1))
    return np.asarray((1 - share) * early + share * late)
