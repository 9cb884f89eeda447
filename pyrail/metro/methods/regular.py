"""Rule 4's regular service, with no one in control."""

from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.tables import timetable_table
from pyrail.metro.models.simulator.simulate import Simulation, simulate
from pyrail.metro.rules.delays import propagate_all


def regular(metro: Metro, run: Run) -> None:
    run.phase = "simulating the regular service"
    offer(run, simulate(metro, propagate_all(metro, metro.regular)), "regular")


def offer(run: Run, forecast: Simulation, step: str, from_model: bool = False) -> bool:
    tables = {"timetable": timetable_table(forecast.metro, forecast.plan)}
    return run.offer(Solution(tables, forecast.cost, from_model=from_model), step)
