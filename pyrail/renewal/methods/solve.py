"""What the methods share. Each solves a small instance whole, and searches a large one."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

from pyrail.core.context import Context
from pyrail.core.jit_warmup import JitWarmup
from pyrail.core.run import Run
from pyrail.engine.models import Models
from pyrail.engine.problem import Status
from pyrail.errors import OutOfTimeError
from pyrail.renewal.data.activities import Schedule, activities_of
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.methods.exact import Exact
from pyrail.renewal.methods.incumbent import Incumbent, solution_of
from pyrail.renewal.methods.initial_solution import first_schedule, given_schedule
from pyrail.renewal.methods.judge import Judge
from pyrail.renewal.methods.put_back import put_back
from pyrail.renewal.models.domains import domains_of
from pyrail.renewal.models.footprints import Footprints
from pyrail.renewal.models.pricing import Pricing, TrafficPricing
from pyrail.traffic.methods.lower_level import lower_level
from pyrail.traffic.methods.single_day import NO_SOLUTION

# In starts that are open to choice; the junction has 200 to 400. Up to the first, a whole model
# runs at once. Up to the second, it runs after the search, and may yet prove the optimum.
SMALL, MEDIUM = 1200, 6000
# The whole model needs the time to price so many schedules, and the search so many.
_BENDERS_PRICINGS, _SEARCH_PRICINGS = 20, 1
# As shares of the time left. A sample of days tells how long the first schedule takes to price.
_WORTH_PRICING, _TOO_DEAR_TO_SEARCH, _SAMPLE_DAYS = 0.04, 0.4, 10

#: None if the run has proven that there is no solution.
PricingOf = Callable[[Footprints, Run], Pricing | None]


def judge_of(instance: RenewalInstance, run: Run) -> Judge:
    activities, run.phase = activities_of(instance), "compiling the rules"
    # For the figures that explain the plan. A short run needs its time for the search.
    limit = run.deadline - run.began
    run.explain_seconds = min(limit * (0.03 if limit <= 120.5 else 0.12), 120.0)
    run.reserve(run.explain_seconds)
    # For the last check and the report. A very short run needs its time for a first plan.
    needed = 1 + len(activities.tasks) / 400 + instance.horizon.days / 200
    run.reserve(min(needed, max(run.remaining / 10, (run.remaining - 20) / 2)))
    before = run.remaining
    judge = Judge(domains_of(activities), run)
    if run.own:
        # Evaluating the last solution against them takes some part of that time again.
        run.reserve(min(run.remaining / 5, (before - run.remaining) / 2))
    return judge


def begin(judge: Judge, pricing_of: PricingOf, run: Run) -> tuple[Incumbent | None, Schedule]:
    """The first schedule, and an incumbent that has considered it; None if there is no solution."""
    activities = judge.domains.activities
    given = given_schedule(activities, run)
    first = first_schedule(judge, activities.listed if given is None else given, run)
    with unpriced_if_late(judge, first, run):
        if run.clash is not None or (pricing := pricing_of(Footprints(activities), run)) is None:
            return None, first
        incumbent, run.phase = Incumbent(judge, pricing, run), "pricing the first schedule"
        if given is not None and "start_objective" in run.metrics:
            incumbent.consider(given, "start", tie=True)
        if given is not None or not _is_not_worth_pricing(incumbent, first):
            incumbent.consider(first, "first schedule")
    return incumbent, first


def _is_not_worth_pricing(incumbent: Incumbent, first: Schedule) -> bool:
    """In a short search, the time is better spent on a schedule that knows of the trains."""
    domains, pricing, run = incumbent.domains, incumbent.pricing, incumbent.run
    timed = domains.activities.instance.settings.iterations is None
    if not timed or domains.size <= MEDIUM or domains.activities.dated.any() or incumbent.edited:
        return False
    days = pricing.footprints.days(first)
    pricing.costs(days[:: max(1, len(days) // _SAMPLE_DAYS)])
    if (
        not _WORTH_PRICING
        < pricing.seconds_for(days) / run.workers.count / max(run.remaining, 1)
        < _TOO_DEAR_TO_SEARCH
    ):
        return False
    from pyrail.renewal.methods.search.jit import is_compiled

    return is_compiled()


@contextmanager
def unpriced_if_late(judge: Judge, first: Schedule, run: Run) -> Iterator[None]:
    """If the run is cut short with no schedule priced, it hands over the first as it is."""
    try:
        yield
    except (OutOfTimeError, KeyboardInterrupt):
        if not run.best and judge.rules.exact and (own := judge.own_cost(first)) is not None:
            unpriced = solution_of(judge.domains.activities, first, math.nan, run)
            run.offer(replace(unpriced, from_model=False, own_cost=own), "first schedule")
        raise


@contextmanager
def search_compiling(judge: Judge) -> Iterator[JitWarmup | None]:
    """Only a first run compiles the search, and it does so beside its first steps."""
    if judge.domains.size <= SMALL:
        yield None
    else:
        with closing(_warmup()) as warmup:
            yield warmup


def _warmup() -> JitWarmup:
    # Importing numba takes a second.
    from pyrail.renewal.methods.search.jit import is_compiled, warm_up

    return JitWarmup(warm_up, not is_compiled())


def shipped(run: Run, share: float = 1.0) -> Context:
    """The run with the models that the checker uses, so that it finds their matrix ready."""
    engine = replace(run.engine, models=Models.load())
    if share == 1 and not run.engine.models.edited:
        return run
    deadline = run.deadline - (1 - share) * run.remaining
    return Context(engine, run.workers, run.method, deadline, stop=run.stop)


def traffic_pricing(footprints: Footprints, run: Run) -> TrafficPricing | None:
    instance, run.phase = footprints.instance, "compiling the traffic model"
    if (lower := lower_level(instance.railway, instance.usual_closures, run)) is None:
        run.prove_infeasible(NO_SOLUTION)
        return None
    lower_level(instance.railway, instance.usual_closures, shipped(run))
    return TrafficPricing(footprints, lower, run)


def optimise(
    incumbent: Incumbent, first: Schedule, exact: Exact, size: int, warmup: JitWarmup | None = None
) -> None:
    run, settings = incumbent.run, incumbent.domains.activities.instance.settings
    timed = settings.iterations is None

    def settles(share: float) -> bool:
        run.phase = "solving"
        status = exact.solve(incumbent.domains, "model", run.remaining * (share if timed else 1))
        note_infeasible(status, incumbent)
        if status == Status.OPTIMAL and run.engine.whole_amounts and not incumbent.proven:
            run.warn(f"{run.engine.solver} rounds costs down to whole units, so a gap remains.")
        return status != Status.UNKNOWN or not timed or run.remaining < 1

    domains, pricing = incumbent.domains, incumbent.pricing
    only = all(map(domains.is_settled, range(len(domains.starts))))
    if only and incumbent.schedule is not None and not run.engine.models.edited:
        run.prove(incumbent.cost, "nothing may move", covers_own_cost=True)
        incumbent.submit("model")
        return
    once = pricing.seconds_for(pricing.footprints.days(first), anew=True)
    if timed and once * _BENDERS_PRICINGS > run.remaining:
        size = MEDIUM + 1
    try:
        with unpriced_if_late(incumbent.judge, first, run):
            # The search is compiled on first use, which a short run cannot afford.
            if size <= SMALL and settles(0.6 if run.remaining > 60 else 0.95):
                return
            if run.remaining > 1 + timed * _SEARCH_PRICINGS * once:
                from pyrail.renewal.methods.search.rounds import search

                seconds = run.remaining * (0.5 if size <= MEDIUM and timed else 1)
                with closing(warmup or _warmup()) as compiling:
                    search(incumbent, first, exact, seconds, compiling)
            elif size > MEDIUM:
                run.warn("There was no time to search for a better schedule. Raise --time-limit.")
            if incumbent.schedule is None:
                incumbent.consider(first, "first schedule")
            if size <= MEDIUM and timed and not incumbent.proven and run.clash is None:
                settles(0.95)
    except OutOfTimeError as late:
        run.warn(str(late))
    finally:
        if not run.stop.is_set():
            put_back(incumbent)


def note_infeasible(status: Status, incumbent: Incumbent) -> None:
    if status == Status.INFEASIBLE:
        jobs = incumbent.domains.activities.jobs
        owed = ", ".join(job.name for job in jobs if job.cancel_cost is None)
        incumbent.run.prove_infeasible(
            f"No schedule exists: {owed} must be done, and the rules leave no room for all."
            if owed and not incumbent.edited
            else f"No schedule keeps the rules{' of the edited models' * incumbent.edited}."
        )
