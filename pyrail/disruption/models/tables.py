"""From a plan to the tables of a result, and back."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pyrail.disruption.data.schema import PLATFORMS, TURNS
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.platforms import Hold
from pyrail.errors import InputError
from pyrail.files.schema import Table, Tables
from pyrail.files.tables import empty_table


def to_tables(plan: Plan, holds: Iterable[tuple[Hold, int | None]]) -> Tables:
    platforms = _platforms(plan, holds)
    return {"timetable": _timetable(plan), "turns": _turns(plan), "platforms": platforms}


def to_plan(horizon: Horizon, tables: Tables, strict: bool = True) -> Plan:
    """The plan in a result's tables, which may be those of another blockade or horizon.

    A row that does not fit is refused, or if not `strict`, left for the checker to name.
    """
    day, cancelled, delay, turns, misfits = horizon.day, set(), dict[int, int](), {}, []
    for row in tables["timetable"].itertuples():
        if isinstance(run := day.find_run(row.train, row.run), str):
            misfits.append(run)
        elif row.cancelled and run in horizon.section_of:
            cancelled.add(horizon.section_of[run])
        elif horizon.counted[run]:
            for event, time in enumerate((row.departure, row.arrival), 2 * run):
                late = time // 60 - horizon.planned[event]
                if row.cancelled or not 0 <= late <= horizon.max_delay[event]:
                    misfits.append(
                        f"it changes train {row.train}, run {row.run}, in a way that these "
                        "blockades and settings do not allow. Change only a blockade's end."
                    )
                elif late:
                    delay[event] = int(late)
    for row in tables["turns"].itertuples():
        taking = day.find_run(row.to_train, row.to_run)
        bringing = day.find_run(row.from_train, row.from_run)
        if isinstance(taking, int) and isinstance(bringing, int):
            turns[taking] = bringing
    if strict and misfits:
        raise InputError(f"The start cannot be gone on from: {misfits[0]}")
    return Plan(horizon, frozenset(cancelled), turns, delay)


def _timetable(plan: Plan) -> pd.DataFrame:
    day, runs = plan.horizon.day, plan.horizon.day.runs
    shown = np.flatnonzero(plan.horizon.rescheduled)
    late = np.zeros(2 * len(runs.train))
    late[list(plan.delay)] = list(plan.delay.values())
    cancelled = np.isin(shown, list(plan.cancelled_runs))
    stations = np.array([station.id for station in day.stations], dtype=object)
    trains = np.array([train.id for train in day.trains], dtype=object)
    return pd.DataFrame(
        {
            "train": trains[runs.train[shown]],
            "run": shown - np.flatnonzero(runs.first)[runs.train[shown]] + 1,
            "from": stations[runs.origin[shown]],
            "to": stations[runs.destination[shown]],
            "planned_departure": 60 * runs.departure[shown],
            "planned_arrival": 60 * runs.arrival[shown],
            "departure": np.where(cancelled, np.nan, 60 * (runs.departure + late[::2])[shown]),
            "arrival": np.where(cancelled, np.nan, 60 * (runs.arrival + late[1::2])[shown]),
            "cancelled": cancelled,
        }
    )


def _turns(plan: Plan) -> pd.DataFrame:
    day = plan.horizon.day

    def side(run: int | None) -> tuple[str, float]:
        return ("", np.nan) if run is None else (day.train_of(run).id, day.number(run))

    moves: dict[int, tuple[int | None, int | None]] = {
        2 * bringing + 1: (bringing, taking) for taking, bringing in plan.turns.items()
    }
    moves |= {e: (e // 2, None) if e % 2 else (None, e // 2) for e in plan.shunts()}
    station = plan.horizon.station
    rows = [
        (day.stations[station[event]].id, *side(moves[event][0]), *side(moves[event][1]))
        for event in sorted(moves, key=lambda event: (station[event], plan.time(event), event))
    ]
    return _frame(TURNS, rows)


def _platforms(plan: Plan, holds: Iterable[tuple[Hold, int | None]]) -> pd.DataFrame:
    horizon, day = plan.horizon, plan.horizon.day
    rows = []
    for hold, platform in holds:
        # A train whose departure lies beyond the horizon still is the one that departs.
        stays = (
            hold.first % 2 and not horizon.onward[hold.first] and not day.runs.last[hold.first // 2]
        )
        rows.append(
            (
                day.stations[horizon.station[hold.first]].id,
                platform or np.nan,
                day.train_of(hold.first // 2).id if hold.first % 2 else "",
                day.train_of(hold.last // 2).id if hold.last % 2 == 0 or stays else "",
                60 * max(0, hold.start),
                60 * hold.end,
            )
        )
    return _frame(PLATFORMS, rows)


def _frame(table: Table, rows: Sequence[tuple[object, ...]]) -> pd.DataFrame:
    empty = empty_table(table)
    return pd.DataFrame(rows, columns=empty.columns).astype(empty.dtypes.to_dict())
