"""Algorithm 1: frequencies at each phase, then times, order and profiles at each step."""

from functools import partial

import numpy as np

from pyrail.metro.data.timetable import Trips
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.step import Level, Step, Task
from pyrail.metro.methods.mpc.timetable_builder import build_from_frequencies
from pyrail.metro.models.absorption import HIGHER, higher_problem
from pyrail.metro.models.timetable import LOWER, lower_problem


def higher_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    def task(kept: dict[int, Trips]) -> Task:
        problem = higher_problem(incumbent.forecast, kept, step.edges)
        build = partial(build_from_frequencies, incumbent.forecast, kept, step.edges)
        return Task(problem, len(problem.data["route_of"]), lambda a: build(a["trains"]))

    return [task(incumbent.begun(group, step.now)) for group in step.groups]


def lower_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    windows = [step.window(incumbent, group) for group in step.groups]
    moving = np.any([window.movable for window in windows], axis=0)
    return [
        Task(lower_problem(window, moving, any(incumbent.flaws)), len(window.own), window.moved)
        for window in windows
        if len(window.own)
    ]


HIGHER_LEVEL = Level("higher", HIGHER, higher_tasks, gap=0.002)
LOWER_LEVEL = Level("lower", LOWER, lower_tasks, gap=0.005)
