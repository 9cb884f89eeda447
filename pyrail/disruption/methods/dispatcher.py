"""A greedy dispatcher: it makes a timetable conflict-free, one conflict at a time."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import replace
from itertools import permutations
from math import inf

from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.platforms import Hold, Platforms
from pyrail.disruption.rules.tracks import Order, Pair, Precedence, Tracks


class Dispatcher:
    """Keeps every event as early as a plan's decisions and the precedences so far allow."""

    def __init__(
        self,
        decisions: Plan,
        tracks: Tracks,
        platforms: Platforms,
        priority: Mapping[int, float] | None = None,
        held: Container[int] = (),
    ) -> None:
        """In a conflict, a train's delay is weighed by its `priority`, by default 1. The `held`
        events, and those that a user's rule may want late, stay as late as they are.
        """
        self._priority = priority or {}
        self._horizon = horizon = decisions.horizon
        self._tracks, self._platforms = tracks, platforms
        self._delay: dict[int, int] = {}
        self._turns = dict(decisions.turns)
        self._plan = replace(decisions, turns=self._turns, delay=self._delay)
        self._after: dict[int, list[Precedence]] = defaultdict(list)
        #: The sections that may have to wait for the line, by their first event.
        self._entries = {
            2 * section.runs.start: section
            for index, section in enumerate(horizon.sections)
            if section.closures and index not in decisions.cancelled
        }
        self._runs_to_inspect: list[tuple[int, int]] = []
        self._stations_to_inspect = set(platforms.events)
        self._unplaced: set[int] = set()
        #: The conflicts that it came across: pairs of runs, and the events that name holds.
        self.pairs: set[Pair] = set()
        self.holds: set[int] = set()
        #: The pairs for which both orders made some event too late.
        self.stuck: set[Pair] = set()

        least = dict.fromkeys(self._entries, 0) | horizon.min_delay
        least |= {e: d for e, d in decisions.delay.items() if e in held or e in horizon.wanted_late}
        self._too_late = False
        for event, late in least.items():
            if event // 2 not in decisions.cancelled_runs:
                moved = self._consequences((), [(event, horizon.planned[event] + late)])
                self._too_late |= moved is None
                self._move(moved or {})
        for departing in list(self._turns):
            if not self.impose([self._turning(departing)]):
                del self._turns[departing]

    def plan(self) -> Plan:
        return replace(self._plan, turns=dict(self._turns), delay=dict(self._delay))

    def impose(self, order: Iterable[Precedence]) -> bool:
        """Keep these precedences from now on, unless they make some event too late."""
        order = tuple(order)
        if (moved := self._consequences(order)) is None:
            return False
        for precedence in order:
            self._after[precedence.before].append(precedence)
        self._move(moved)
        return True

    def _move(self, moved: Mapping[int, int]) -> None:
        self._delay |= moved
        for run in {event // 2 for event in moved}:
            heapq.heappush(self._runs_to_inspect, (self._plan.time(2 * run), run))
        self._stations_to_inspect |= {self._horizon.station[event] for event in moved}

    def follow(self, plan: Plan, pairs: Iterable[Pair], holds: Container[int]) -> None:
        """Keep the order that a plan gives to these pairs of runs, and to these holds."""
        for pair in pairs:
            self.impose(self._tracks.order_kept(plan, pair) or ())
        for station in self._platforms.events:
            rivals = [h for h in self._platforms.holds(plan, station) if h.first in holds]
            for earlier, later in permutations(rivals, 2):
                before, after, gap = precedence = self._platforms.one_after(earlier, later)
                if plan.time(before) + gap <= plan.time(after):
                    self.impose([precedence])

    def clear_tracks(self, poll: Callable[[], None] = lambda: None) -> bool:
        """Give each conflict the order that delays least, the earliest first. False if stuck."""
        while self._runs_to_inspect:
            poll()
            _, run = heapq.heappop(self._runs_to_inspect)
            for pair in self._tracks.conflicts(self._plan, run):
                self.pairs.add(pair)
                if not self.impose(min(self._tracks.orders(pair), key=self._price)):
                    self.stuck.add(pair)
        return not (self.stuck or self._too_late)

    def clear_platforms(self, poll: Callable[[], None]) -> bool:
        """Thin out each crowd in the cheapest way, and clear the tracks after it."""
        while self._stations_to_inspect:
            station = min(self._stations_to_inspect)
            crowd = next(self._platforms.crowds(self._plan, station, self._unplaced), None)
            if crowd is None:
                self._stations_to_inspect.remove(station)
                continue
            poll()
            self.holds.update(hold.first for hold in crowd)
            self._thin_out(crowd, station)
            if not self.clear_tracks(poll):
                return False
        return True

    def _thin_out(self, crowd: list[Hold], station: int) -> None:
        waits = [(self._platforms.one_after(*two),) for two in permutations(crowd, 2)]
        wait = min(waits, key=self._price)
        longest = max(crowd, key=lambda hold: hold.end)
        turned = [h for h in crowd if self._turns.get(h.last // 2) == h.first // 2]
        turned = [hold for hold in turned if hold.first not in self._horizon.moved]
        waiting, breach = self._price(wait), self._horizon.settings.breach_cost
        shunting = 2 * self._horizon.shunt_cost(station) if turned else inf
        if waiting <= min(shunting, breach):
            self.impose(wait)
        elif shunting < breach:
            hold = max(turned, key=lambda hold: hold.end)
            self._after[hold.first].remove(self._turning(hold.last // 2))
            del self._turns[hold.last // 2]
        else:
            self._unplaced.add(longest.first)

    def _turning(self, departing: int) -> Precedence:
        turn_minutes = self._horizon.settings.turn_minutes
        return Precedence(2 * self._turns[departing] + 1, 2 * departing, turn_minutes)

    def _price(self, order: Order) -> float:
        if (moved := self._consequences(order)) is None:
            return inf
        weight, train = self._horizon.weight, self._horizon.day.runs.train
        return sum(
            weight[e] * (late - self._delay.get(e, 0)) * self._priority.get(train[e // 2], 1)
            for e, late in moved.items()
        )

    def _consequences(
        self, order: Order, waits: Iterable[tuple[int, int]] = ()
    ) -> dict[int, int] | None:
        """The new delays that these precedences, and events that wait for a minute, would
        cause; None if one is too great."""
        horizon, planned, gone = self._horizon, self._horizon.planned, self._plan.cancelled_runs
        moved: dict[int, int] = {}
        pushes = [(after, self._plan.time(before) + gap) for before, after, gap in order]
        pushes += waits
        while pushes:
            event, minute = pushes.pop()
            if event in self._entries:
                minute = self._entries[event].first_open(minute, event // 2 - 1 in gone)
            late = minute - planned[event]
            if late <= moved.get(event, self._delay.get(event, 0)):
                continue
            if late > horizon.max_delay[event]:
                return None
            moved[event] = late
            for before, after, gap in (*self._after.get(event, ()), *order):
                if before == event:
                    pushes.append((after, minute + gap))
            if horizon.onward[event] and (event + 1) // 2 not in gone:
                pushes.append((event + 1, planned[event + 1] + late - horizon.slack[event + 1]))
        return moved
