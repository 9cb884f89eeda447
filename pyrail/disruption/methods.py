"""The paper's two levels, alone and together."""

from pyrail.core.run import Run
from pyrail.disruption.instance import Disruption
from pyrail.disruption.model_data import MACRO, MESO
from pyrail.disruption.rounds import Rounds

# The last check and the report take longer the more runs there are.
_RESERVED_SECONDS, _RESERVED_PER_RUN = 0.3, 1e-5


def bilevel(day: Disruption, run: Run) -> None:
    """Solve without platforms, then with them and with the first step's decisions."""
    rounds = _begin(day, run, MACRO, MESO)
    if run.engine.models.is_edited(MACRO) and not run.engine.models.is_edited(MESO):
        run.warn("The edited macro.mzn binds only step 1. A rule for both steps goes in rules.mzn.")
    first = rounds.macro
    while True:
        left = run.remaining
        rounds.solve(first)
        second = rounds.second_step()
        rounds.solve(second)
        assert second.best
        if run.remaining and rounds.platforms.breaches(second.best):
            run.warn(
                "With the cancellations and short-turns of step 1 a train had no platform, "
                "so those decisions were freed."
            )
            rounds.meso.proves = False
            rounds.solve(rounds.meso)
            break
        # If step 1 had to make way for step 2, it gets the time that step 2 did not need.
        if first.finished or not 1 < run.remaining < left / 2:
            break
    run.metrics["macro_cost"] = first.cost


def macro(day: Disruption, run: Run) -> None:
    """Solve without platforms."""
    rounds = _begin(day, run, MACRO)
    rounds.solve(rounds.macro)


def full(day: Disruption, run: Run) -> None:
    """Solve all rules in one model."""
    rounds = _begin(day, run, MESO)
    rounds.solve(rounds.meso)


def _begin(day: Disruption, run: Run, *models: str) -> Rounds:
    run.reserve(_RESERVED_SECONDS + _RESERVED_PER_RUN * len(day.runs.train))
    run.prove(0)
    return Rounds(day, run, models)
