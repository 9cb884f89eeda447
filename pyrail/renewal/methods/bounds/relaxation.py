"""The linear relaxation of `bilevel.mzn`, with cuts added where it is too low (Kelley's method)."""

import time
from collections.abc import Sequence
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats, add_rows, read_matrix
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.models.bilevel import BILEVEL_MODEL, BilevelModel
from pyrail.renewal.models.pricing import Cut, TrafficPricing, cut_values

# The linear programs hold only to about a millionth.
_SAFETY = 1e-6
# It ends when cuts would raise it by less than this share. It prices days for new cuts when the
# known ones would raise it by less than so many times that.
_WORTH, _WORTH_PRICING = 1e-4, 100


class Relaxation:
    def __init__(self, incumbent: Incumbent, pricing: TrafficPricing, cuts: Sequence[Cut]) -> None:
        """`cuts` are those that the search has found."""
        run, rules = incumbent.run, incumbent.judge.rules
        self._incumbent, self._pricing, self._cuts = incumbent, pricing, list(cuts)
        self._model = model = BilevelModel(incumbent.domains, pricing)
        self._types = [pricing.footprints.kinds[day.settled.kind].day_type for day in model.days]
        models = run.engine.models if rules.light else replace(run.engine.models, own={})
        self._own = 0.0 if rules.light else rules.least_own_cost
        engine = replace(run.engine, solver="highs", models=models)
        text = engine.flatten(model.problem(open_to_cuts=True), run.remaining, run.poll)
        matrix = read_matrix(text, BILEVEL_MODEL)
        assert matrix is not None, "the incumbent is a solution"
        run.solvers[BILEVEL_MODEL], self._highs = "highs", matrix.to_highs()
        self._reached, self._costs = matrix.columns["reached"], matrix.columns["day_cost"]

    def improve(self, seconds: float, rounds: int) -> None:
        run, highs, days = self._incumbent.run, self._highs, self._model.days
        until = time.monotonic() + min(seconds, run.remaining)
        best = [self._pricing.capacity(self._incumbent.days[day.day]) for day in days]
        self._add_cuts(np.array(best), np.zeros(len(days)))
        for _ in range(rounds):
            highs.setOptionValue(
                "time_limit", highs.getRunTime() + max(0, until - time.monotonic())
            )
            highs.run()
            run.poll()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                return
            value, x = highs.getObjectiveValue(), np.array(highs.getSolution().col_value)
            run.prove(value - _SAFETY * abs(value) + self._own, "relaxation", covers_own_cost=True)
            levels = zip(
                days, np.split(x[self._reached], self._model.first_level[1:-1]), strict=False
            )
            left = np.array([(day.capacity - own @ day.steps).clip(0) for day, own in levels])
            worth = _WORTH * abs(value) + 1e-6
            if self._add_cuts(left, x[self._costs]) <= _WORTH_PRICING * worth:
                self._price(left)
                if self._add_cuts(left, x[self._costs]) <= worth:
                    return

    def _price(self, capacities: Floats) -> None:
        """The relaxation's days are blends of real ones, and have cuts of their own."""
        pricing, run = self._pricing, self._incumbent.run
        scenarios = list(map(pricing.lower.scenario, self._types, capacities))
        solved = zip(scenarios, pricing.lower.solve(scenarios, run, run.deadline), strict=True)
        cuts = [*self._cuts, *(pricing.cut(scenario, day) for scenario, day in solved if day)]
        self._cuts = list(
            {(c.day_type, round(c.intercept, 6), c.prices.at.tobytes()): c for c in cuts}.values()
        )

    def _add_cuts(self, capacities: Floats, costs: Floats) -> float:
        """Add each day's most violated cut, and return by how much they are in all."""
        model, cuts = self._model, self._cuts
        if not (model.days and cuts):
            return 0.0
        plain = [self._pricing.plain[day.settled.kind] for day in model.days]
        values = cut_values(cuts, self._types, capacities)
        short = values.max(axis=1) - plain - costs
        if rows := [
            model.on_day(cuts[values[d].argmax()], d) for d in np.flatnonzero(short > 1e-6).tolist()
        ]:
            at = np.concatenate(
                [np.append(self._reached[r.levels], self._costs[r.day]) for r in rows]
            )
            factors = np.concatenate([np.append(-row.prices, 1) for row in rows])
            ends = np.cumsum([0, *(len(row.levels) + 1 for row in rows)])
            matrix = sparse.csr_array((factors, at, ends), (len(rows), self._highs.getNumCol()))
            matrix.sum_duplicates()
            floors = np.array([row.floor for row in rows])
            add_rows(self._highs, matrix, (floors, np.full(len(rows), np.inf)))
        return float(short.clip(0).sum())
