"""The data by which timetable.mzn and single_level.mzn price passengers' waiting."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyrail.metro.models.simulator.forecast import batches_of, entered, queues_of, serving
from pyrail.metro.models.window import Window


def gaps_data(window: Window) -> dict[str, Any]:
    forecast, calls = window.forecast, window.forecast.calls
    queued: dict[tuple[int, int], float] = defaultdict(float)
    rates: dict[tuple[int, int], float] = defaultdict(float)
    queues_at = np.diff(forecast.queues.streams.boarding_from)
    for queue in queues_of(forecast, window.group):
        order = serving(forecast, queue)
        own = window.movable[order[:-1]] | window.movable[order[1:]]
        a, b = order[:-1][own], order[1:][own]
        came = np.diff(entered(forecast, queue, calls.departure[order]))[own]
        left = calls.left_behind[a] / queues_at[calls.place[a]]
        hourly = 3600 * came / (calls.departure[b] - calls.departure[a]).clip(1)
        for gap, count, rate in zip(zip(a, b, strict=True), came + left, hourly, strict=True):
            queued[gap] += count
            rates[gap] += rate
    pooled = _pooled(window, rates)
    return {
        **window.columns(("gap_a", "gap_b"), queued),
        "queue": [round(count) for count in queued.values()],
        "gauged": [number for number, gap in enumerate(queued, 1) if pooled.get(gap, 0) >= 1],
        "entering": [round(pooled[gap]) for gap in queued if pooled.get(gap, 0) >= 1],
    }


def connections_data(window: Window, moving: NDArray[np.bool_]) -> dict[str, Any]:
    """`moving` marks the calls that any problem of this step may move."""
    metro, forecast, calls = window.metro, window.forecast, window.forecast.calls
    changing: Counter[tuple[int, int]] = Counter()
    next_in = {}
    for queue in np.flatnonzero(forecast.queues.fed_by.any(axis=1)).tolist():
        feeders, ready, counts = batches_of(forecast, queue)
        order = serving(forecast, queue)
        times = calls.departure[order]
        taken = np.searchsorted(times, ready).clip(max=len(order) - 2)
        own = (window.movable[feeders] | window.movable[order[taken]]) & (counts >= 0.5)
        for feeder, train, count in zip(feeders[own], taken[own], counts[own], strict=True):
            changing[feeder, order[train]] += round(count)
            next_in[feeder, order[train]] = times[train + 1] - times[train]
    slack = []
    for feeder, onward in changing:
        spare = calls.departure[onward] - calls.arrival[feeder] - metro.settings.transfer_seconds
        # Two problems that are solved apart may each use half.
        apart = (moving & ~window.movable)[[feeder, onward]].any()
        slack.append(spare // 2 if apart else spare)
    return {
        **window.columns(("feeder", "onward"), changing),
        "changing": list(changing.values()),
        "slack": slack,
        "next_in": [next_in[pair] for pair in changing],
    }


def gauges_data(window: Window) -> dict[str, Any]:
    """ζ is such that a headway that is off by half costs what it makes passengers wait."""
    boarded = window.forecast.calls.boarded
    weights = {
        (call - window.calls[route].shape[1], call): boarded[call] / 4
        for route, rows in window.rows.items()
        for row in rows
        for call in window.ahead(route, row)[:-1]
    }
    pooled = _pooled(window, weights)
    return {
        **window.columns(("gauge_a", "gauge_b"), pooled),
        "zeta": [round(weight) for weight in pooled.values()],
    }


def _pooled(window: Window, weights: dict[tuple[int, int], float]) -> dict[tuple[int, int], float]:
    """Moves the weights of two trains' neighbouring stops to the heaviest of them."""
    calls, first_place = window.forecast.calls, window.forecast.queues.place_from
    pools: dict[tuple[int, int, int], list[tuple[int, int]]] = defaultdict(list)
    for gap in weights:
        stop_a, stop_b = (calls.place[call] - first_place[calls.route[call]] for call in gap)
        pools[gap[0] - stop_a, gap[1] - stop_b, stop_b // window.pooled].append(gap)
    return {
        max(gaps, key=weights.__getitem__): sum(weights[gap] for gap in gaps)
        for gaps in pools.values()
    }
