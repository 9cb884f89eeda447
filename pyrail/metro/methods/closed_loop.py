"""The closed loop with either controller, and the regular service."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.tables import read_plan, timetable_table
from pyrail.metro.methods.control_loop import Loop
from pyrail.metro.methods.controller import Controller
from pyrail.metro.methods.incumbent import Incumbent
from pyrail.metro.models.simulator.simulate import Simulation, simulate
from pyrail.metro.rules.delays import spread_all

#: The last check and the report get through about this many calls in a second.
_CALLS_PER_SECOND = 3000


def regular(metro: Metro, run: Run) -> None:
    run.phase = "simulating the regular service"
    _offer(metro, run, simulate(metro, spread_all(metro, metro.regular)), "regular")


def closed_loop(metro: Metro, run: Run, single_level: bool) -> None:
    regular(metro, run)
    calls = sum(trips.arrival.size for trips in metro.regular)
    run.reserve(min(run.remaining / 10, 1 + calls / _CALLS_PER_SECOND))
    if run.engine.whole_amounts:
        run.warn(f"{run.engine.solver} plans with whole passengers. The cost is the simulator's.")
    controller = Controller(_first_plan(metro, run), run, single_level)
    run.phase = "starting MiniZinc"
    controller.warm_up()
    loop, offered = Loop(metro, run, controller), None
    for _ in loop.steps():
        _record(run, controller)
        if controller.incumbent is not offered:
            # What would come of the plan if the loop stopped here.
            offered = controller.incumbent
            forecast = offered.forecast
            if loop.pending:
                unseen = replace(metro, delays=tuple(loop.pending))
                forecast = simulate(metro, spread_all(unseen, forecast.plan))
            _offer(metro, run, forecast, f"step {controller.steps}")
    _offer(metro, run, controller.incumbent.forecast, "last step", from_model=controller.obeyed)


METHODS: dict[str, Callable[[Metro, Run], None]] = {
    "bilevel": partial(closed_loop, single_level=False),
    "single-level": partial(closed_loop, single_level=True),
    "regular": regular,
}


def _record(run: Run, controller: Controller) -> None:
    run.tables["steps"] = steps = controller.table()
    run.metrics["steps"] = controller.steps
    seconds = steps[steps["status"] != "skipped"].groupby("step")["seconds"].sum()
    if len(seconds):
        run.metrics["mean_step_seconds"] = round(seconds.mean(), 3)
        run.metrics["max_step_seconds"] = round(seconds.max(), 3)


def _first_plan(metro: Metro, run: Run) -> Incumbent:
    """The regular service, or the start if that is a better plan for an undisturbed day."""
    undisturbed = replace(metro, delays=())
    incumbent = Incumbent.of(undisturbed, metro.regular)
    # A start that already has the delays in it would tell the controller what is to come.
    if run.start and not (metro.delays and np.isfinite(run.start.objective)):
        plan, _, faults = read_plan(metro, run.start.tables["timetable"])
        if not faults and (start := Incumbent.of(undisturbed, plan)).beats(incumbent):
            return start
    return incumbent


def _offer(
    metro: Metro, run: Run, simulation: Simulation, step: str, from_model: bool = False
) -> None:
    tables = {"timetable": timetable_table(metro, simulation.plan)}
    run.offer(Solution(tables, simulation.cost, from_model=from_model), step)
