"""Algorithm 1: frequencies at each phase, then times, order and profiles at each step."""

import numpy as np

from pyrail.engine.problem import Answer
from pyrail.metro.data.timetable import Trips
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.step import Level, Proposal, Step, Task
from pyrail.metro.methods.mpc.timetable_builder import build_from_frequencies
from pyrail.metro.models.absorption import HIGHER, higher_problem
from pyrail.metro.models.timetable import LOWER, lower_problem
from pyrail.metro.models.window import Window


def higher_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    forecast = incumbent.forecast

    def task(kept: dict[int, Trips]) -> Task:
        def read(answer: Answer) -> list[Proposal]:
            trains = dict(zip(kept, answer["trains"], strict=True))
            return [
                build_from_frequencies(
                    forecast, {r: kept[r] for r in group}, step.edges, [trains[r] for r in group]
                )
                for group in incumbent.metro.groups
                if group[0] in kept
            ]

        problem = higher_problem(forecast, kept, step.edges)
        return Task(problem, len(problem.data["route_of"]), read)

    return [task(incumbent.begun(group, step.now)) for group in step.groups]


def lower_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    windows = [step.window(incumbent, group) for group in step.groups]
    moving = np.any([window.movable for window in windows], axis=0)

    def task(window: Window) -> Task:
        problem = lower_problem(window, moving, any(incumbent.flaws))
        return Task(problem, len(window.own), lambda answer: [window.moved(answer)])

    return [task(window) for window in windows if len(window.own)]


HIGHER_LEVEL = Level("higher", HIGHER, higher_tasks, gap=0.002)
LOWER_LEVEL = Level("lower", LOWER, lower_tasks, gap=0.005)
