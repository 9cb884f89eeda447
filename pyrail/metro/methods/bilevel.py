"""Algorithm 1: frequencies at each phase, then times, order and profiles at each step."""

from dataclasses import replace

import numpy as np

from pyrail.engine.problem import Answer
from pyrail.metro.data.timetable import Trips
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.step import Level, Proposal, Step, Task
from pyrail.metro.methods.mpc.timetable_builder import build_from_frequencies
from pyrail.metro.models.absorption import HIGHER, higher_problem, new_trains
from pyrail.metro.models.limits import limited
from pyrail.metro.models.timetable import LOWER, lower_problem
from pyrail.metro.models.window import Window


def higher_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    forecast = incumbent.forecast

    def task(kept: dict[int, Trips]) -> Task:
        def read(answer: Answer) -> list[Proposal]:
            metro = limited(forecast.metro, answer, step.edges[0])
            trains, proposals = new_trains(problem, answer), []
            for group in [tuple(kept)] if step.mentioned else metro.groups:
                if own := {route: kept[route] for route in group if route in kept}:
                    counts = trains[[list(kept).index(route) for route in own]]
                    trips = build_from_frequencies(
                        replace(forecast, metro=metro), own, step.edges, counts
                    )
                    proposals.append(Proposal(trips, metro))
            return proposals

        problem = higher_problem(forecast, kept, step.edges, step.mentioned, step.reserve)
        return Task(problem, len(problem.data["route_of"]), read)

    return [task(incumbent.begun(group, step.now)) for group in step.groups]


def lower_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    windows = [step.window(incumbent, group) for group in step.groups]
    moving = np.any([window.movable for window in windows], axis=0)

    def task(window: Window) -> Task:
        problem = lower_problem(window, moving, any(incumbent.flaws))
        return Task(problem, len(window.own), lambda answer: [Proposal(window.moved(answer))])

    return [task(window) for window in windows if len(window.own)]


HIGHER_LEVEL = Level("higher", HIGHER, higher_tasks, gap=0.002)
LOWER_LEVEL = Level("lower", LOWER, lower_tasks, gap=0.005)
