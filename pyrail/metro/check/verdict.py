"""Verifies a timetable by the rules, and prices it from its passengers and its energy."""

import numpy as np

from pyrail.core.solution import Verdict
from pyrail.errors import Fault
from pyrail.files.clock import format_clock
from pyrail.files.schema import Tables
from pyrail.metro.check.breaches import Breach, breaches
from pyrail.metro.check.passengers import ride
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.tables import TripIds, read_plan, timetable_table
from pyrail.metro.data.timetable import Plan

_MOST_WARNINGS = 10


def check(metro: Metro, tables: Tables) -> Verdict:
    plan, ids, faults = read_plan(metro, tables["timetable"])
    if faults:
        return Verdict(tuple(faults))
    found = breaches(metro, plan)
    forced = [describe(metro, plan, ids, breach) for breach in found if breach.forced]
    warnings = [f"A delay forces a breach at {fault}" for fault in forced[:_MOST_WARNINGS]]
    if len(forced) > _MOST_WARNINGS:
        warnings.append(f"Delays force {len(forced) - _MOST_WARNINGS} more breaches.")
    riders, kwh = ride(metro, plan), _kwh(metro, plan)
    loads = np.concatenate([load.ravel() for load in riders.loads])
    return Verdict(
        faults=tuple(describe(metro, plan, ids, breach) for breach in found if not breach.forced),
        costs={
            "passenger_hours": riders.passenger_hours,
            "energy": metro.settings.energy_weight * kwh,
        },
        metrics={
            "passenger_hours": riders.passenger_hours,
            "kwh": kwh,
            "left_behind": riders.left_behind,
            "trips": sum(map(len, plan)),
            "passengers": metro.demand.passengers,
            "forced_breaches": len(forced),
        },
        tables={"timetable": timetable_table(metro, plan, ids).assign(load=loads)},
        warnings=tuple(warnings),
    )


def describe(metro: Metro, plan: Plan, ids: TripIds, breach: Breach) -> Fault:
    names = ids[breach.route]
    if 0 <= breach.trip < len(names):
        place = f"timetable, trip {names[breach.trip]}"
    else:
        leaves = metro.service(plan)[breach.route].leaves
        time = format_clock(leaves[len(metro.before[breach.route]) + breach.trip])
        place = f"the fixed {metro.routes[breach.route].name} trip of {time}"
    return Fault(place, f"rule {breach.rule}: {breach.message}.")


def _kwh(metro: Metro, plan: Plan) -> float:
    """A run between two profiles, as a measured one may be, is interpolated."""
    return sum(
        float(np.interp(trips.runs[:, stop], segment.seconds, segment.kwh).sum())
        for route, trips in zip(metro.routes, plan, strict=True)
        for stop, segment in enumerate(route.segments)
    )
