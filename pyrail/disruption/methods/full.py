"""`--method full`: the paper's problem (14), all rules in one model."""

from pyrail.core.run import Run
from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.methods.constraint_generation import ConstraintGeneration
from pyrail.disruption.models.rescheduling import MESO


def full(day: Disruption, run: Run) -> None:
    search = ConstraintGeneration(day, run, (MESO,))
    search.solve(search.incumbent.meso)
