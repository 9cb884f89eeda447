"""A timetable as the search holds it: only what differs from the day's plan."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pyrail.disruption.rules.horizon import Horizon


@dataclass(frozen=True)
class Plan:
    horizon: Horizon = field(repr=False)
    #: Sections.
    cancelled: frozenset[int]
    #: For each run that departs on a short-turn, the run that brings its stock.
    turns: Mapping[int, int]
    #: Minutes by event; events on time may be left out.
    delay: Mapping[int, int]

    @cached_property
    def cancelled_runs(self) -> frozenset[int]:
        return frozenset(r for s in self.cancelled for r in self.horizon.sections[s].runs)

    def time(self, event: int) -> int:
        return self.horizon.planned[event] + self.delay.get(event, 0)

    def freed(self) -> list[int]:
        """The runs that arrive and whose next run is cancelled."""
        starts = (self.horizon.sections[s].runs.start for s in sorted(self.cancelled))
        first = self.horizon.day.runs.first
        return [r - 1 for r in starts if not first[r] and r - 1 not in self.cancelled_runs]

    def needing(self) -> list[int]:
        """The runs that depart and whose previous run is cancelled."""
        stops = (self.horizon.sections[s].runs.stop for s in sorted(self.cancelled))
        return [r for r in stops if self.horizon.continues[r - 1] and r not in self.cancelled_runs]

    def shunts(self) -> Iterator[int]:
        """The arrivals that go on to a yard, and the departures that come from one."""
        turned = set(self.turns.values())
        yield from (2 * run + 1 for run in self.freed() if run not in turned)
        yield from (2 * run for run in self.needing() if run not in self.turns)

    @property
    def cost(self) -> int:
        """All but the breaches at platforms."""
        horizon = self.horizon
        return (
            sum(horizon.weight[event] * late for event, late in self.delay.items())
            + horizon.settings.cancel_cost * len(self.cancelled_runs)
            + sum(horizon.shunt_cost(horizon.station[event]) for event in self.shunts())
        )


def fallback(earlier: Plan) -> Plan:
    """Keep a plan's times, cancel what would enter a blockade, and shunt its stock."""
    horizon, cancelled = earlier.horizon, set(earlier.cancelled)
    for index, section in enumerate(horizon.sections):
        after_cancelled = horizon.section_of.get(section.runs.start - 1) in cancelled
        minute = earlier.time(2 * section.runs.start)
        if section.first_open(minute, after_cancelled) > minute:
            cancelled.add(index)
    plan = Plan(horizon, frozenset(cancelled), {}, {})
    freed, needing, off = set(plan.freed()), set(plan.needing()), plan.cancelled_runs
    turns = {r: by for r, by in earlier.turns.items() if r in needing and by in freed}
    delay = {event: late for event, late in earlier.delay.items() if event // 2 not in off}
    return Plan(horizon, plan.cancelled, turns, delay)
