"""A made-up metro. Scale 1 is the size of the paper's: six lines and 54 stations.

Lines in a chain cross their neighbours, and one more line runs across two of them, at their
platforms. Passengers go towards the middle in a morning peak.
"""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from pyrail.files.schema import Draft
from pyrail.metro.data.network import Floats, default_segment
from pyrail.metro.data.schema import MetroSettings

_STATIONS, _OWN_LINES = 54, 5
_CAPACITY = 1200
_HEADWAYS, _SHARED_HEADWAY = (240, 300, 360), 600
_PEAK_PER_STATION = 1100  # passengers an hour
_SPAN_SECONDS = 1800
#: From an hour before the start to an hour after the end, as shares of the peak.
_PEAK_SHARES = (0.15, 0.3, 0.55, 0.85, 1.0, 0.9, 0.6, 0.4, 0.3, 0.25)
_SETTINGS = MetroSettings.model_validate({"kind": "metro", "start": 7 * 3600, "end": 10 * 3600})


def generate(scale: float, seed: int) -> Draft:
    random = np.random.default_rng(seed)
    count = max(2, round(_OWN_LINES * math.sqrt(scale)))
    places = max(3 * count, round(_STATIONS * scale) + count - 1)
    lines: dict[str, list[str]] = {}
    for line, own in enumerate(np.array_split(np.arange(places), count), 1):
        stations = [f"S{line}-{stop}" for stop in range(1, len(own) + 1)]
        if lines:
            crossed = lines[f"L{line - 1}"]
            stations[len(own) // 3] = crossed[2 * len(crossed) // 3]
        lines[f"L{line}"] = stations
    first, second = lines["L1"], lines["L2"]
    lines["Across"] = first[: 2 * len(first) // 3] + second[len(second) // 3 :]
    metres = {
        pair: 10 * int(random.integers(80, 220))
        for stations in lines.values()
        for pair in pairwise(stations)
    }

    stops, services = [], []
    for name, stations in lines.items():
        lengths = [metres[pair] for pair in pairwise(stations)]
        shares = name in ("L1", "L2", "Across")
        headway = _SHARED_HEADWAY if shares else int(random.choice(_HEADWAYS))
        services.append((name, _fleet(lengths, headway), _CAPACITY, headway))
        for station, at in zip(stations, np.cumsum([0, *lengths]), strict=True):
            # Where the two lines cross, each has its own platforms.
            shared = (
                shares and station in lines["Across"] and not (name == "L2" and station in first)
            )
            stops.append((name, station, at / 1000, *(("1", "2") if shared else ("", ""))))
    ids = list(dict.fromkeys(station for stations in lines.values() for station in stations))
    return Draft(
        {
            "kind": "metro",
            "name": f"A made-up metro of {len(ids)} stations",
            "start": "07:00",
            "end": "10:00",
            "max_headway_seconds": 2 * _SHARED_HEADWAY,
        },
        {
            "lines": pd.DataFrame(
                services, columns=["line", "fleet", "capacity", "headway_seconds"]
            ),
            "stops": pd.DataFrame(
                stops, columns=["line", "station", "km", "platform_up", "platform_down"]
            ),
            "demand": _demand(ids, _peak_matrix(len(ids), random), random),
        },
    )


def _fleet(lengths: list[int], headway: int) -> int:
    """Enough for the regular service even if it is put off at shared platforms, and some more."""
    runs = [default_segment(length, _SETTINGS.train_tonnes).regular_seconds for length in lengths]
    lap = sum(runs) + (len(runs) + 1) * _SETTINGS.dwell_seconds + _SETTINGS.turn_seconds
    return 2 * (math.ceil(1.2 * lap / headway) + 1)


def _peak_matrix(count: int, random: np.random.Generator) -> Floats:
    place = np.linspace(-1, 1, count)
    homes = random.uniform(0.4, 1.6, count)
    jobs = random.lognormal(0, 0.7, count) * (0.4 + np.exp(-8 * place**2))
    nearness = np.exp(-np.abs(place[:, None] - place) * count / 12)
    trips = homes[:, None] * jobs * nearness * (1 - np.eye(count))
    return np.asarray(trips * count * _PEAK_PER_STATION / trips.sum())


def _demand(ids: list[str], hourly: Floats, random: np.random.Generator) -> pd.DataFrame:
    counts = random.poisson(np.multiply.outer(_PEAK_SHARES, hourly) * _SPAN_SECONDS / 3600)
    span, origin, destination = np.nonzero(counts)
    start = _SETTINGS.start - 3600 + span * _SPAN_SECONDS
    return pd.DataFrame(
        {
            "origin": np.array(ids)[origin],
            "destination": np.array(ids)[destination],
            "start": start,
            "end": start + _SPAN_SECONDS,
            "passengers": counts[span, origin, destination],
        }
    )
