"""macro.mzn and meso.mzn: the data of a scope, and the way back from an answer to a plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyrail.disruption.models.scope import Scope
from pyrail.disruption.models.vocabulary import vocabulary_data
from pyrail.disruption.rules import sections, stock
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.platforms import Platforms
from pyrail.disruption.rules.tracks import Tracks
from pyrail.engine.problem import Answer, Problem

MACRO, MESO = "disruption/macro.mzn", "disruption/meso.mzn"


class Relaxation:
    """A model that knows only the conflicts in a scope. With `kept`, only that plan's short-turns
    may be used, and its cancellations stand.

    Only events at which something can happen are stated. Between two of them a train's delay
    stays as it is, so each stands for those that follow it.
    """

    def __init__(
        self,
        model: str,
        tracks: Tracks,
        platforms: Platforms,
        scope: Scope,
        kept: Plan | None = None,
    ) -> None:
        self._model, self._tracks, self._platforms = model, tracks, platforms
        self._horizon = horizon = scope.horizon
        self._pairs = sorted(scope.pairs)
        self._holds = sorted(scope.holds) if model == MESO else []
        self._pools = set(horizon.pools if kept else scope.pools)
        self._kept = kept.cancelled if kept else frozenset()
        self._turns = (
            sorted((bringing, taking) for taking, bringing in kept.turns.items())
            if kept
            else [t for pool in sorted(self._pools) for t in stock.possible_turns(horizon, pool)]
        )
        #: By stated event: the most delay that it can come to need, and what it stands for.
        self._latest: dict[int, int] = {}
        self._span: dict[int, range] = {}
        self._choose_events()

    def problem(self, vocabulary: bool) -> Problem:
        """`vocabulary` is whether a rule of the user's may need that filled in."""
        horizon, index = self._horizon, {event: i for i, event in enumerate(self._latest, 1)}
        data = self._events() | self._tracks.model_data(self._pairs, index)
        data |= sections.model_data(horizon.day, horizon.sections, self._kept, index)
        data |= stock.model_data(horizon, self._turns, self._pools, index)
        if self._model == MESO:
            data |= self._platforms.model_data(self._holds, index)
        data |= vocabulary_data(horizon, empty=not vocabulary)
        stands_for = {event: index[first] for first, span in self._span.items() for event in span}
        runs = np.flatnonzero(horizon.rescheduled & vocabulary).tolist()
        data["departure_event"] = [stands_for.get(2 * run, 0) for run in runs]
        data["arrival_event"] = [stands_for.get(2 * run + 1, 0) for run in runs]
        return Problem(self._model, data)

    def plan(self, answer: Answer) -> Plan:
        cancelled = frozenset(i for i, flag in enumerate(answer["cancelled"]) if flag)
        chosen = zip(self._turns, answer["short_turn"], strict=True)
        turns = {taking: bringing for (bringing, taking), flag in chosen if flag}
        delay = {
            event: late
            for span, late in zip(self._span.values(), answer["delay"], strict=True)
            if late and self._horizon.section_of.get(span.start // 2) not in cancelled
            for event in span
        }
        # Where the model only counted the stock, trains are matched here.
        plan = Plan(self._tracks.horizon, cancelled, turns, delay)
        matched = stock.match_stock(plan, self._horizon.settings.max_delay_minutes).turns
        counted = {r: matched[r] for r in matched if self._horizon.pool(r) not in self._pools}
        return replace(plan, turns=turns | counted)

    def covers(self, plan: Plan) -> bool:
        """Whether the plan has no conflict but those that the model was told of."""
        return (
            stock.pools_in_use(plan) <= self._pools
            and self._tracks.all_conflicts(plan) <= set(self._pairs)
            and (self._model == MACRO or self._platforms.crowded(plan) <= set(self._holds))
        )

    def _choose_events(self) -> None:
        horizon = self._horizon
        # A rule may make these late. The others are only read, and as early as can be.
        pushed = {2 * run + end for pair in self._pairs for run in pair for end in (0, 1)}
        pushed |= {2 * section.runs.start for section in horizon.sections if section.closures}
        pushed |= {2 * taking for _, taking in self._turns} | set(self._holds) | horizon.wanted_late
        starts, least = {2 * section.runs.start for section in horizon.sections}, horizon.min_delay
        pushed |= {
            e
            for e in least
            if e in starts
            or not horizon.onward[e - 1]
            or least[e] > least.get(e - 1, 0) - horizon.slack[e]
        }
        stated = pushed | starts
        stated |= {2 * run - 1 for run in horizon.cuts}
        stated |= set(map(self._platforms.own_end, self._holds))
        for event in sorted(stated):
            latest, first, goes_on = 0, event, event not in self._latest
            while goes_on:
                slack = horizon.slack[event]
                if event in stated or (slack and latest):
                    most = horizon.max_delay[event]
                    latest = most if event in pushed else min(most, max(0, latest - slack))
                    first, self._latest[event] = event, latest
                self._span[first] = range(first, event + 1)
                event, goes_on = event + 1, bool(horizon.onward[event])

    def _events(self) -> dict[str, Any]:
        horizon, day, events = self._horizon, self._horizon.day, list(self._latest)
        trains = [day.train_of(event // 2).id for event in events]
        return {
            "EVENT": range(1, len(events) + 1),
            "train": trains,
            "station": [day.stations[horizon.station[event]].name for event in events],
            "is_arrival": [event % 2 == 1 for event in events],
            "planned": [horizon.planned[event] for event in events],
            "earliest": [horizon.min_delay.get(event, 0) for event in events],
            "latest": list(self._latest.values()),
            "weight": [sum(horizon.weight[s.start : s.stop]) for s in self._span.values()],
            "follows": [i > 0 and trains[i - 1] == train for i, train in enumerate(trains)],
            "slack": [horizon.slack[event] for event in events],
            "section": [horizon.section_of.get(event // 2, -1) + 1 for event in events],
        }
