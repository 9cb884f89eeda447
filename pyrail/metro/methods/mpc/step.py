"""A control step, and what a level does in it. The models propose, and the simulator judges."""

from collections.abc import Callable
from dataclasses import dataclass

from pyrail.engine.problem import Answer, Problem
from pyrail.metro.data.network import Ints
from pyrail.metro.data.timetable import Trips
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.models.window import Window

#: New planned trips for some routes; None if an answer could not be made into a plan.
Proposal = dict[int, Trips] | None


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

    def window(self, incumbent: Incumbent, group: tuple[int, ...]) -> Window:
        return Window(
            incumbent.forecast,
            group,
            self.now,
            int(self.edges[1]) if len(self.edges) > 1 else incumbent.metro.settings.end,
            disturbed=not self.disturbed.isdisjoint(group),
            unbounded=self.unbounded,
        )


@dataclass(frozen=True)
class Task:
    """One group's problem, and the way from its answer to a plan."""

    problem: Problem
    size: int
    read: Callable[[Answer], Proposal]


@dataclass(frozen=True)
class Level:
    name: str
    model: str
    tasks: Callable[[Incumbent, Step], list[Task]]
    #: How near its bound a MIP solver may stop.
    gap: float
