"""The loop between the two levels: `bilevel.mzn` chooses, the traffic prices, and cuts go back."""

import time
from itertools import count

from pyrail.engine.problem import Answer, Status
from pyrail.renewal.methods.incumbent import Incumbent, closes
from pyrail.renewal.models.bilevel import BilevelModel
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.pricing import TrafficPricing
from pyrail.renewal.models.projects import schedule_in

# Of the schedules that a solver passes on its way, the last few give cuts too.
_ANSWERS_KEPT = 4


class Benders:
    def __init__(self, domains: Domains, pricing: TrafficPricing, incumbent: Incumbent) -> None:
        self._incumbent, self._pricing = incumbent, pricing
        self._whole = domains is incumbent.domains
        self.model = BilevelModel(domains, pricing)
        self.model.seed()

    def iterate(self, step: str, seconds: float, rounds: int | None = None) -> Status:
        """Optimal or infeasible if that is proven, for these domains."""
        incumbent, run, model = self._incumbent, self._incumbent.run, self.model
        deadline = time.monotonic() + min(seconds, run.remaining)
        for done in count():
            if done == rounds or (left := deadline - time.monotonic()) <= 0:
                break
            if incumbent.days:
                model.learn(model.seen_in(incumbent.days))
            answers: list[Answer] = []
            outcome = run.solve(model.problem(), left, on_answer=answers.append)
            if outcome.status == Status.INFEASIBLE:
                return outcome.status
            if self._whole:
                run.prove(outcome.bound, step, covers_own_cost=True)
            new = 0
            # The best goes first, so that `new` counts what the model did not know of it.
            for rank, answer in enumerate(answers[: -_ANSWERS_KEPT - 1 : -1]):
                days = self._pricing.footprints.days(schedule_in(answer))
                new += model.learn(model.seen_in(days)) * (rank == 0)
                incumbent.consider(schedule_in(answer), step, answer)
            if outcome.status != Status.OPTIMAL or outcome.answer is None:
                break
            if not new or (
                incumbent.satisfies_edits and closes(incumbent.cost, outcome.answer.objective)
            ):
                return Status.OPTIMAL
        return Status.UNKNOWN
