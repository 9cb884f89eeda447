"""Rule 6: which runs share a track, and the orders in which two of them may use it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan

# With this many tracks, fast and slow trains keep apart.
_NO_CONFLICTS = 4


class Precedence(NamedTuple):
    """One event comes at least `gap` minutes after another."""

    before: int
    after: int
    gap: int


Order = tuple[Precedence, ...]
#: Two runs, the lower number first.
Pair = tuple[int, int]


class Tracks:
    def __init__(self, horizon: Horizon) -> None:
        self.horizon = horizon
        day, runs = horizon.day, horizon.day.runs
        count = np.array([track.count for track in day.tracks], dtype=np.int64)[runs.track]
        recent = runs.arrival + horizon.settings.headway_minutes >= day.window.start
        lanes: dict[tuple[int, int], list[int]] = defaultdict(list)
        #: The runs, itself among them, that a run has to keep clear of.
        self.lane: dict[int, list[int]] = {}
        for run in np.flatnonzero(horizon.counted & recent & (count < _NO_CONFLICTS)).tolist():
            direction = -1 if count[run] == 1 else horizon.station[2 * run]
            self.lane[run] = lanes[int(runs.track[run]), direction]
            self.lane[run].append(run)

    def near(self, run: int, part: Horizon | None = None) -> Iterator[int]:
        """The other runs that it can come into conflict with, in a part of the problem or all."""
        horizon, headway = part or self.horizon, self.horizon.settings.headway_minutes
        planned, least, most = horizon.planned, horizon.min_delay.get, horizon.max_delay

        def may_precede(one: int, other: int) -> bool:
            leaves = planned[2 * one] + least(2 * one, 0)
            return leaves < planned[2 * other + 1] + most[2 * other + 1] + headway

        lane = self.lane.get(run, ())
        return (r for r in lane if r != run and may_precede(run, r) and may_precede(r, run))

    def same_way(self, pair: Pair) -> bool:
        return self.horizon.station[2 * pair[0]] == self.horizon.station[2 * pair[1]]

    def orders(self, pair: Pair) -> tuple[Order, ...]:
        """What holds if the first run goes first, and if the second does; nothing if exempt."""
        planned = self.horizon.planned
        one, other = 2 * pair[0], 2 * pair[1]
        if not self.same_way(pair):
            if planned[other] < planned[one + 1] and planned[one] < planned[other + 1]:
                return ()
            return (Precedence(one + 1, other, 0),), (Precedence(other + 1, one, 0),)
        if (planned[other] - planned[one]) * (planned[other + 1] - planned[one + 1]) < 0:
            return ()
        return self._following(one, other), self._following(other, one)

    def _following(self, ahead: int, behind: int) -> Order:
        planned, headway = self.horizon.planned, self.horizon.settings.headway_minutes
        gaps = [planned[behind + end] - planned[ahead + end] for end in (0, 1)]
        return tuple(
            Precedence(ahead + end, behind + end, min(headway, gap) if min(gaps) >= 0 else headway)
            for end, gap in enumerate(gaps)
        )

    def order_kept(self, plan: Plan, pair: Pair) -> Order | None:
        """The order that the pair keeps: empty if it needs none, and None if it is in conflict."""
        orders = self.orders(pair)
        if not orders or not plan.cancelled_runs.isdisjoint(pair):
            return ()
        for order in orders:
            if all(plan.time(b) + gap <= plan.time(a) for b, a, gap in order):
                return order
        return None

    def conflicts(self, plan: Plan, run: int) -> Iterator[Pair]:
        """The pairs with this run that keep neither order."""
        planned, late = self.horizon.planned, plan.delay.get
        reach = self.horizon.settings.headway_minutes
        begins, ends = plan.time(2 * run) - reach, plan.time(2 * run + 1) + reach
        for other in self.lane.get(run, ()):
            event = 2 * other
            if planned[event] <= ends and planned[event + 1] + late(event + 1, 0) >= begins:
                pair = (min(run, other), max(run, other))
                if other != run and self.order_kept(plan, pair) is None:
                    yield pair

    def all_conflicts(self, plan: Plan) -> set[Pair]:
        late = {event // 2 for event, minutes in plan.delay.items() if minutes}
        return {pair for run in late for pair in self.conflicts(plan, run)}

    def model_data(self, pairs: Sequence[Pair], index: Mapping[int, int]) -> dict[str, Any]:
        data: dict[str, Any] = {"headway_minutes": self.horizon.settings.headway_minutes}
        for name, same_way in (("following", True), ("opposed", False)):
            own = [pair for pair in pairs if self.same_way(pair) == same_way]
            data[name.upper()] = range(1, len(own) + 1)
            data[f"{name}_one"] = [index[2 * one] for one, _ in own]
            data[f"{name}_other"] = [index[2 * other] for _, other in own]
        return data
