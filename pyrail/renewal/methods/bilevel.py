"""The method `bilevel`: the closed loop between the works and the trains."""

from functools import cached_property

from pyrail.core.jit_warmup import JitWarmup
from pyrail.core.run import Run
from pyrail.engine.problem import Problem, Status
from pyrail.errors import InputError
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.methods.benders import Benders
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.methods.judge import Judge
from pyrail.renewal.methods.listed import consider_list
from pyrail.renewal.methods.solve import (
    begin,
    judge_of,
    optimise,
    search_compiling,
    traffic_pricing,
)
from pyrail.renewal.models.bilevel import BilevelModel
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.footprints import Workday
from pyrail.renewal.models.pricing import TrafficPricing

_PART_ROUNDS = 2


class _Loop:
    def __init__(self, incumbent: Incumbent, pricing: TrafficPricing) -> None:
        self._incumbent, self._pricing = incumbent, pricing

    @cached_property
    def _whole(self) -> Benders:
        return Benders(self._incumbent.domains, self._pricing, self._incumbent)

    def problem(self, domains: Domains) -> Problem:
        return BilevelModel(domains, self._pricing).problem()

    def solve(self, domains: Domains, step: str, seconds: float) -> Status:
        if domains is self._incumbent.domains:
            rounds = domains.activities.instance.settings.iterations
            return self._whole.iterate("benders", seconds, rounds)
        return Benders(domains, self._pricing, self._incumbent).iterate(step, seconds, _PART_ROUNDS)


def bilevel(instance: RenewalInstance, run: Run) -> None:
    if not instance.has_traffic:
        raise InputError(
            "The method bilevel prices works by their effect on trains, so it needs the tables"
            " relations, demand and runtimes. Add them, or use --method proxy."
        )
    judge = judge_of(instance, run)
    with search_compiling(judge) as warmup:
        _iterate(judge, warmup, run)


def _iterate(judge: Judge, warmup: JitWarmup | None, run: Run) -> None:
    incumbent, first = begin(judge, traffic_pricing, run)
    if incumbent is None or not isinstance(pricing := incumbent.pricing, TrafficPricing):
        return
    try:
        consider_list(incumbent)
        pricing.hold_fixed_works()
        incumbent.rule_out_cancelling()
        optimise(incumbent, first, _Loop(incumbent, pricing), incumbent.domains.size, warmup)
    finally:
        worst = incumbent.days[incumbent.day_costs.argmax()] if incumbent.days else Workday(0, ())
        pricing.lower.show(pricing.scenario(worst), run)
