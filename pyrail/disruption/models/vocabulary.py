"""vocabulary.mzn: the whole horizon, as a user's own rules see it."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from pyrail.core.own_data import Rows
from pyrail.core.own_rules import Vocabulary
from pyrail.disruption.data.instance import Disruption, Flags, Ints
from pyrail.disruption.models.tables import to_plan
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.engine.dzn import Members
from pyrail.engine.flat_rules import TOLERANCE, FlatRules
from pyrail.engine.matrix import Floats
from pyrail.files.schema import Tables

DELAYS = ("departure_delay", "arrival_delay")


def vocabulary_data(horizon: Horizon, empty: bool = False) -> dict[str, Any]:
    day, plan = horizon.day, horizon.day.runs
    runs = np.flatnonzero(horizon.rescheduled & (not empty))
    trains, stations = ((), ()) if empty else (day.trains, day.stations)
    first = 1 + np.searchsorted(plan.train[runs], np.arange(len(trains) + 1))
    cut = {run: i for i, run in enumerate(horizon.cuts, 1)}
    # An id goes before the same word as a name, and an earlier row before a later one.
    numbered = list(enumerate(stations, 1))[::-1]
    station_by = {s.name: i for i, s in numbered} | {s.id: i for i, s in numbered}
    return {
        **_index("train", {train.id: i for i, train in enumerate(trains, 1)}),
        **_index("station", station_by),
        "train_count": len(trains),
        "station_count": len(stations),
        "RUN": range(1, len(runs) + 1),
        "train_name": [train.id for train in trains],
        "line_name": [train.line for train in trains],
        "stock_name": [train.stock for train in trains],
        "station_name": [station.name for station in stations],
        "station_id": [station.id for station in stations],
        "runs_of": list(map(range, first[:-1], first[1:])),
        "train_of": Members("TRAIN", (plan.train[runs] + 1).tolist()),
        "origin": Members("STATION", (plan.origin[runs] + 1).tolist()),
        "destination": Members("STATION", (plan.destination[runs] + 1).tolist()),
        "planned_departure": plan.departure[runs],
        "planned_arrival": plan.arrival[runs],
        "stops_at_origin": plan.stops_at_origin[runs],
        "stops_at_destination": plan.stops_at_destination[runs],
        "max_delay_minutes": horizon.settings.max_delay_minutes,
        "section_count": 0 if empty else len(horizon.sections),
        "cut_count": 0 if empty else len(cut),
        "section_of_run": [horizon.section_of.get(run, -1) + 1 for run in runs.tolist()],
        "cut_of_run": [cut.get(run, 0) for run in runs.tolist()],
    }


def _index(name: str, numbers: Mapping[str, int]) -> dict[str, Any]:
    keys = sorted(numbers)
    return {f"{name}_key": keys, f"{name}_of_key": [numbers[key] for key in keys]}


def decisions(plan: Plan) -> dict[str, Any]:
    horizon, delay = plan.horizon, np.zeros(len(plan.horizon.planned), dtype=np.int64)
    delay[list(plan.delay)] = list(plan.delay.values())
    cut = {run: i for i, run in enumerate(horizon.cuts, 1)}
    shunted = {(event + 1) // 2 for event in plan.shunts()}
    return {name: delay[end::2][horizon.rescheduled] for end, name in enumerate(DELAYS)} | {
        "section_cancelled": [i in plan.cancelled for i in range(len(horizon.sections))],
        "cut_shunted": [run in shunted for run in cut],
        "stock_from": [cut.get(plan.turns[run] + 1, 0) if run in plan.turns else 0 for run in cut],
    }


def values(flat: FlatRules, plan: Plan) -> Floats:
    """The plan's decisions in the order of the compiled rules."""
    x = np.zeros(flat.size)
    for name, given in decisions(plan).items():
        x[flat.columns[name]] = given
    return x


def heed_rules(horizon: Horizon, flat: FlatRules) -> None:
    """Tell the horizon what the rules speak of.

    A delay that they only ever want less of can be left out of a model, which then takes the
    least that it can be. Any other has to be a decision.
    """
    # By column: whether it rises with its decision, or falls, or does neither.
    of = np.concatenate([np.arange(flat.size), flat.of])
    rises = (flat.last >= flat.upper[flat.of]).astype(int) - (flat.first <= flat.lower[flat.of])
    trend = np.concatenate([np.ones(flat.size), rises])
    rows = flat.rows[:, : len(of)].tocoo()
    row, effect = rows.row, rows.data * trend[rows.col]
    helps = (effect <= 0) & np.isfinite(flat.row_upper[row])
    helps |= (effect >= 0) & np.isfinite(flat.row_lower[row])
    wanted, cost = flat.rest | (flat.lower > 0), flat.cost[: len(of)]
    wanted[of[rows.col[helps]]] = wanted[of[(cost != 0) & (cost * trend <= 0)]] = True
    runs, cuts = np.flatnonzero(horizon.rescheduled), np.array(horizon.cuts, dtype=np.int64)
    for end, name in enumerate(DELAYS):
        horizon.wanted_late.update((2 * runs[wanted[flat.columns[name]]] + end).tolist())
    turns = flat.columns["stock_from"]
    ruled = flat.used[turns] | (flat.lower[turns] > 0)
    horizon.ruled_pools = set(map(horizon.pool, cuts[ruled].tolist()))
    no_source = barred_values(flat, turns, 1 + np.arange(len(cuts))).all(axis=1)
    horizon.yard_only = set((2 * cuts[no_source]).tolist())


def barred_values(flat: FlatRules, columns: Ints, values: Ints) -> Flags:
    """By decision and value: whether a rule on that decision alone forbids the value."""
    barred = (values < flat.lower[columns, None]) | (values > flat.upper[columns, None])
    place = np.full(flat.size, -1)
    place[columns] = np.arange(len(columns))
    # By column of the rules: the place of the decision that it is a function of, if any.
    owner = np.concatenate([place, place[flat.of], np.full(len(flat.node_kind), -1)])
    for row, (start, stop) in enumerate(pairwise(flat.rows.indptr.tolist())):
        terms = flat.rows.indices[start:stop].tolist()
        if len(owners := set(owner[terms].tolist())) == 1 and -1 not in owners:
            total = flat.rows.data[start:stop] @ [_column(flat, term, values) for term in terms]
            low, high = flat.row_lower[row] - TOLERANCE, flat.row_upper[row] + TOLERANCE
            barred[owners.pop()] |= (total < low) | (total > high)
    return barred


def _column(flat: FlatRules, column: int, values: Ints) -> Ints | Flags:
    """What a column of the rules holds at each value of its decision."""
    if (indicator := column - flat.size) < 0:
        return values
    inside: Flags = (flat.first[indicator] <= values) & (values <= flat.last[indicator])
    return inside


def _stated(day: Disruption, tables: Tables) -> dict[str, Any]:
    return decisions(to_plan(Horizon(day), tables, strict=False))


def _rows(day: Disruption) -> Rows:
    def timetable(rows: Ints) -> list[tuple[str, int]]:
        return [("timetable", row) for row in rows.tolist()]

    return {
        "TRAIN": timetable(day.runs.row[day.runs.first]),
        "RUN": timetable(day.runs.row[Horizon(day).rescheduled]),
        "STATION": [("stations", station.row) for station in day.stations],
    }


VOCABULARY = Vocabulary[Disruption](
    "disruption/own.mzn", lambda day: vocabulary_data(Horizon(day)), _stated, _rows
)
