"""The three methods. Each solves a small instance whole, and searches a large one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from pyrail.core.context import Context
from pyrail.core.run import Run
from pyrail.engine.models import Models
from pyrail.engine.problem import Answer, Problem, Status
from pyrail.errors import InputError, OutOfTimeError
from pyrail.renewal.check.traffic import traffic_weights
from pyrail.renewal.data.instance import RenewalInstance, Schedule
from pyrail.renewal.data.schedules import baseline_of
from pyrail.renewal.methods.benders import Benders
from pyrail.renewal.methods.cuts import Cuts
from pyrail.renewal.methods.incumbent import Incumbent, schedule_in
from pyrail.renewal.methods.initial_solution import first_schedule, given_schedule
from pyrail.renewal.methods.lower_level import lower_level
from pyrail.renewal.methods.pricing import Pricing, ProxyPricing, TrafficPricing
from pyrail.renewal.models.domains import Options, options_of
from pyrail.renewal.models.footprints import workdays_of
from pyrail.renewal.models.proxy import literal_problem, proxy_problem, suits_offsets
from pyrail.traffic.methods.single_day import NO_SOLUTION

# In starts that are open to choice; the junction has 200 to 400. Up to the first, a whole model
# runs at once. Up to the second, it runs after the search, and may yet prove the optimum.
_SMALL, _MEDIUM = 1200, 6000
#: Tasks times periods, for `proxy-literal`, whose rule (5) grows as the square of that.
MOST_LITERAL = 6000
_PART_SECONDS, _PART_ROUNDS = 8.0, 2
# The last schedule may take longer to price than the first, and the workers have to start.
_CAUTION = 1.25

#: Runs the exact model on some options, as a named step, for some seconds.
Solve = Callable[[Options, str, float], Status]


def bilevel(instance: RenewalInstance, run: Run) -> None:
    if not instance.has_traffic:
        raise InputError(
            "The method bilevel prices works by their effect on trains, so it needs the tables"
            " relations, demand and runtimes. Add them, or use --method proxy."
        )
    options, first = _open(instance, run)
    if run.clash is not None:
        return
    run.phase = "compiling the traffic model"
    lower = lower_level(instance, run)
    if lower is None:
        run.prove_infeasible(NO_SOLUTION)
        return
    lower_level(instance, _shipped(run))
    pricing = TrafficPricing(workdays_of(instance), lower, run)
    incumbent = _begin(options, pricing, first, run)
    options = incumbent.rule_out_cancelling()
    loop = cache(lambda: Benders(options, pricing, incumbent))

    def solve(part: Options, step: str, seconds: float) -> Status:
        if part is options:
            return loop().iterate("benders", seconds, instance.settings.iterations)
        return Benders(part, pricing, incumbent).iterate(step, seconds, _PART_ROUNDS)

    try:
        _conquer(incumbent, options.size, solve, lambda part: Cuts(part, pricing).problem())
    finally:
        days = incumbent.days or pricing.workdays.of(0 * instance.lengths)
        worst = days[int(incumbent.day_costs.argmax()) if incumbent.days else 0]
        lower.show(pricing.question(worst), pricing.workdays.kinds[worst.kind], run)


def proxy(instance: RenewalInstance, run: Run) -> None:
    options, first = _open(instance, run)
    if run.clash is not None:
        return
    weights = traffic_weights(instance, _shipped(run))
    incumbent = _begin(options, ProxyPricing(workdays_of(instance), weights), first, run)
    options = incumbent.rule_out_cancelling()
    _prepare_real_cost(incumbent)

    def solve(part: Options, step: str, seconds: float) -> Status:
        return _solve(proxy_problem(part, weights), incumbent, step, seconds, part is options)

    priced = sum(np.count_nonzero(costs) for costs in options.start_costs)
    size = int(priced) if suits_offsets(instance) else options.size
    _conquer(incumbent, size, solve, lambda part: proxy_problem(part, weights))


def proxy_literal(instance: RenewalInstance, run: Run) -> None:
    if (size := len(instance.tasks) * instance.horizon.periods) > MOST_LITERAL:
        raise InputError(
            f"Tasks times periods come to {size:,}, and proxy-literal takes at most"
            f" {MOST_LITERAL:,}. The method proxy solves the same problem at any size."
        )
    options, first = _open(instance, run)
    if run.clash is None:
        weights = traffic_weights(instance, _shipped(run))
        incumbent = _begin(options, ProxyPricing(workdays_of(instance), weights), first, run)
        _prepare_real_cost(incumbent)
        problem, run.phase = literal_problem(options_of(instance, chain=False), weights), "solving"
        _note_infeasible(_solve(problem, incumbent, "model", run.remaining), incumbent)


def _open(instance: RenewalInstance, run: Run) -> tuple[Options, Schedule | None]:
    # For the last check and the report.
    run.reserve(
        min(run.remaining / 10, 1 + len(instance.tasks) / 400 + instance.horizon.days / 250)
    )
    options, wish = options_of(instance), given_schedule(instance, run)
    if wish is None and baseline_of(instance).any():
        wish = baseline_of(instance)
    return options, first_schedule(options, wish, run)


def _begin(options: Options, pricing: Pricing, first: Schedule | None, run: Run) -> Incumbent:
    given = given_schedule(options.instance, run)
    incumbent, run.phase = Incumbent(options, pricing, run, given), "pricing the first schedule"
    if given is not None and "start_objective" in run.metrics:
        incumbent.consider(given, "start")
    if first is not None:
        incumbent.consider(first, "first schedule")
    return incumbent


def _shipped(run: Run, share: float = 1.0) -> Context:
    """The run with the models that the checker uses, so that it finds their matrix ready."""
    engine = replace(run.engine, models=Models.load())
    if share == 1 and engine.models == run.engine.models:
        return run
    deadline = run.deadline - (1 - share) * run.remaining
    return Context(engine, run.workers, run.method, deadline, stop=run.stop)


def _prepare_real_cost(incumbent: Incumbent) -> None:
    """A proxy's result gives the real cost too, if there is time for the traffic model."""
    instance, run = incumbent.options.instance, incumbent.run
    run.phase = "compiling the traffic model"
    with suppress(OutOfTimeError):
        if instance.has_traffic and (lower := lower_level(instance, _shipped(run, 0.5))):
            pricing = TrafficPricing(workdays_of(instance), lower, run)
            questions = [pricing.question(day) for day in incumbent.days]
            seconds = _CAUTION * lower.seconds_for(questions)
            run.reserve(min(run.remaining / 2, seconds / run.workers.count))


