"""The loop between the two levels: `bilevel.mzn` chooses, the traffic prices, and cuts go back."""

import time
from itertools import count

from pyrail.engine.problem import Answer, Status
from pyrail.renewal.methods.cuts import Cuts
from pyrail.renewal.methods.incumbent import Incumbent, closes, schedule_in
from pyrail.renewal.methods.pricing import TrafficPricing
from pyrail.renewal.models.domains import Options

# Of the schedules that a solver passes on its way, the last few give cuts too.
_ANSWERS_KEPT = 4


class Benders:
    def __init__(self, options: Options, pricing: TrafficPricing, incumbent: Incumbent) -> None:
        self._incumbent, self._pricing = incumbent, pricing
        self._whole = options is incumbent.options
        self._cuts = Cuts(options, pricing)
        self._cuts.learn(self._cuts.seeds())

    def iterate(self, step: str, seconds: float, rounds: int | None = None) -> Status:
        """Optimal or infeasible if that is proven, for these options."""
        incumbent, run, cuts = self._incumbent, self._incumbent.run, self._cuts
        deadline = time.monotonic() + min(seconds, run.remaining)
        for done in count():
            if done == rounds or (left := deadline - time.monotonic()) <= 0:
                break
            if incumbent.days:
                cuts.learn((day, incumbent.days[day]) for day in cuts.days)
            answers: list[Answer] = []
            outcome = run.solve(cuts.problem(), left, on_answer=answers.append)
            if outcome.status == Status.INFEASIBLE:
                return outcome.status
            new = 0
            # The best goes first, so that `new` counts what the model did not know of it.
            for rank, answer in enumerate(answers[: -_ANSWERS_KEPT - 1 : -1]):
                days = self._pricing.workdays.of(schedule_in(answer))
                new += cuts.learn((day, days[day]) for day in cuts.days) * (rank == 0)
                incumbent.consider(schedule_in(answer), step, answer)
            if self._whole:
                run.prove(outcome.bound, step)
            if outcome.status != Status.OPTIMAL or outcome.answer is None:
                break
            if not new or (incumbent.vouched and closes(incumbent.cost, outcome.answer.objective)):
                return Status.OPTIMAL
        return Status.UNKNOWN
