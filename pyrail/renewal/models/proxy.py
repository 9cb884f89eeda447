"""The proxy's problem, in each of its three formulations."""

from itertools import combinations

import numpy as np

from pyrail.engine.problem import Problem
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.pricing import ProxyPricing
from pyrail.renewal.models.projects import Data, period_data, rules_data, step_data

# Offsets take a few variables for each pair of tasks and period of their lengths, and rules that
# tie each two pairs of the same projects. The junction has 370 and 1,900.
_MOST_OFFSETS, _MOST_PAIRS_OF_PAIRS = 2500, 20_000


def proxy_problem(domains: Domains, pricing: ProxyPricing) -> Problem:
    if suits_offsets(domains.activities.instance):
        return Problem("renewal/proxy.mzn", _data(domains, pricing, by_period=False))
    return Problem("renewal/proxy_by_period.mzn", _data(domains, pricing) | step_data(domains))


def literal_problem(domains: Domains, pricing: ProxyPricing) -> Problem:
    return Problem("renewal/proxy_literal.mzn", _data(domains, pricing))


def suits_offsets(instance: RenewalInstance) -> bool:
    """Whether `proxy.mzn` applies. Its size does not grow with the horizon."""
    own = [instance.lengths[project.tasks] for project in instance.projects]
    offsets = instance.lengths.sum() * len(instance.tasks) - sum(n.sum() * len(n) for n in own)
    by_period = instance.works or instance.adds_up or instance.settings.weigh_by_traffic
    if by_period or offsets > _MOST_OFFSETS:
        return False
    return sum((len(a) * len(b)) ** 2 for a, b in combinations(own, 2)) <= _MOST_PAIRS_OF_PAIRS


def _data(domains: Domains, pricing: ProxyPricing, by_period: bool = True) -> Data:
    activities, instance = domains.activities, domains.activities.instance
    settings, blockings = (
        instance.settings,
        [instance.links_in(t.blockings) for t in activities.tasks],
    )
    periods = period_data(domains, every_task=True) if by_period else {}
    working = set().union(*periods["may_work"]) if by_period else range(1, len(blockings) + 1)
    links = sorted({link for w in working for link in blockings[w - 1]})
    blocking = np.array([[own.get(link, 0.0) for link in links] for own in blockings])
    each = settings.disruption_cost * blocking.sum(axis=1) + settings.disturbed_period_cost
    dearest = 2 * each @ activities.durations
    if by_period:
        at, weight = np.array(periods["watched"], dtype=int), pricing.weights
        rows = [instance.network.link_index[link] for link in links]
        weight = np.ones((len(links), len(at))) if weight is None else weight[rows][:, at - 1]
        settled = pricing.outside(pricing.footprints.days(domains.settled), at)
        periods |= {"adds_up": instance.adds_up, "weight": weight, "settled_traffic": settled}
        crowds = sum(each[np.array(list(tasks)) - 1].sum() for tasks in periods["may_work"])
        dearest = settled + 2 * weight.max(initial=1) * crowds
    return rules_data(domains, dearest) | {
        **periods,
        "disruption_cost": float(settings.disruption_cost),
        "coordination": float(settings.coordination),
        "disturbed_period_cost": float(settings.disturbed_period_cost),
        "blocked_link": links,
        "blocking": blocking.astype(float),
    }
