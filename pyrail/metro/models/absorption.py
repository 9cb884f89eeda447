"""The data of absorption.mzn, from the forecast of the plan as it stands."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pyrail.engine.problem import Answer, Problem
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Floats, Ints, Route
from pyrail.metro.data.timetable import Trips, joined, running
from pyrail.metro.models.limits import Mentions, limits_data
from pyrail.metro.models.simulator.forecast import between, joined_queue, queues_of
from pyrail.metro.models.simulator.simulate import Simulation
from pyrail.metro.models.speed_profiles import USUAL_HASTE, best_runs, trip_kwh
from pyrail.metro.rules.limits import allowed, decisions

HIGHER = "metro/frequencies.mzn"


def higher_problem(
    forecast: Simulation,
    kept: Mapping[int, Trips],
    edges: Ints,
    mentioned: Mentions | None,
    reserve: int = 0,
) -> Problem:
    """`kept` are the planned trips that have begun, on each route of a group."""
    metro, local = forecast.metro, {route: place for place, route in enumerate(kept, 1)}
    horizon = min(metro.settings.horizon_phases, len(edges) - 1)
    flows = [_RouteFlow(forecast, metro.routes[r], trips, edges) for r, trips in kept.items()]
    by_route = dict(zip(kept, flows, strict=True))
    counts = [
        (local[r], *count)
        for r, flow in by_route.items()
        for count in _depot_counts(metro, flow, by_route[flow.route.back], edges)
    ]
    riders: dict[frozenset[int], Floats] = defaultdict(lambda: np.zeros(len(edges) - 1))
    for queue in queues_of(forecast, tuple(kept)):
        served = forecast.queues.served[queue]
        times = by_route[served[0][0]].edges_at(served[0][1])
        came = np.diff(joined_queue(forecast, queue, times))
        riders[frozenset(local[route] for route, _ in served)] += came
    sharing = {
        frozenset(local[route] for route, _ in users)
        for users in metro.shared.values()
        if users[0][0] in local
    }
    usable = metro.settings.usable_capacity
    data = {
        "edge": edges,
        "begun_trains": decisions(metro, tuple(kept.values()))["trains"]
        if mentioned
        else np.zeros((len(kept), len(edges) - 1), dtype=int),
        "horizon": horizon,
        "reserve": reserve,
        "capacity": [max(1, round(flow.route.capacity * usable)) for flow in flows],
        "way_back": [local[flow.route.back] for flow in flows],
        "lap": [flow.lap for flow in flows],
        "planned_trains": np.array([flow.planned for flow in flows]),
        "fewest_trains": np.array([flow.fewest for flow in flows]),
        "most_trains": np.array([flow.most for flow in flows]),
        "trip_kwh": np.array([flow.kwh for flow in flows]).round(2),
        "peak_load": _whole([flow.peak for flow in flows]),
        "route_of": [local[r] for r in kept for _ in metro.routes[r].segments],
        "stranded": _whole(np.concatenate([flow.stranded for flow in flows])),
        "arriving": _whole(np.concatenate([flow.arriving[:horizon].T for flow in flows])),
        "staying": _whole(np.concatenate([1000 * flow.staying[:horizon].T for flow in flows])),
        "sharing": sorted(sharing, key=sorted),
        "corridor": list(riders),
        "riders": _whole(list(riders.values())).reshape(len(riders), len(edges) - 1),
        **dict(zip(("count_depot", "count_time", "count_stock"), np.array(counts).T, strict=True)),
    }
    return Problem(HIGHER, limits_data(metro, tuple(kept), edges, mentioned) | data)


def new_trains(problem: Problem, answer: Answer) -> Ints:
    """The trips to add, by route and by phase that is left."""
    added = np.array(answer["trains"]) - problem.data["begun_trains"]
    return np.asarray(added[:, 1 - len(problem.data["edge"]) :])


class _RouteFlow:
    """One route's passengers by phase and platform, and what follows for its trains."""

    def __init__(self, forecast: Simulation, route: Route, kept: Trips, edges: Ints) -> None:
        metro, r, calls = forecast.metro, route.index, forecast.calls
        settings = metro.settings
        self.route, self.service = route, forecast.service[r]
        self.earlier = joined(metro.before[r], kept)
        last = int(self.earlier.leaves[-1])
        # A phase's trips carry those who come from a headway before it on.
        self.edges = edges - (edges[0] - last)
        load, boarded, left = (
            part[forecast.network.calls[r][:, :-1]]
            for part in (calls.load, calls.boarded, calls.left_behind)
        )
        queued = np.diff(left, axis=0, prepend=0)
        carried = between(forecast, r, load, self.edges)
        through = between(forecast, r, (load - boarded).clip(0), self.edges)
        self.stranded = left[len(self.earlier) - 1]
        self.arriving = between(forecast, r, boarded + queued, self.edges)
        self.staying = np.zeros_like(carried)
        self.staying[:, 1:] = (through[:, 1:] / carried[:, :-1].clip(1e-9)).clip(0, 1)
        self.peak = between(forecast, r, load + queued, self.edges).max(axis=1)

        leaves = forecast.plan[r].leaves[len(kept) :].clip(edges[0], edges[-1] - 1)
        self.planned = np.histogram(leaves, edges)[0]
        durations = np.diff(edges)
        fewest = -(-durations // route.max_headway)
        dwells, _ = allowed(metro, route, "dwell", edges[:-1])
        most = durations // (settings.min_headway_seconds + dwells.max(axis=1))
        self.fewest, self.most = np.minimum(fewest, self.planned), np.maximum(most, self.planned)
        if settings.adapt == "speed":
            self.fewest = self.most = self.planned

        each = (carried / self.planned.clip(1)[:, None]).clip(0, route.capacity)
        self.kwh = trip_kwh(route, best_runs(metro, route, each, edges[:-1]))
        hasty = best_runs(metro, route, each + USUAL_HASTE * route.capacity, edges[:-1])
        trip = running(route, hasty, dwells).departure[:, -1].mean()
        self.lap = round(trip) + route.turn_seconds + settings.least_dwell

    def edges_at(self, stop: int) -> Ints:
        leaves = np.maximum.accumulate(self.service.leaves)
        return _whole(np.interp(self.edges, leaves, self.service.departure[:, stop]))


def _depot_counts(
    metro: Metro, out: _RouteFlow, back: _RouteFlow, edges: Ints
) -> Iterator[tuple[int, int]]:
    """Times of leaving at which a depot may run lowest, and its stock without any new trips."""
    settings, after = metro.settings, metro.after[out.route.index]
    takes = joined(out.earlier, after).arrival[:, 0]
    returns = joined(back.earlier, metro.after[back.route.index]).departure[:, -1]
    returns = np.sort(returns) + back.route.turn_seconds

    def stock(times: Ints) -> Ints:
        come, taken = (np.searchsorted(np.sort(t), times, "right") for t in (returns, takes))
        return np.asarray(out.route.trains + come - taken)

    turning = np.unique([*edges[1:], *(edges + back.lap)])
    turning = turning[turning <= settings.end]
    yield from zip(turning, stock(turning - settings.least_dwell - 1), strict=True)
    # The last fixed trips that were laid lack the trains of those that were not.
    fixed = after[: max(1, len(after) * 3 // 4)]
    stocks, settled = stock(fixed.arrival[:, 0]), settings.end + back.lap
    yield from ((t, n) for t, n in zip(fixed.leaves, stocks, strict=True) if t < settled)
    yield settled, stocks[fixed.leaves >= settled].min(initial=stocks[-1])


def _whole(amounts: Any) -> Ints:
    return np.asarray(np.round(amounts), dtype=np.int64)