def _conquer(
    incumbent: Incumbent, size: int, solve: Solve, problem: Callable[[Options], Problem]
) -> None:
    run, options = incumbent.run, incumbent.options
    timed = options.instance.settings.iterations is None

    def settles(share: float) -> bool:
        run.phase = "solving"
        status = solve(options, "model", run.remaining * (share if timed else 1))
        _note_infeasible(status, incumbent)
        if status == Status.OPTIMAL and run.engine.whole_amounts and not incumbent.proven:
            run.warn(f"{run.engine.solver} rounds costs down to whole units, so a gap remains.")
        return status != Status.UNKNOWN or not timed or run.remaining < 1

    def resolve(part: Options, step: str) -> None:
        solve(part, step, _PART_SECONDS if timed else run.remaining)

    # The search is compiled on first use, which a short run on a small instance cannot afford.
    if size <= _SMALL and settles(0.6 if run.remaining > 60 else 1):
        return
    # The search prices its estimate, and then a schedule, before it can gain anything.
    hurried = run.remaining <= 1 + (2 * incumbent.pricing_seconds if timed else 0)
    if hurried and size > _MEDIUM:
        run.warn("There was no time to search for a better schedule. Raise --time-limit.")
    if incumbent.schedule is not None and not hurried:
        # Importing numba takes a second.
        from pyrail.renewal.methods.search.rounds import search

        share = 0.5 if size <= _MEDIUM and timed else 1
        search(incumbent, run.remaining * share, problem, resolve)
    if size <= _MEDIUM and timed and not incumbent.proven and run.clash is None:
        settles(1)


def _solve(
    problem: Problem, incumbent: Incumbent, step: str, seconds: float, whole: bool = True
) -> Status:
    def offer(answer: Answer) -> None:
        incumbent.consider(schedule_in(answer), step, answer)

    outcome = incumbent.run.solve(problem, seconds, on_answer=offer)
    if whole:
        incumbent.run.prove(outcome.bound, step)
    return Status.UNKNOWN if outcome.status == Status.FEASIBLE else outcome.status


def _note_infeasible(status: Status, incumbent: Incumbent) -> None:
    if status == Status.INFEASIBLE:
        projects = incumbent.options.instance.projects
        owed = ", ".join(project.name for project in projects if project.cancel_cost is None)
        incumbent.run.prove_infeasible(
            "No schedule keeps the rules of the edited models."
            if incumbent.edited
            else f"No schedule exists: {owed} must be done, and what they share does not suffice."
        )
