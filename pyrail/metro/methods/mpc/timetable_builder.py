"""Turns frequencies into a plan that keeps the rules, from which the lower level starts.

Trips are spread evenly and take the best profiles for their loads. Each is then moved whole to
the nearest time at which it has a train and its platforms.
"""

from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Ints, Route
from pyrail.metro.data.occupancy import Occupancy
from pyrail.metro.data.timetable import Trips, joined, running
from pyrail.metro.models.simulator.forecast import between
from pyrail.metro.models.simulator.simulate import Simulation
from pyrail.metro.models.speed_profiles import HASTE, best_runs
from pyrail.metro.rules.limits import allowed, phase_of

#: Frequencies that need more trials than this, each with a trip fewer, are far from what can run.
_MOST_TRIALS = 80
# Fixed trips this long after the end are out of any plan's way.
_NEAR_SECONDS = 4 * 3600


@dataclass
class _NoSlotError(Exception):
    route: int
    time: int


def build_from_frequencies(
    forecast: Simulation, kept: dict[int, Trips], edges: Ints, trains: Ints | None
) -> dict[int, Trips] | None:
    """Each route's kept trips, and then so many in each phase, less any that find no slot.

    Without `trains`, or with `adapt = "speed"`, the plan's own trips get the best profiles.
    """
    if len(edges) < 2:
        return kept
    metro, first = forecast.metro, int(edges[0])
    planned = {route: forecast.plan[route].leaves[len(trips) :] for route, trips in kept.items()}
    if trains is None or metro.settings.adapt == "speed":
        with suppress(_NoSlotError):
            return _Builder(forecast, kept, planned, first).lay()
        return None
    runnable = np.array([np.histogram(leaves, edges)[0] for leaves in planned.values()])
    routes = [metro.routes[route] for route in kept]
    longest = [allowed(metro, route, "headway", edges[:-1])[1][:, 0] for route in routes]
    fewest = np.diff(edges) // np.array(longest)
    # Two ways to thin the service take turns, so the one that drops fewer trips wins.
    trials = deque((np.array(trains), thin) for thin in (_latest_before, _furthest_above))
    for _ in range(_MOST_TRIALS):
        counts, thin = trials.popleft()
        wanted = {
            route: _evenly(metro, route, trips, edges, own)
            for (route, trips), own in zip(kept.items(), counts, strict=True)
        }
        try:
            return _Builder(forecast, kept, wanted, first).lay()
        except _NoSlotError as failure:
            if dropped := thin(failure, routes, edges, counts - fewest, counts - runnable):
                counts[dropped] -= 1
                trials.append((counts, thin))
            elif not trials:
                break
    return None


def _latest_before(
    failure: _NoSlotError, routes: list[Route], edges: Ints, spare: Ints, _: Ints
) -> tuple[int, int] | None:
    """The route that failed, and the last phase until then that can spare a trip."""
    place = [route.index for route in routes].index(failure.route)
    earlier = edges[:-1] <= max(failure.time, edges[0])
    phases = np.flatnonzero((spare[place] > 0) & earlier)
    return (place, int(phases[-1])) if len(phases) else None


def _furthest_above(
    failure: _NoSlotError, routes: list[Route], edges: Ints, spare: Ints, added: Ints
) -> tuple[int, int] | None:
    """Of the routes in its way, the route and phase with most trips beyond the plan that runs."""
    own = next(route for route in routes if route.index == failure.route)
    near = [r.index == own.back or not {*r.platforms}.isdisjoint(own.platforms) for r in routes]
    # A failure at the very end is a depot that the route itself has emptied.
    blamed = near if failure.time < edges[-1] else [route is own for route in routes]
    surplus = added * (spare > 0) * np.array(blamed)[:, None]
    return divmod(int(surplus.argmax()), surplus.shape[1]) if surplus.max() > 0 else None


def _evenly(metro: Metro, route: int, kept: Trips, edges: Ints, counts: Ints) -> Ints:
    """Times of leaving that run on from the last kept trip to the first fixed one."""
    phase = np.repeat(np.arange(len(counts)), counts)
    if not len(phase):
        return phase
    headway = np.diff(edges)[phase] / counts[phase]
    even = edges[phase] + headway * (np.arange(len(phase)) - (np.cumsum(counts) - counts)[phase])
    last = joined(metro.before[route], kept).leaves[-1]
    lags = np.clip(
        [last + headway[0] - edges[0], metro.after[route].leaves[0] - edges[-1]],
        0,
        headway[[0, -1]] - 1,
    )
    lag = np.interp(even, edges[[0, -1]], lags)
    leaves: Ints = np.minimum(even + lag, edges[phase + 1] - 1).astype(np.int64)
    return leaves


