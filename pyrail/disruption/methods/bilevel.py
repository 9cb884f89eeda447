"""`--method bilevel`: solve without platforms, then with them and the first step's decisions."""

from pyrail.core.run import Run
from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.methods.constraint_generation import ConstraintGeneration
from pyrail.disruption.models.rescheduling import MACRO, MESO


def bilevel(day: Disruption, run: Run) -> None:
    search = ConstraintGeneration(day, run, (MACRO, MESO))
    if run.engine.models.is_edited(MACRO) and not run.engine.models.is_edited(MESO):
        run.warn("The edited macro.mzn binds only step 1. A rule for both steps goes in rules.mzn.")
    incumbent, first = search.incumbent, search.incumbent.macro
    while True:
        left = run.remaining
        search.solve(first)
        if first.best is None:
            break
        second = search.second_step()
        search.solve(second)
        if run.remaining and second.best and incumbent.platforms.breaches(second.best):
            run.warn(
                "With the cancellations and short-turns of step 1 a train had no platform, "
                "so those decisions were freed."
            )
            incumbent.meso.proves = False
            search.solve(incumbent.meso)
            break
        # If step 1 had to make way for step 2, it gets the time that step 2 did not need.
        if first.finished or not 1 < run.remaining < left / 2:
            break
    if first.best:
        run.metrics["macro_cost"] = first.cost
