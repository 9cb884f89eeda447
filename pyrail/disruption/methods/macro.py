"""`--method macro`: the paper's problem (15), with no limit on platforms."""

from pyrail.core.run import Run
from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.methods.constraint_generation import ConstraintGeneration
from pyrail.disruption.models.rescheduling import MACRO


def macro(day: Disruption, run: Run) -> None:
    search = ConstraintGeneration(day, run, (MACRO,))
    search.solve(search.incumbent.macro)
