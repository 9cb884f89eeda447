"""The controller's state from live data, in place of the loop's own plant."""

from dataclasses import replace

import pandas as pd

from pyrail.errors import Fault, InputError, did_you_mean
from pyrail.metro.data.demand import build_demand
from pyrail.metro.data.instance import Delay, Metro
from pyrail.metro.data.journeys import journeys_from
from pyrail.metro.data.tables import read_plan
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.own_rules import Judge
from pyrail.metro.rules.delays import next_hold


def with_waiting(metro: Metro, demand: pd.DataFrame, waiting: pd.DataFrame, now: int) -> Metro:
    """The instance, with counted queues in place of those that its demand would give at `now`."""
    faults = []
    known = waiting["station"][waiting["station"].isin(metro.names)]
    reach = {
        station: journeys_from(station, metro.routes, metro.settings) for station in set(known)
    }
    for row in waiting.itertuples():
        place = f"waiting, row {row.Index}"
        if unknown := [s for s in (row.station, row.destination) if s not in metro.names]:
            hint = did_you_mean(unknown[0], metro.names)
            faults.append(Fault(place, f'there is no station "{unknown[0]}".{hint}'))
        elif row.destination not in {row.station, *reach[row.station]}:
            faults.append(Fault(place, f"no line leads from {row.station} to {row.destination}."))
    if faults:
        raise InputError(faults)
    counted = waiting.rename(columns={"station": "origin"}).assign(start=now - 1, end=now)
    rows = pd.concat([demand, counted], ignore_index=True)
    return replace(
        metro, demand=replace(build_demand(rows, metro.routes, metro.settings), counted_at=now)
    )


def state_at(
    metro: Metro, timetable: pd.DataFrame | None, now: int, judge: Judge | None
) -> tuple[Incumbent, set[str]]:
    """The plan with every delay up to now in it, and the lines of those that were news to it."""
    plan = metro.regular
    if timetable is not None:
        plan, _, faults = read_plan(metro, timetable)
        if faults:
            raise InputError(faults)
    incumbent, news = Incumbent.of(replace(metro, delays=()), plan, judge), set()
    pending: list[Delay] = list(metro.delays)
    while (found := next_hold(metro, incumbent.plan, pending)) and found[0].time < now:
        hold, delay = found
        pending.remove(delay)
        dwell = incumbent.plan[hold.route].dwells[hold.trip, hold.stop]
        if dwell < metro.settings.least_dwell + hold.seconds:
            news.add(delay.line)
        else:
            hold = replace(hold, seconds=0)
        incumbent = incumbent.delayed(hold, delay)
    return incumbent, news
