"""Rule 7: who holds a platform when, where holds crowd, and which platform each gets."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.tracks import Precedence


class Hold(NamedTuple):
    """A platform in use, from `lead` minutes before one event to `tail` minutes after another.

    The first event names the hold. It is an arrival, unless the train starts or leaves a yard.
    """

    start: int
    end: int
    first: int
    last: int
    lead: int = 0
    tail: int = 0


class Platforms:
    def __init__(self, horizon: Horizon) -> None:
        self._horizon, day, settings = horizon, horizon.day, horizon.settings
        self._gap, self._turn = settings.platform_gap_minutes, settings.turn_minutes
        self.count = {i: s.platforms for i, s in enumerate(day.stations) if s.platforms}
        #: By station, the events that may begin a hold which rescheduling can run into.
        self.events: dict[int, list[int]] = defaultdict(list)
        runs, limited = day.runs, list(self.count)
        since = day.window.start - self._turn - self._gap
        leaves = np.where(horizon.continues, np.roll(runs.departure, -1), runs.arrival + self._turn)
        arriving = horizon.counted & np.isin(runs.destination, limited) & (leaves > since)
        starting = runs.first.copy()
        starting[horizon.cuts] = True
        starting &= horizon.counted & np.isin(runs.origin, limited) & (runs.departure > since)
        for event in np.flatnonzero(np.column_stack([starting, arriving]).ravel()).tolist():
            self.events[horizon.station[event]].append(event)

    def holds(self, plan: Plan, station: int) -> list[Hold]:
        """In order of their start."""
        runs, gone = self._horizon.day.runs, plan.cancelled_runs
        onto = {arriving: departing for departing, arriving in plan.turns.items()}
        holds = []
        for first in self.events.get(station, ()):
            run, last, lead, tail = first // 2, first, 0, 0
            if run in gone:
                continue
            if first % 2 == 0:
                if not runs.first[run] and (run - 1 not in gone or run in plan.turns):
                    continue
                lead = self._turn
            elif run in onto:
                last = 2 * onto[run]
            elif runs.last[run] or run + 1 in gone:
                tail = self._turn
            else:
                last = self.own_end(first)
            start, end = plan.time(first) - lead, plan.time(last) + tail
            holds.append(Hold(start, end, first, last, lead, tail))
        return sorted(holds)

    def own_end(self, first: int) -> int:
        """The event that ends a hold if its train goes on as planned."""
        return first + 1 if first % 2 and self._horizon.onward[first] else first

    def one_after(self, earlier: Hold, later: Hold) -> Precedence:
        """What lets two holds share a platform."""
        return Precedence(earlier.last, later.first, earlier.tail + self._gap + later.lead)

    def crowds(
        self, plan: Plan, station: int, unplaced: Container[int] = ()
    ) -> Iterator[list[Hold]]:
        """The holds that are present each time that one too many begins."""
        present: list[Hold] = []
        for hold in self.holds(plan, station):
            if hold.first not in unplaced:
                present = [*(h for h in present if h.end + self._gap > hold.start), hold]
                if len(present) > self.count[station]:
                    yield present

    def crowded(self, plan: Plan) -> set[int]:
        """The events that name the holds of every crowd."""
        crowds = (crowd for station in self.events for crowd in self.crowds(plan, station))
        return {hold.first for crowd in crowds for hold in crowd}

    def contested(self, part: Horizon) -> set[int]:
        """The events that may begin a hold at a station where something can change."""
        changing = {part.station[2 * run] for run in part.cuts}
        return {
            event
            for station, events in self.events.items()
            if station in changing
            or any(part.max_delay[self.own_end(e)] or part.max_delay[e] for e in events)
            for event in events
        }

    def assign(self, plan: Plan) -> Iterator[tuple[Hold, int | None]]:
        """Each hold's platform, from 1. As few as can be are left with none."""
        for station in sorted(self.events):
            holds = self.holds(plan, station)
            platform: dict[Hold, int] = {}
            standing: dict[int, Hold] = {}
            for hold in holds:
                standing = {p: h for p, h in standing.items() if h.end + self._gap > hold.start}
                free = next(p for p in range(1, len(standing) + 2) if p not in standing)
                if free > self.count[station]:
                    # Leaving out the hold that stays longest makes the most room.
                    free = max(standing, key=lambda p: standing[p].end)
                    if standing[free].end <= hold.end:
                        continue
                    del platform[standing[free]]
                standing[free], platform[hold] = hold, free
            yield from ((hold, platform.get(hold)) for hold in holds)

    def breaches(self, plan: Plan) -> int:
        return sum(platform is None for _, platform in self.assign(plan))

    def model_data(self, holds: Sequence[int], index: Mapping[int, int]) -> dict[str, Any]:
        horizon, at = self._horizon, [self._horizon.station[hold] for hold in holds]
        cut = {run: i for i, run in enumerate(horizon.cuts, 1)}
        rivals = [(g + 1, h + 1) for g, h in combinations(range(len(at)), 2) if at[g] == at[h]]
        return {
            "platform_gap_minutes": self._gap,
            "HOLD": range(1, len(holds) + 1),
            "hold_event": [index[hold] for hold in holds],
            "hold_own_end": [index[self.own_end(hold)] for hold in holds],
            "hold_cut": [cut.get((hold + 1) // 2, 0) for hold in holds],
            "train_ends": [bool(hold % 2 and horizon.day.runs.last[hold // 2]) for hold in holds],
            "platforms": [self.count[station] for station in at],
            "RIVALS": range(1, len(rivals) + 1),
            "rival_one": [one for one, _ in rivals],
            "rival_other": [other for _, other in rivals],
        }
