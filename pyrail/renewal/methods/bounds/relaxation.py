"""The linear relaxation of `bilevel.mzn`, with cuts added where it is too low (Kelley's method)."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from pyrail.engine.matrix import Floats, add_rows, read_matrix
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.models.bilevel import BILEVEL_MODEL, BilevelModel
from pyrail.renewal.models.pricing import Cut, TrafficPricing, stacked

# The linear programs hold only to about a millionth.
_SAFETY = 1e-6
# It ends when cuts would raise it by less than this share.
_WORTH = 1e-5


class Relaxation:
    #: Compiling must not be cut short, and it ends by itself.
    APPETITE = 3.5

    def __init__(
        self, incumbent: Incumbent, pricing: TrafficPricing, known: Callable[[], Sequence[Cut]]
    ) -> None:
        """`known` gives the cuts that the search has found so far."""
        self._incumbent, self._pricing, self._known = incumbent, pricing, known
        self._highs: highspy.Highs | None = None
        self._cuts: list[Cut] = []
        self.done = False

    def _compile(self, seconds: float) -> highspy.Highs:
        run, rules = self._incumbent.run, self._incumbent.judge.rules
        self._model = BilevelModel(self._incumbent.domains, self._pricing)
        models = run.engine.models if rules.light else replace(run.engine.models, own={})
        self._own = 0.0 if rules.light else rules.least_own_cost
        engine, problem = (
            replace(run.engine, solver="highs", models=models),
            self._model.problem(open_to_cuts=True),
        )
        matrix = read_matrix(engine.flatten(problem, seconds, run.poll), BILEVEL_MODEL)
        assert matrix is not None, "the incumbent is a solution"
        run.solvers[BILEVEL_MODEL], self._columns = "highs", matrix.columns
        return matrix.to_highs()

    def improve(self, seconds: float, rounds: int) -> None:
        run, until, self.done = self._incumbent.run, time.monotonic() + seconds, True
        highs = self._highs = self._highs or self._compile(min(seconds, run.remaining))
        self._add(np.zeros(highs.getNumCol()), self._incumbent.days)
        for _ in range(rounds):
            highs.setOptionValue(
                "time_limit",
                highs.getRunTime() + max(0, min(until - time.monotonic(), run.remaining)),
            )
            highs.run()
            run.poll()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            value = highs.getObjectiveValue()
            run.prove(value - _SAFETY * abs(value) + self._own, "relaxation", covers_own_cost=True)
            x, worth = np.array(highs.getSolution().col_value), _WORTH * abs(value) + 1e-6
            if self._add(x) <= 100 * worth and self._add(x, price=True) <= worth:
                return
        self.done = False

    def _add(self, x: Floats, at: Sequence[object] = (), price: bool = False) -> float:
        """Each day's most violated cut; of the known ones, or by its `price`. Returns their sum."""
        model, pricing, reached = self._model, self._pricing, x[self._columns["reached"]]
        if not model.days:
            return 0.0
        levels = np.split(reached, model.first_level[1:-1])
        left = np.array(
            [
                (d.capacity - own @ d.steps).clip(0)
                for d, own in zip(model.days, levels, strict=True)
            ]
        )
        if at:
            left = np.array([pricing.capacity(self._incumbent.days[day.day]) for day in model.days])
        types = [pricing.footprints.kinds[day.settled.kind].day_type for day in model.days]
        if price:
            scenarios = list(map(pricing.lower.scenario, types, left))
            solved = pricing.lower.solve(
                scenarios, self._incumbent.run, self._incumbent.run.deadline
            )
            found = {
                s: pricing.cut(s, day) for s, day in zip(scenarios, solved, strict=True) if day
            }
            self._cuts += {
                (round(c.intercept, 6), c.prices.at.tobytes()): c for c in found.values()
            }.values()
        cuts = [*self._known(), *self._cuts]
        values = [cut.intercept for cut in cuts] - (
            stacked([c.prices for c in cuts], left.shape[1]) @ left.T
        ).T
        values[np.not_equal.outer(types, np.array([cut.day_type for cut in cuts], str))] = -np.inf
        costs, plain = (
            self._columns["day_cost"],
            [pricing.plain[day.settled.kind] for day in model.days],
        )
        short = values.max(axis=1, initial=-np.inf) - plain - x[costs]
        rows = [
            model.on_day(cuts[values[d].argmax()], d) for d in np.flatnonzero(short > 1e-6).tolist()
        ]
        if rows and self._highs:
            at_ = np.concatenate(
                [np.append(self._columns["reached"][r.levels], costs[r.day]) for r in rows]
            )
            factors = np.concatenate([np.append(-row.prices, 1) for row in rows])
            ends = np.cumsum([0, *(len(row.levels) + 1 for row in rows)])
            matrix = sparse.csr_array((factors, at_, ends), (len(rows), len(x)))
            matrix.sum_duplicates()
            add_rows(
                self._highs,
                matrix,
                (np.array([row.floor for row in rows]), np.full(len(rows), np.inf)),
            )
        return float(short.clip(0).sum())
