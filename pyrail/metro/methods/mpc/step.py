"""A control step, and what a level does in it. The models propose, and the simulator judges."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pyrail.engine.problem import Answer, Problem
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.network import Ints
from pyrail.metro.data.timetable import Trips
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.models.limits import Mentions
from pyrail.metro.models.window import Window

#: Starting a solve takes as long as solving for about so many stops.
_MOST_BATCHED_STOPS = 120


class Proposal(NamedTuple):
    #: New planned trips for some routes; None if an answer could not be made into a plan.
    trips: dict[int, Trips] | None
    #: The instance with new limits, if the answer has set them.
    metro: Metro | None = None


def batches(metro: Metro, groups: list[tuple[int, ...]], workers: int) -> list[tuple[int, ...]]:
    """The groups of routes, with small ones joined while there are more than workers."""

    def stops(*own: tuple[int, ...]) -> int:
        return sum(len(metro.routes[route].stations) for group in own for route in group)

    left = sorted(groups, key=stops)
    while len(left) > workers and stops(*left[:2]) <= _MOST_BATCHED_STOPS:
        left = sorted([tuple(sorted(left[0] + left[1])), *left[2:]], key=stops)
    return left


@dataclass(frozen=True)
class Step:
    now: int
    #: The edges of the phases that are left, of which the first may have begun.
    edges: Ints
    #: The groups of routes to plan, and the routes that a delay has just hit.
    groups: list[tuple[int, ...]]
    disturbed: frozenset[int]
    #: A user's own model may ask for anything, so it is given every freedom.
    unbounded: bool
    #: What the user's own rules speak of. With them, one group holds all routes.
    mentioned: Mentions | None = None
    #: As in absorption.mzn.
    reserve: int = 0

    def window(self, incumbent: Incumbent, group: tuple[int, ...], whole: bool = False) -> Window:
        return Window(
            incumbent.forecast,
            group,
            self.now,
            int(self.edges[1]) if len(self.edges) > 1 else incumbent.metro.settings.end,
            disturbed=not self.disturbed.isdisjoint(group),
            unbounded=self.unbounded,
            whole=whole,
        )


@dataclass(frozen=True)
class Task:
    """One problem, and the way from its answer to a plan."""

    problem: Problem
    size: int
    #: Each proposal is judged by itself.
    read: Callable[[Answer], list[Proposal]]


@dataclass(frozen=True)
class Level:
    name: str
    model: str
    tasks: Callable[[Incumbent, Step], list[Task]]
    #: How near its bound a MIP solver may stop.
    gap: float
