"""The methods `proxy` and `proxy-literal`: the upper level alone, with a price on blockings."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pyrail.core.run import Run
from pyrail.engine.problem import Answer, Problem, Status
from pyrail.errors import InputError, OutOfTimeError
from pyrail.renewal.check.traffic import traffic_weights
from pyrail.renewal.data.activities import Schedule, activities_of
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.methods.put_back import put_back
from pyrail.renewal.methods.solve import begin, judge_of, note_infeasible, optimise, shipped
from pyrail.renewal.models.domains import Domains, domains_of
from pyrail.renewal.models.footprints import Footprints
from pyrail.renewal.models.pricing import ProxyPricing, TrafficPricing
from pyrail.renewal.models.projects import schedule_in
from pyrail.renewal.models.proxy import literal_problem, proxy_problem, suits_offsets
from pyrail.traffic.methods.lower_level import lower_level

#: Tasks times periods, for `proxy-literal`, whose rule (5) grows as the square of that.
MOST_LITERAL = 6000
# The last schedule may take longer to price than these days of the first, and workers must start.
_CAUTION, _SAMPLE_DAYS = 1.25, 8


@dataclass(frozen=True)
class _Model:
    incumbent: Incumbent
    problem_of: Callable[[Domains], Problem]

    def problem(self, domains: Domains) -> Problem:
        return self.problem_of(domains)

    def solve(self, domains: Domains, step: str, seconds: float) -> Status:
        incumbent, run = self.incumbent, self.incumbent.run

        def offer(answer: Answer) -> None:
            incumbent.consider(schedule_in(answer), step, answer)

        outcome = run.solve(self.problem(domains), seconds, on_answer=offer)
        if domains is incumbent.domains:
            run.prove(outcome.bound, step, covers_own_cost=True)
        return Status.UNKNOWN if outcome.status == Status.FEASIBLE else outcome.status


def proxy(instance: RenewalInstance, run: Run) -> None:
    if begun := _begin(instance, run):
        incumbent, pricing, first = begun
        incumbent.rule_out_cancelling()
        domains = incumbent.domains
        priced = sum(np.count_nonzero(costs) for costs in incumbent.judge.rules.domains.start_costs)
        size = int(priced) if suits_offsets(instance) else domains.size
        optimise(
            incumbent, first, _Model(incumbent, lambda part: proxy_problem(part, pricing)), size
        )


def proxy_literal(instance: RenewalInstance, run: Run) -> None:
    activities = activities_of(instance)
    if (size := len(activities.tasks) * instance.horizon.periods) > MOST_LITERAL:
        raise InputError(
            f"Tasks times periods come to {size:,}, and proxy-literal takes at most"
            f" {MOST_LITERAL:,}. The method proxy solves the same problem at any size."
        )
    if begun := _begin(instance, run):
        (incumbent, pricing, _), run.phase = begun, "solving"
        problem = literal_problem(domains_of(activities, chain=False), pricing)
        status = _Model(incumbent, lambda _: problem).solve(
            incumbent.domains, "model", run.remaining
        )
        note_infeasible(status, incumbent)
        put_back(incumbent)


def proxy_pricing(footprints: Footprints, run: Run) -> ProxyPricing:
    return ProxyPricing(footprints, traffic_weights(footprints.instance, shipped(run)))


def _begin(instance: RenewalInstance, run: Run) -> tuple[Incumbent, ProxyPricing, Schedule] | None:
    incumbent, first = begin(judge_of(instance, run), proxy_pricing, run)
    if incumbent is None or not isinstance(pricing := incumbent.pricing, ProxyPricing):
        return None
    # A proxy's result gives the real cost too, if there is time for the traffic model.
    run.phase, context = "compiling the traffic model", shipped(run, 0.5)
    with suppress(OutOfTimeError), run.recovering():
        if instance.has_traffic and (
            lower := lower_level(instance.railway, instance.usual_closures, context)
        ):
            real, days = (
                TrafficPricing(pricing.footprints, lower, context),
                pricing.footprints.days(first),
            )
            real.costs(days[:: max(1, len(days) // _SAMPLE_DAYS)])
            seconds = real.seconds_for(days) * (2 if instance.works else 1) / run.workers.count
            run.reserve(min(run.remaining / 2, _CAUTION * seconds))
    return incumbent, pricing, first
