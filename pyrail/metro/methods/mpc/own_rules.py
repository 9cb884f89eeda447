"""A user's own rules in the loop: judging each proposal, and proving that no plan can keep them."""

from dataclasses import dataclass

import numpy as np

from pyrail.core.context import Context
from pyrail.core.own_rules import OwnRules
from pyrail.engine.problem import Status
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.tables import timetable_table
from pyrail.metro.data.timetable import Plan
from pyrail.metro.models.limits import limited, mentions, relaxation
from pyrail.metro.rules.limits import decisions

#: The relaxation is small, and a plan matters more than a proof.
_MOST_SHARE = 0.3


@dataclass(frozen=True)
class Judge:
    own: OwnRules
    context: Context

    def __call__(self, metro: Metro, plan: Plan) -> tuple[float, float]:
        """By how much a plan breaks the rules, and its own cost."""
        flat = self.own.flat(self.context)
        values = np.zeros(flat.size)
        for name, own in decisions(metro, plan).items():
            values[flat.columns[name]] = own.ravel()
        violation, cost = flat.evaluate(values)
        if flat.exact or violation:
            return violation, cost
        tables = {"timetable": timetable_table(metro, plan)}
        evaluation = self.own.evaluate(self.context, tables, explain=False)
        # Less than any rule of whole numbers can be broken by.
        return len(evaluation.faults) / 2, evaluation.cost or 0.0

    def first_limits(self, metro: Metro) -> Metro | None:
        """The instance with the widest limits that the rules leave; None if no plan keeps them."""
        context = self.context
        problem = relaxation(metro, mentions(metro, self.own.flat(context)))
        outcome = context.solve(problem, _MOST_SHARE * context.remaining)
        # A delay may force a breach of what the relaxation takes for granted.
        if outcome.status is Status.INFEASIBLE and (not metro.delays or self.own.clash(context)):
            return None
        return limited(metro, outcome.answer, metro.settings.start) if outcome.answer else metro
