"""The best schedule so far, which every step of a method tries to beat."""

import time
from dataclasses import replace

import numpy as np

from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Answer
from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.data.schedules import move_table, schedule_table
from pyrail.renewal.methods.pricing import UNSOLVABLE, Pricing
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.footprints import Workday


def edited_models(run: Run) -> list[str]:
    """The files of the upper level that the user has changed."""
    return [name for name in run.engine.models.edited if name.startswith("renewal/")]


def schedule_in(answer: Answer) -> Schedule:
    return np.array(answer["start"], dtype=np.int64)


def closes(cost: float, bound: float) -> bool:
    return cost - bound <= 1e-7 * max(10.0, cost)


class Incumbent:
    def __init__(
        self, options: Options, pricing: Pricing, run: Run, given: Schedule | None
    ) -> None:
        self.options, self.pricing, self.run, self._given = options, pricing, run, given
        self.edited = bool(edited_models(run))
        self.schedule: Schedule | None = None
        self.cost = float("inf")
        #: Whether it is known to keep the user's own rules.
        self.vouched = False
        self.days: list[Workday] = []
        self.day_costs: Floats = np.zeros(0)
        #: How long it takes to price a schedule whose days are all new.
        self.pricing_seconds = 0.0

    @property
    def present(self) -> Schedule:
        assert self.schedule is not None, "the search begins from a schedule"
        return self.schedule

    @property
    def proven(self) -> bool:
        return self.vouched and self.run.bound is not None and closes(self.cost, self.run.bound)

    def rule_out_cancelling(self) -> Options:
        """A project dearer to cancel than this whole schedule is done in any better one."""
        if not self.run.engine.models.edited:
            must_do = np.array(self.options.must_do) | (self.options.cancel_costs > self.cost)
            self.options = replace(self.options, must_do=tuple(must_do.tolist()))
        return self.options

    def consider(self, schedule: Schedule, step: str, answer: Answer | None = None) -> bool:
        """Price a schedule that keeps the rules, and adopt it if it is better.

        `answer` is that of a model that chose it, and has the costs of an edited one.
        """
        days, began = self.pricing.workdays.of(schedule), time.monotonic()
        day_costs = self.pricing.costs(days)
        self.pricing_seconds = max(self.pricing_seconds, time.monotonic() - began)
        if self.edited and answer:
            works = answer.objective - answer["traffic"] / answer["cost_scale"]
        else:
            works = self.options.cost(schedule)
        cost, vouched = works + float(day_costs.sum()), bool(answer) or not self.edited
        if (not vouched, cost) >= (not self.vouched, self.cost - 1e-9 * max(1, cost)):
            return False
        self.schedule, self.cost, self.vouched = schedule, cost, vouched
        self.days, self.day_costs = days, day_costs
        if day_costs.max() < UNSOLVABLE:
            self.offer(schedule, cost, step, vouched)
        return True

    def offer(self, schedule: Schedule, cost: float, step: str, vouched: bool) -> None:
        instance = self.options.instance
        tables = {"schedule": schedule_table(instance, schedule)}
        if self._given is not None:
            tables["moves"] = move_table(instance, self._given, schedule)
        self.run.offer(Solution(tables, cost, from_model=vouched), step)