class _Builder:
    """New trips are numbered from 0 on each route. The trips round them count on from there."""

    def __init__(
        self, forecast: Simulation, kept: dict[int, Trips], wanted: dict[int, Ints], first: int
    ) -> None:
        self.metro = metro = forecast.metro
        self.settings, self.kept, self.wanted, self.earliest = metro.settings, kept, wanted, first
        self.back = {r: metro.routes[r].back for r in kept}
        self.earlier = {r: joined(metro.before[r], kept[r]) for r in kept}
        #: The least and most time from the last kept trip, and from each new one, to the next.
        self.headways = {
            route.index: allowed(metro, route, "headway", self._from_last(route.index))
            for route in map(metro.routes.__getitem__, kept)
        }
        self.shapes = {r: self._shapes(forecast, metro.routes[r]) for r in kept}
        self.soonest = {r: self._soonest(r) for r in kept}
        self.leaves: dict[int, list[int]] = {r: [] for r in kept}

    def lay(self) -> dict[int, Trips]:
        occupancy, routes = Occupancy(self.settings.min_headway_seconds), self.metro.routes
        for r in self.kept:
            after, route = self.metro.after[r], routes[r]
            occupancy.add(route, self.earlier[r])
            occupancy.add(route, after[: after.begun(self.settings.end + _NEAR_SECONDS)])
        spacing = {r: self._spacing(r) for r in self.kept}
        latest = self._latest(spacing)
        # Lines whose headways a user's own rules narrow have the first pick of the platforms.
        narrow = {r for r in self.kept if self.headways[r][1].min() < routes[r].max_headway}
        loose = {r: not {r, self.back[r]} & narrow for r in self.kept}
        while waiting := [r for r in self.kept if len(self.leaves[r]) < len(self.wanted[r])]:
            _, aim, low, r = min((loose[r], *self._earliest(r, spacing[r]), r) for r in waiting)
            route, trip = routes[r], len(self.leaves[r])
            shape = self.shapes[r][trip : trip + 1]
            high = min(latest[r][trip], self._last(r) + self.headways[r][1][trip, 0])
            aim = min(aim, high)
            times = shape.arrival[0], shape.departure[0]
            free = [occupancy.free(route, *times, aim, later) for later in (True, False)]
            if not (free := [time for time in free if low <= time <= high]):
                raise _NoSlotError(r, int(self.wanted[r][trip]))
            self.leaves[r].append(min(free, key=lambda time: abs(time - aim)))
            if route.shared:
                occupancy.add(route, shape.shifted(np.array(self.leaves[r][-1:])))
        return {
            r: joined(self.kept[r], self.shapes[r].shifted(np.array(leaves, dtype=np.int64)))
            for r, leaves in self.leaves.items()
        }

    def _from_last(self, r: int) -> Ints:
        return np.append(self.earlier[r].leaves[-1], self.wanted[r])

    def _span(self, r: int) -> tuple[Ints, Ints]:
        """When each new trip may leave. A user's own rules may count the trips of a phase."""
        edges, phase = self.metro.phase_edges, phase_of(self.metro, self.wanted[r])
        if not self.metro.limits:
            edges, phase = edges[[0, -1]], 0 * phase
        return edges[phase].clip(self.earliest), edges[phase + 1] - 1

    def _soonest(self, r: int) -> Ints:
        """When each new trip can leave, for those after it to follow within their headways."""
        firsts = np.append(self._span(r)[0], self.metro.after[r].leaves[0])
        offsets = np.cumsum([0, *self.headways[r][1][1:, 0]])
        return np.asarray(np.maximum.accumulate((firsts - offsets)[::-1])[::-1] + offsets)

    def _shapes(self, forecast: Simulation, route: Route) -> Trips:
        r, dwell = route.index, self.settings.least_dwell
        dwells, _ = allowed(self.metro, route, "dwell", self.wanted[r])
        edges = self._from_last(r)
        loads = between(forecast, r, forecast.calls.load[forecast.network.calls[r][:, :-1]], edges)
        extra = np.array(HASTE)[:, None, None] * route.capacity
        runs = best_runs(self.metro, route, loads.clip(0, route.capacity) + extra, self.wanted[r])
        returns = self.wanted[r] + (runs + dwells[:, 1:]).sum(axis=2) + route.turn_seconds
        takers = self._takers(r)
        takes = np.append(
            self.wanted[route.back] - dwell, self.metro.after[route.back].arrival[:, 0]
        )
        too_late = (returns > takes[takers.clip(0, len(takes) - 1)]).sum(axis=0)
        # Only a fixed trip is worth any price. A planned one can wait.
        most = len(HASTE) - 1 - (takers < len(self.wanted[route.back]))
        haste, trips = np.minimum(too_late, most), np.arange(len(takers))
        # Nor may a trip be so slow that the next one, at its longest headway, would catch it up.
        longest = self.headways[r][1][1:, 0] - self.settings.min_headway_seconds
        fixed = self.metro.after[r][:1]
        while True:
            shapes = running(route, runs[haste, trips], dwells)
            following = joined(shapes, fixed.shifted(-fixed.leaves)).arrival[1:]
            caught = ((shapes.departure - following).max(axis=1) > longest) & (
                haste < len(HASTE) - 1
            )
            if not caught.any():
                return shapes
            haste += caught

    def _bringer(self, r: int, trip: int) -> int:
        """The trip of the way back whose train this one takes: first in, first out."""
        route = self.metro.routes[r]
        return trip + len(self.earlier[r]) - route.trains - len(self.earlier[route.back])

    def _takers(self, r: int) -> Ints:
        return np.arange(len(self.wanted[r])) - self._bringer(self.back[r], 0)

    def _spacing(self, r: int) -> list[int]:
        """The least time after the trip before at which each new trip, and the next, can leave."""
        trips = joined(self.earlier[r][-1:], self.shapes[r], self.metro.after[r][:1])
        trips = trips.shifted(-trips.leaves)
        overlap = (trips.departure[:-1] - trips.arrival[1:]).max(axis=1)
        return list((overlap + self.settings.min_headway_seconds).clip(self.headways[r][0][:, 0]))

    def _latest(self, spacing: Mapping[int, list[int]]) -> dict[int, list[int]]:
        """When each trip must have left, for the fixed trips to have their room and trains."""
        latest = {r: self._span(r)[1].tolist() for r in self.kept}
        takers = {r: self._takers(r) for r in self.kept}
        for r in self.kept:
            self._check_balance(r)
        backwards = sorted((-t, r, i) for r in self.kept for i, t in enumerate(self.wanted[r]))
        # A second pass carries on what trips that are out of order have missed in the first.
        for _, r, trip in backwards * 2:
            back, taker, after = latest[self.back[r]], takers[r][trip], self.metro.after
            behind = latest[r][trip + 1] if trip + 1 < len(latest[r]) else after[r].leaves[0]
            limit = min(latest[r][trip], behind - spacing[r][trip + 1])
            lap = self.shapes[r].departure[trip, -1] + self.metro.routes[r].turn_seconds
            if 0 <= taker < len(back):
                limit = min(limit, back[taker] + self.shapes[self.back[r]].arrival[taker, 0] - lap)
            elif 0 <= taker - len(back) < len(after[self.back[r]]):
                limit = min(limit, after[self.back[r]].arrival[taker - len(back), 0] - lap)
            latest[r][trip] = int(limit)
        return latest

    def _check_balance(self, r: int) -> None:
        """Fixed trips that are left to hand their trains to each other must do so in time."""
        after, back = self.metro.after[r], self.metro.after[self.back[r]]
        takers = np.arange(len(after))
        bringers = takers + self._bringer(r, len(self.wanted[r])) - len(self.wanted[self.back[r]])
        fixed = (bringers >= 0) & (bringers < len(back))
        returns = back.departure[bringers[fixed], -1] + self.metro.routes[r].turn_seconds
        if (returns > after.arrival[fixed, 0]).any():
            raise _NoSlotError(r, self.settings.end)

    def _last(self, r: int) -> int:
        return self.leaves[r][-1] if self.leaves[r] else int(self.earlier[r].leaves[-1])

    def _earliest(self, r: int, spacing: list[int]) -> tuple[int, int]:
        """When a route's next trip would best leave, and when it can at the earliest."""
        trip, back = len(self.leaves[r]), self.back[r]
        low = max(self.soonest[r][trip], self._last(r) + spacing[trip])
        bringer = self._bringer(r, trip)
        if bringer >= len(self.leaves[back]):
            left = self.settings.end + _NEAR_SECONDS
        elif bringer >= 0:
            left = self.leaves[back][bringer] + self.shapes[back].departure[bringer, -1]
        else:
            earlier = self.earlier[back]
            left = earlier.departure[bringer, -1] if -bringer <= len(earlier) else -_NEAR_SECONDS
        low = max(low, left + self.metro.routes[r].turn_seconds - self.shapes[r].arrival[trip, 0])
        return int(max(low, self.wanted[r][trip])), int(low)
