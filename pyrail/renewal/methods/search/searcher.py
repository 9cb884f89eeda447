"""One round of the search: proposals from the workers, and what their real costs teach."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyrail.core.broadcast import Broadcast
from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.methods.search.estimate import Estimate
from pyrail.renewal.methods.search.move_selection import Chooser
from pyrail.renewal.methods.search.proposals import Ground, Trial, ground_of, propose
from pyrail.renewal.models.domains import Options


class Searcher:
    def __init__(self, incumbent: Incumbent, chooser: Chooser, estimate: Estimate) -> None:
        self.incumbent, self.chooser, self.estimate = incumbent, chooser, estimate
        options, instance = incumbent.options, incumbent.options.instance
        # Always two when rounds are counted, so that a laptop repeats a server's run.
        self.chains = 2 if instance.settings.iterations else incumbent.run.workers.count
        self._pattern_of = np.array(incumbent.pricing.workdays.pattern_of)
        days = instance.lengths / instance.horizon.per_day
        stake = (estimate.whole_day[self._pattern_of] * days).sum()
        stake += sum(np.ptp(costs) for costs in options.start_costs if len(costs)) / 4
        stake += sum(pool.cost * max(pool.amounts.values(), default=0) for pool in options.pools)
        #: What is at stake in placing the mean project. Temperatures are shares of it.
        self.stake = float(stake) / len(instance.projects) or 1.0
        self._grounded: tuple[Options, Broadcast[Ground]] | None = None

    @property
    def ground(self) -> Broadcast[Ground]:
        options = self.chooser.options
        if self._grounded is None or self._grounded[0] is not options:
            owed = 1e4 * (self.stake + options.cancel_costs.max())
            ground = ground_of(options, self.estimate, self._pattern_of, owed)
            self._grounded = options, Broadcast(ground)
        return self._grounded[1]

    def propose(self, trial: Trial, spans: Sequence[tuple[int, int]] = ()) -> list[Schedule]:
        """One from each chain, which may have its own span. The best by the estimate is first."""
        run, options = self.incumbent.run, self.incumbent.options
        trials = [
            replace(trial, seed=(run.engine.seed % 2**32, *trial.seed, i), within=span)
            for i, span in enumerate(spans or [None] * self.chains)
        ]
        proposals = sorted(self.ground.map(run, propose, trials), key=lambda p: p.cost)
        heads = np.array([project.tasks[0] for project in options.instance.projects])
        return [p.schedule for p in proposals if p.schedule[heads[list(options.must_do)]].all()]

    def learn(self, schedule: Schedule, pairs_a_day: float) -> float:
        """Price a schedule, and some pairs of its tasks. It returns the real cost."""
        pricing = self.incumbent.pricing
        days = pricing.workdays.of(schedule)
        costs = pricing.costs(days)
        self.estimate.learn(days, costs, round(pairs_a_day * len(days)))
        return self.incumbent.options.cost(schedule) + float(costs.sum())
