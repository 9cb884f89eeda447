"""The paper's yardstick: both levels in one model at each step."""

from dataclasses import replace

import numpy as np

from pyrail.engine.problem import Answer
from pyrail.metro.data.timetable import Trips, joined, running, with_routes
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.step import Level, Proposal, Step, Task
from pyrail.metro.methods.mpc.timetable_builder import build_from_frequencies
from pyrail.metro.models.absorption import higher_problem, new_trains
from pyrail.metro.models.limits import limited
from pyrail.metro.models.simulator.simulate import simulate
from pyrail.metro.models.single_level import SINGLE, single_problem
from pyrail.metro.models.window import Window
from pyrail.metro.rules.limits import allowed


def single_tasks(incumbent: Incumbent, step: Step) -> list[Task]:
    """In one step, each route can gain or lose one trip in the present phase."""
    metro, forecast, breached = incumbent.metro, incumbent.forecast, any(incumbent.flaws)
    may_vary = not breached and metro.settings.adapt != "speed"
    spare = _with_spare_trips(incumbent, step) if may_vary else {}
    padded = replace(incumbent, forecast=simulate(metro, with_routes(forecast.plan, spare)))

    def task(window: Window) -> Task:
        def read(answer: Answer) -> list[Proposal]:
            runs = iter(answer["running"])
            kept = {}
            for route, trips in window.moved(answer).items():
                rows = window.rows[route]
                count = rows.start - len(metro.before[route]) + sum(next(runs) for _ in rows)
                kept[route] = trips[:count]
            within = replace(forecast, metro=limited(metro, answer, step.edges[1]))
            edges = step.edges if metro.settings.adapt == "speed" else step.edges[1:]
            later = new_trains(higher, answer)[:, 1:]
            return [Proposal(build_from_frequencies(within, kept, edges, later), within.metro)]

        window.leeway = max(window.leeway, metro.settings.max_headway_seconds // 2)
        begun = incumbent.begun(window.group, step.now)
        optional = {
            route: min(2 * may_vary, rows.stop - len(metro.before[route]) - len(begun[route]))
            for route, rows in window.rows.items()
        }
        higher = higher_problem(forecast, begun, step.edges, step.mentioned)
        return Task(single_problem(higher, window, optional, breached), len(window.own), read)

    windows = [step.window(padded, group, whole=True) for group in step.groups]
    return [task(window) for window in windows if len(window.own)]


def _with_spare_trips(incumbent: Incumbent, step: Step) -> dict[int, Trips]:
    """Each route with one more trip at the end of this phase, as fast as the one before it."""
    metro, padded = incumbent.metro, {}
    for route, trips in enumerate(incumbent.plan):
        count = int((trips.leaves < step.edges[1]).sum())
        last = joined(metro.before[route], trips[:count])[-1:]
        leave = (np.maximum(last.leaves, step.edges[0]) + step.edges[1]) // 2
        dwells, _ = allowed(metro, metro.routes[route], "dwell", leave)
        spare = running(metro.routes[route], last.runs, dwells).shifted(leave)
        padded[route] = joined(trips[:count], spare, trips[count:])
    return padded


SINGLE_LEVEL = Level("single", SINGLE, single_tasks, gap=0.002)
