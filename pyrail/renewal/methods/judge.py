"""Whether a schedule keeps the rules as MiniZinc compiled them, and what the user's own cost."""

import numpy as np

from pyrail.core.context import Context
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.data.plan import plan_tables
from pyrail.renewal.methods.search.violations import assign, sums_at_zero
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.flat import compile_rules


class Judge:
    def __init__(self, domains: Domains, context: Context) -> None:
        #: Before the compiled rules, which is how the models take them.
        self.domains, self._context = domains, context
        self.rules = compile_rules(domains, context)
        self._sums = sums_at_zero(self.rules.network)

    def own_cost(self, schedule: Schedule, by_solver: bool = True) -> float | None:
        """None if it breaks a rule. Without `by_solver`, rules that need a solver are left out."""
        rules, sums, own = self.rules, self._sums, self._context.own
        if -1 in rules.narrowed_by or not rules.domains.allows(schedule):
            return None
        if len(rules.network.kind):
            values = np.append(schedule, rules.domains.use(schedule).max(axis=1))
            for variable in np.flatnonzero(values != sums.at).tolist():
                assign(rules.network, sums, variable, values[variable], 0.0)
        if sums.score[0]:
            return None
        if own and by_solver and not rules.exact:
            activities = self.domains.activities
            tables = plan_tables(activities.instance, activities.plan(schedule))
            return own.evaluate(self._context, tables, explain=False).cost
        if not (own and own.has_cost):
            return 0.0
        return float(
            rules.domains.cost(schedule)
            - self.domains.cost(schedule)
            + sums.score[1]
            + rules.offset
        )

    def cost(self, schedule: Schedule) -> float:
        """All but the traffic. It is infinite if a compiled rule is broken."""
        own = self.own_cost(schedule, by_solver=False)
        return np.inf if own is None else own + self.domains.cost(schedule)
