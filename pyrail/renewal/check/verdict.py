"""Verifies and prices a plan by the product's rules, with none of the models' arithmetic."""

from dataclasses import dataclass, replace

from pyrail.core.context import Context
from pyrail.core.solution import Verdict
from pyrail.errors import OutOfTimeError
from pyrail.files.schema import Tables
from pyrail.renewal.check.costs import proxy_cost, work_costs
from pyrail.renewal.check.occupations import Occupation, occupations_of
from pyrail.renewal.check.rules import broken_rules, outside_horizon
from pyrail.renewal.check.traffic import TrafficYear, check_traffic, traffic_weights
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan, PlanReader

PROXIES = ("proxy", "proxy-literal")
_NO_REAL_COST = "There was no time to work out the real cost. pyrail check gives it."
_NO_COST = (
    "There was no time to price this plan exactly, or to improve it. It keeps every rule."
    " pyrail check gives its cost, and a longer --time-limit a better plan."
)


@dataclass(frozen=True)
class CheckedPlan:
    verdict: Verdict
    #: None if the tables are too broken to state a plan.
    plan: Plan | None = None
    done: tuple[Occupation, ...] = ()
    #: None if its traffic was not priced.
    year: TrafficYear | None = None


def check(instance: RenewalInstance, tables: Tables, context: Context) -> CheckedPlan:
    reader = PlanReader(instance)
    plan, warnings = reader.read(tables), reader.warnings
    if beyond := list(outside_horizon(instance, plan)):
        return CheckedPlan(Verdict((*reader.faults, *beyond)))
    done = tuple(occupations_of(instance, plan))
    faults = [*reader.faults, *broken_rules(instance, plan, done)]
    costs, metrics = work_costs(instance, plan, done)
    by_proxy = context.solving and context.method in PROXIES
    year, put_off = None, by_proxy and context.interim and instance.has_traffic
    if put_off:
        warnings.append(_NO_REAL_COST)
    elif instance.has_traffic:
        try:
            # Days that the method has not priced must not overrun its time limit.
            year = check_traffic(instance, done, context, context.deadline)
        except OutOfTimeError:
            if not by_proxy:
                unpriced = Verdict(tuple(faults), {}, metrics, {}, (*warnings, _NO_COST))
                return CheckedPlan(unpriced, plan, done)
            warnings.append(_NO_REAL_COST)
    elif not by_proxy:
        warnings.append("There are no traffic tables, so this is the proxy cost, not the real one.")
    weights = traffic_weights(instance, replace(context, deadline=float("inf")))
    proxy, blocked = proxy_cost(instance, done, weights)
    metrics |= blocked | {"proxy_cost": sum(costs.values()) + proxy}
    if year:
        faults += year.faults
        traffic = float(year.days["cost"].sum())
        metrics["real_cost"] = sum(costs.values()) + traffic
        for name in ("cancelled", "shifted", "rerouted"):
            metrics[f"trains_{name}"] = round(float(year.days[name].sum()), 6)
        if instance.works:
            metrics["fixed_works_cost"] = year.fixed_cost
            metrics["movable_works_cost"] = traffic - year.fixed_cost
    costs |= {"traffic": traffic} if year and not by_proxy else {"disruption": proxy}
    verdict = Verdict(tuple(faults), costs, metrics, {}, tuple(warnings), put_off)
    return CheckedPlan(verdict, plan, done, year)
