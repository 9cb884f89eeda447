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


def to_plan(horizon: Horizon, tables: Tables) -> Plan:
    """The plan in a result's tables, which may be those of another blockade or horizon."""
    cancelled, delay, turns = set(), dict[int, int](), {}

    def run(train: str, number: float) -> int:
        if isinstance(found := horizon.day.find_run(train, number), str):
            raise InputError(f"The start is not of this timetable: {found}")
        return found

    for row in tables["timetable"].itertuples():
        own, times = run(row.train, row.run), (row.departure, row.arrival)
        if row.cancelled and own in horizon.section_of:
            cancelled.add(horizon.section_of[own])
        elif horizon.counted[own]:
            for event, time in enumerate(times, 2 * own):
                late = time // 60 - horizon.planned[event]
                if row.cancelled or not 0 <= late <= horizon.max_delay[event]:
                    raise InputError(
                        f"The start changes train {row.train}, run {row.run}, in a way that these "
                        "blockades and settings do not allow. Change only a blockade's end."
                    )
                delay |= {event: int(late)} if late else {}
    for row in tables["turns"].itertuples():
        if row.from_train and row.to_train:
            turns[run(row.to_train, row.to_run)] = run(row.from_train, row.from_run)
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
