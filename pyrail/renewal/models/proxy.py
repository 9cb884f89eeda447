"""The proxy's problem, in each of its three formulations."""

from itertools import combinations

import numpy as np

from pyrail.engine.matrix import Floats
from pyrail.engine.problem import Problem
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.methods.pricing import ProxyPricing
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.footprints import workdays_of
from pyrail.renewal.models.projects import (
    Data,
    period_data,
    project_data,
    settled_schedule,
    step_data,
)

# Offsets take a few variables for each pair of tasks and period of their lengths, and rules that
# tie each two pairs of the same projects. The junction has 370 and 1,900.
_MOST_OFFSETS, _MOST_PAIRS_OF_PAIRS = 2500, 20_000


def proxy_problem(options: Options, weights: Floats | None) -> Problem:
    """`weights` are by link and period."""
    if suits_offsets(options.instance):
        return Problem("renewal/proxy.mzn", _data(options, None, by_period=False))
    return Problem("renewal/proxy_by_period.mzn", _data(options, weights) | step_data(options))


def literal_problem(options: Options, weights: Floats | None) -> Problem:
    return Problem("renewal/proxy_literal.mzn", _data(options, weights))


def suits_offsets(instance: RenewalInstance) -> bool:
    """Whether `proxy.mzn` applies. Its size does not grow with the horizon."""
    own = [instance.lengths[project.tasks] for project in instance.projects]
    offsets = instance.lengths.sum() * len(instance.tasks) - sum(n.sum() * len(n) for n in own)
    if instance.adds_up or instance.settings.weigh_by_traffic or offsets > _MOST_OFFSETS:
        return False
    return sum((len(a) * len(b)) ** 2 for a, b in combinations(own, 2)) <= _MOST_PAIRS_OF_PAIRS


def _data(options: Options, weights: Floats | None, by_period: bool = True) -> Data:
    instance, settings = options.instance, options.instance.settings
    periods = period_data(options) if by_period else {}
    working = set().union(*periods["may_work"]) if by_period else range(1, len(instance.tasks) + 1)
    links = sorted({link for w in working for link, _ in instance.tasks[w - 1].blockings})
    blocking = np.array([[dict(t.blockings).get(at, 0.0) for at in links] for t in instance.tasks])
    each = settings.disruption_cost * blocking.sum(axis=1) + settings.disturbed_period_cost
    dearest = 2 * (each * instance.lengths).sum()
    if by_period:
        at = np.array(periods["watched"], dtype=int)
        weight = np.ones((len(links), len(at))) if weights is None else weights[links][:, at - 1]
        settled = ProxyPricing(workdays_of(instance), weights).outside(
            settled_schedule(options), at
        )
        periods |= {"adds_up": instance.adds_up, "weight": weight, "settled_traffic": settled}
        crowds = sum(each[np.array(list(tasks)) - 1].sum() for tasks in periods["may_work"])
        dearest = settled + 4 * weight.max(initial=1) * crowds
    return project_data(options, dearest) | {
        **periods,
        "disruption_cost": float(settings.disruption_cost),
        "coordination": float(settings.coordination),
        "disturbed_period_cost": float(settings.disturbed_period_cost),
        "link_name": [instance.link_name(link) for link in links],
        "blocking": blocking.astype(float),
    }
