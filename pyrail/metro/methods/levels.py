"""What each level does at a control step. The models propose, and the simulator judges."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pyrail.engine.problem import Answer, Problem
from pyrail.metro.data.network import Ints
from pyrail.metro.data.timetable import Trips, joined, running, with_routes
from pyrail.metro.methods.incumbent import Incumbent
from pyrail.metro.methods.timetable_builder import draft_counts, draft_speeds
from pyrail.metro.models.problems import higher_problem, lower_problem, single_problem
from pyrail.metro.models.simulator.simulate import simulate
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
            incumbent.metro,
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


def higher_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    metro, forecast = incumbent.metro, incumbent.forecast

    def task(kept: dict[int, Trips]) -> Task:
        def read(answer: Answer) -> Proposal:
            if metro.settings.adapt == "speed":
                return draft_speeds(metro, forecast, kept, step.edges[0])
            return draft_counts(metro, forecast, kept, step.edges, np.array(answer["trains"]))

        problem = higher_problem(metro, forecast, kept, step.edges)
        return Task(problem, len(problem.data["route_of"]), read)

    return [task(incumbent.begun(group, step.now)) for group in step.groups]


def lower_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    windows = [step.window(incumbent, group) for group in step.groups]
    moving = np.any([window.movable for window in windows], axis=0)
    return [
        Task(lower_problem(window, moving, any(incumbent.flaws)), len(window.own), window.moved)
        for window in windows
        if len(window.own)
    ]


def single_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    """In one step, each route can gain or lose one trip in the present phase."""
    metro, forecast, breached = incumbent.metro, incumbent.forecast, any(incumbent.flaws)
    may_vary = not breached and metro.settings.adapt != "speed"
    spare = _with_spare_trips(incumbent, step) if may_vary else {}
    padded = replace(incumbent, forecast=simulate(metro, with_routes(forecast.plan, spare)))

    def task(window: Window) -> Task:
        def read(answer: Answer) -> Proposal:
            runs = iter(answer["running"])
            kept = {}
            for route, trips in window.moved(answer).items():
                rows = window.rows[route]
                count = rows.start - len(metro.before[route]) + sum(next(runs) for _ in rows)
                kept[route] = trips[:count]
            if metro.settings.adapt == "speed":
                return draft_speeds(metro, forecast, kept, step.edges[0])
            later = np.array(answer["trains"])[:, 1:]
            return (
                draft_counts(metro, forecast, kept, step.edges[1:], later) if later.size else kept
            )

        window.leeway = max(window.leeway, metro.settings.max_headway_seconds // 2)
        begun = incumbent.begun(window.group, step.now)
        optional = {
            route: min(2 * may_vary, rows.stop - len(metro.before[route]) - len(begun[route]))
            for route, rows in window.rows.items()
        }
        higher = higher_problem(metro, forecast, begun, step.edges)
        return Task(single_problem(higher, window, optional, breached), len(window.own), read)

    windows = [step.window(padded, group) for group in step.groups]
    return [task(window) for window in windows if len(window.own)]


def _with_spare_trips(incumbent: Incumbent, step: Step) -> dict[int, Trips]:
    """Each route with one more trip at the end of this phase, as fast as the one before it."""
    metro, padded = incumbent.metro, {}
    for route, trips in enumerate(incumbent.plan):
        count = int((trips.leaves < step.edges[1]).sum())
        last = joined(metro.before[route], trips[:count])[-1:]
        leave = (np.maximum(last.leaves, step.edges[0]) + step.edges[1]) // 2
        spare = running(last.runs, metro.settings.least_dwell).shifted(leave)
        padded[route] = joined(trips[:count], spare, trips[count:])
    return padded
