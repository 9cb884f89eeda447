"""The data by which timetable.mzn prices passengers' waiting."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from pyrail.engine.problem import Problem
from pyrail.metro.data.network import Flags
from pyrail.metro.models.network import network_data
from pyrail.metro.models.scheduling import scheduling_data
from pyrail.metro.models.simulator.forecast import batches_of, entered, queues_of, serving
from pyrail.metro.models.window import Window

LOWER = "metro/timetable.mzn"


def lower_problem(window: Window, moving: Flags, breached: bool) -> Problem:
    """`moving` marks the calls that any problem of this step may move."""
    waiting = _gaps(window) | _connections(window, moving)
    data = network_data(window.metro, window.group, edges=np.array([window.now]))
    return Problem(LOWER, data | scheduling_data(window, breached) | waiting)


def _gaps(window: Window) -> dict[str, Any]:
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
    pooled = window.pooled(rates)
    return {
        **window.columns(("gap_a", "gap_b"), queued),
        "queue": [round(count) for count in queued.values()],
        "gauged": [number for number, gap in enumerate(queued, 1) if pooled.get(gap, 0) >= 1],
        "entering": [round(pooled[gap]) for gap in queued if pooled.get(gap, 0) >= 1],
    }


def _connections(window: Window, moving: Flags) -> dict[str, Any]:
    forecast, calls = window.forecast, window.forecast.calls
    changing: Counter[tuple[int, int]] = Counter()
    next_in, spare = {}, {}
    for queue in np.flatnonzero(forecast.queues.fed_by.any(axis=1)).tolist():
        feeders, ready, counts = batches_of(forecast, queue)
        order = serving(forecast, queue)
        times = calls.departure[order]
        taken = np.searchsorted(times, ready).clip(max=len(order) - 2)
        own = (window.movable[feeders] | window.movable[order[taken]]) & (counts >= 0.5)
        for feeder, train, count, time in zip(
            feeders[own], taken[own], counts[own], ready[own], strict=True
        ):
            spare[feeder, order[train]] = times[train] - time
            changing[feeder, order[train]] += round(count)
            next_in[feeder, order[train]] = times[train + 1] - times[train]
    slack = []
    for feeder, onward in changing:
        # Two problems that are solved apart may each use half.
        apart = (moving & ~window.movable)[[feeder, onward]].any()
        slack.append(spare[feeder, onward] // (2 if apart else 1))
    return {
        **window.columns(("feeder", "onward"), changing),
        "changing": list(changing.values()),
        "slack": slack,
        "next_in": [next_in[pair] for pair in changing],
    }
