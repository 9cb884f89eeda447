"""One model that a person can run: of the whole instance, or of some weeks with the rest fixed."""

import numpy as np

from pyrail.core.planner import Standalone
from pyrail.core.run import Run
from pyrail.engine.problem import Answer, Problem
from pyrail.errors import InputError
from pyrail.files.schema import Tables
from pyrail.renewal.data.activities import activities_of
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import PlanReader, plan_tables
from pyrail.renewal.methods.greedy import place_all
from pyrail.renewal.methods.judge import Judge
from pyrail.renewal.methods.neighbourhoods import neighbourhood
from pyrail.renewal.methods.proxy import MOST_LITERAL, proxy_pricing
from pyrail.renewal.methods.solve import SMALL, traffic_pricing
from pyrail.renewal.models.bilevel import BilevelModel
from pyrail.renewal.models.domains import domains_of
from pyrail.renewal.models.footprints import Footprints
from pyrail.renewal.models.projects import schedule_in
from pyrail.renewal.models.proxy import literal_problem, proxy_problem, suits_offsets
from pyrail.traffic.methods.single_day import NO_SOLUTION

# Each piece that a part could put on a day is priced for it, and this many take a minute at most.
_MOST_SEEDS = 1000


def _problem(instance: RenewalInstance, run: Run) -> Problem:
    activities = activities_of(instance)
    domains, footprints = domains_of(activities), Footprints(activities)
    if (
        run.method == "proxy-literal"
        and len(activities.tasks) * instance.horizon.periods <= MOST_LITERAL
    ):
        return literal_problem(domains_of(activities, chain=False), proxy_pricing(footprints, run))
    by_proxy = run.method.startswith("proxy") or not instance.has_traffic
    if run.best:
        schedule = activities.schedule(PlanReader(instance).read(run.best.tables))
    else:
        schedule = place_all(Judge(domains, run).rules, activities.listed)
    movable = np.flatnonzero((schedule > 0) & (domains.settled == 0))
    if run.method == "listed":
        domains = domains.around(schedule)
    elif domains.size > SMALL and len(movable) and not (by_proxy and suits_offsets(instance)):
        domains = neighbourhood(
            domains, schedule, movable[schedule[movable].argsort()[len(movable) // 2]]
        )
    if by_proxy:
        return proxy_problem(domains, proxy_pricing(footprints, run))
    if (pricing := traffic_pricing(footprints, run)) is None:
        raise InputError(NO_SOLUTION)
    model, days = BilevelModel(domains, pricing), footprints.days(schedule)
    model.seed(_MOST_SEEDS)
    model.learn(model.seen_in(days))
    return model.problem()


def _tables(instance: RenewalInstance, _method: str, answer: Answer) -> Tables:
    return plan_tables(instance, activities_of(instance).plan(schedule_in(answer)))


STANDALONE = Standalone(_problem, _tables)
