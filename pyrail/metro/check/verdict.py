"""Verifies a timetable by the rules, and prices it with the simulator."""

from pyrail.core.context import Context
from pyrail.core.solution import Verdict
from pyrail.errors import Fault
from pyrail.files.clock import format_clock
from pyrail.files.schema import Tables
from pyrail.metro.check.breaches import Breach, breaches
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.tables import TripIds, frequencies_table, read_plan, timetable_table
from pyrail.metro.data.timetable import Plan
from pyrail.metro.models.simulator import Simulation, simulate
from pyrail.metro.rules.delays import spread_all

_MOST_WARNINGS = 10


def check(metro: Metro, tables: Tables, context: Context) -> Verdict:
    plan, ids, faults = read_plan(metro, tables["timetable"])
    if faults:
        return Verdict(tuple(faults))
    found = breaches(metro, plan)
    forced = [describe(metro, plan, ids, breach) for breach in found if breach.forced]
    warnings = [f"A delay forces a breach at {fault}" for fault in forced[:_MOST_WARNINGS]]
    if len(forced) > _MOST_WARNINGS:
        warnings.append(f"Delays force {len(forced) - _MOST_WARNINGS} more breaches.")
    simulation = simulate(metro, plan)
    regular = simulate(metro, spread_all(metro, metro.regular))
    return Verdict(
        faults=tuple(describe(metro, plan, ids, breach) for breach in found if not breach.forced),
        costs={"passenger_hours": simulation.passenger_hours, "energy": simulation.energy_cost},
        metrics={
            **_measures(simulation),
            "regular_objective": regular.cost,
            **{f"regular_{name}": value for name, value in _measures(regular).items()},
            "passengers": metro.demand.passengers,
            "forced_breaches": len(forced),
        },
        tables={
            "timetable": timetable_table(metro, simulation, ids),
            "frequencies": frequencies_table(metro, simulation),
        },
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


def _measures(simulation: Simulation) -> dict[str, float]:
    return {
        "passenger_hours": simulation.passenger_hours,
        "kwh": simulation.kwh,
        "left_behind": simulation.left_behind,
        "trips": sum(map(len, simulation.plan)),
    }
