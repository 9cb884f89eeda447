"""The best schedule so far, which every step of a method tries to beat."""

from dataclasses import replace

import numpy as np

from pyrail.core.run import Run
from pyrail.core.solution import Solution, rounding
from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Answer, Status
from pyrail.renewal.data.activities import Activities, Schedule
from pyrail.renewal.data.plan import move_table, plan_tables
from pyrail.renewal.methods.initial_solution import given_schedule
from pyrail.renewal.methods.judge import Judge
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.models.master import master_problem
from pyrail.renewal.models.pricing import UNSOLVABLE, Pricing


def edited_models(run: Run) -> list[str]:
    """The files of the upper level that the user has changed."""
    return [name for name in run.engine.models.edited if name.startswith("renewal/")]


def closes(cost: float, bound: float) -> bool:
    return cost - bound <= 1e-7 * max(10.0, abs(cost))


def solution_of(activities: Activities, schedule: Schedule, cost: float, run: Run) -> Solution:
    instance, plan = activities.instance, activities.plan(schedule)
    tables, given = plan_tables(instance, plan), given_schedule(activities, run)
    if given is not None and instance.tasks:
        tables["moves"] = move_table(instance, given[: len(plan.starts)], plan.starts)
    return Solution(tables, cost)


class Incumbent:
    def __init__(self, judge: Judge, pricing: Pricing, run: Run) -> None:
        self.judge, self.domains, self.pricing, self.run = judge, judge.domains, pricing, run
        self.edited = bool(edited_models(run))
        self.schedule: Schedule | None = None
        self.cost = float("inf")
        #: False while the models are edited, and none of them has accepted it.
        self.satisfies_edits = False
        self.days: list[Workday] = []
        self.day_costs: Floats = np.zeros(0)

    @property
    def present(self) -> Schedule:
        assert self.schedule is not None, "this step begins from a schedule"
        return self.schedule

    @property
    def proven(self) -> bool:
        bound = self.run.bound
        return self.satisfies_edits and bound is not None and closes(self.cost, bound)

    def rule_out_cancelling(self) -> None:
        """A job dearer to cancel than this whole schedule is done in any better one."""
        if not self.run.engine.models.edited:
            dear = self.domains.cancel_costs + self.judge.rules.least_own_cost > self.cost
            self.domains = replace(
                self.domains, must_do=tuple((dear | self.domains.must_do).tolist())
            )

    def consider(
        self, schedule: Schedule, step: str, answer: Answer | None = None, tie: bool = False
    ) -> bool:
        """Price a schedule, and adopt it if it keeps the rules and is better; or as good, by `tie`.

        `answer` is that of a model that chose it, and has the costs of an edited one.
        """
        if (own := self.judge.own_cost(schedule)) is None:
            return False
        days = self.pricing.footprints.days(schedule)
        day_costs = self.pricing.costs(days)
        if self.edited and answer:
            works = answer.objective - answer["traffic"] / answer["cost_scale"]
        else:
            works = self.domains.cost(schedule) + own
        cost, satisfies = works + float(day_costs.sum()), bool(answer) or not self.edited
        least = self.cost + rounding(cost) * (1 if tie else -1)
        if (not satisfies, cost) >= (not self.satisfies_edits, least):
            return False
        self.pricing.hold(days)
        self.schedule, self.cost, self.satisfies_edits = schedule, cost, satisfies
        self.days, self.day_costs = days, day_costs
        if day_costs.max() < UNSOLVABLE:
            solution = solution_of(self.domains.activities, schedule, cost, self.run)
            self.run.offer(replace(solution, from_model=satisfies, own_cost=own), step, tie)
        return True

    def submit(self, step: str) -> Status:
        """To `master.mzn`, which has no move to choose, and so only says whether it accepts it."""
        problem = master_problem(self.domains, self.present, float(self.day_costs.sum()), [])
        outcome = self.run.solve(problem, own_rules=self.edited)
        if self.edited and outcome.answer:
            self.consider(self.present, step, outcome.answer)
        return outcome.status

    def changed_days(self, schedule: Schedule) -> dict[int, Workday]:
        return self.pricing.footprints.changed(self.days, self.present, schedule)

    def traffic_change(self, changed: dict[int, Workday]) -> float:
        after = self.pricing.costs(list(changed.values()))
        return float(after.sum() - self.day_costs[list(changed)].sum())
