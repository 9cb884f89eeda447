"""Verifies and prices a schedule by the product's rules, with none of the models' arithmetic."""

from dataclasses import replace

import numpy as np

from pyrail.core.context import Context
from pyrail.core.solution import Verdict
from pyrail.errors import OutOfTimeError
from pyrail.files.schema import Tables
from pyrail.renewal.check.costs import proxy_cost, work_costs
from pyrail.renewal.check.restrictions import restriction_table
from pyrail.renewal.check.rules import (
    broken_rules,
    link_blocking,
    outside_horizon,
)
from pyrail.renewal.check.traffic import check_traffic, traffic_weights
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.schedules import baseline_of, move_table, read_schedule, schedule_table
from pyrail.renewal.results.reasons import project_table

PROXIES = ("proxy", "proxy-literal")
_NO_REAL_COST = "There was no time to work out the real cost. pyrail check gives it."


def check(instance: RenewalInstance, tables: Tables, context: Context) -> Verdict:
    schedule, faults = read_schedule(instance, tables["schedule"])
    if beyond := list(outside_horizon(instance, schedule)):
        return Verdict((*faults, *beyond))
    blocking = link_blocking(instance, schedule)
    faults += broken_rules(instance, schedule, blocking)
    costs, metrics = work_costs(instance, schedule)
    proxy, blocked = proxy_cost(instance, schedule, blocking, traffic_weights(instance, context))
    metrics |= blocked | {"proxy_cost": sum(costs.values()) + proxy}
    outputs = {
        "schedule": schedule_table(instance, schedule),
        "projects": project_table(instance, schedule, not faults),
    }
    baseline, warnings = baseline_of(instance), []
    if baseline.any() and "moves" not in tables:
        outputs["moves"] = move_table(instance, baseline, np.where(baseline > 0, schedule, 0))
    by_proxy = context.solving and context.method in PROXIES
    year, put_off = None, by_proxy and context.interim and instance.has_traffic
    if put_off:
        warnings.append(_NO_REAL_COST)
    elif instance.has_traffic:
        # A proxy's result stands without its real cost, so that must not overrun the time limit.
        timed = replace(context, cutoff=context.deadline) if by_proxy else context
        try:
            year = check_traffic(instance, blocking, timed)
        except OutOfTimeError:
            if not by_proxy:
                raise
            warnings.append(_NO_REAL_COST)
    elif not by_proxy:
        warnings.append("There are no traffic tables, so this is the proxy cost, not the real one.")
    if year:
        faults += year.faults
        traffic = float(year.days["cost"].sum())
        metrics["real_cost"] = sum(costs.values()) + traffic
        for name in ("cancelled", "shifted", "rerouted"):
            metrics[f"trains_{name}"] = round(float(year.days[name].sum()), 6)
        outputs |= {"days": year.days, "restrictions": restriction_table(instance, blocking, year)}
    costs |= {"traffic": traffic} if year and not by_proxy else {"disruption": proxy}
    return Verdict(tuple(faults), costs, metrics, outputs, tuple(warnings), put_off)
