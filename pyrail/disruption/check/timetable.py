"""A result's tables, laid against the day's runs. The checker and the report start from this."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyrail.disruption.data.instance import Disruption, Flags, Ints, clock
from pyrail.errors import Fault
from pyrail.files.schema import Tables


class Move(NamedTuple):
    """A short-turn between two runs, or a shunt if one side is None."""

    arriving: int | None
    departing: int | None


@dataclass(frozen=True)
class Timetable:
    """By run of the day. A run that is cancelled or not rescheduled has its planned times."""

    day: Disruption
    rescheduled: Flags
    cancelled: Flags
    #: It takes place, before the horizon's end.
    running: Flags
    departure: Ints
    arrival: Ints
    moves: list[Move]

    @property
    def late_minutes(self) -> Ints:
        """Of the departure and the arrival together, where the train stops."""
        runs = self.day.runs
        leaving = (self.departure - runs.departure) * runs.stops_at_origin
        return leaving + (self.arrival - runs.arrival) * runs.stops_at_destination

    @property
    def frees(self) -> Flags:
        """It arrives, and its train's next run is cancelled."""
        return self.running & ~self.day.runs.last & np.roll(self.cancelled, -1)

    @property
    def needs(self) -> Flags:
        """It departs, and its train's previous run is cancelled."""
        return self.running & ~self.day.runs.first & np.roll(self.cancelled, 1)

    def name(self, run: int) -> str:
        day = self.day
        way = f"{day.origin(run).id} to {day.destination(run).id}"
        return f"train {day.train_of(run).id}, run {day.number(run)} ({way})"


def read_timetable(day: Disruption, tables: Tables) -> tuple[Timetable, list[Fault], list[Fault]]:
    """With the faults in what runs it lists, and those in the rows of `turns`."""
    plan, faults = day.runs, []
    moves, stray = _read_moves(day, tables["turns"])
    rescheduled = (plan.departure >= day.window.start) & (plan.departure < day.window.stop)
    departure, arrival = plan.departure.copy(), plan.arrival.copy()
    listed, cancelled = np.zeros((2, len(departure)), dtype=bool)
    columns = ["train", "run", "departure", "arrival", "cancelled"]
    for train, number, leaves, arrives, off in tables["timetable"][columns].to_numpy():
        run, why = day.find_run(train, number), ""
        if isinstance(run, str):
            why = run
        elif listed[run]:
            why = "it is listed twice."
        elif not rescheduled[run]:
            why = f"it is planned for {clock(plan.departure[run])}, outside the horizon."
        else:
            listed[run], cancelled[run] = True, off
            if off and (leaves >= 0 or arrives >= 0):
                why = "it is cancelled, but has a time."
            elif not off and not leaves % 60 == arrives % 60 == 0:
                why = "it takes place, so it needs a departure and an arrival, in whole minutes."
            elif not off:
                departure[run], arrival[run] = leaves // 60, arrives // 60
        if why:
            faults.append(Fault(f"train {train}, run {number}", f"rule 1 (horizon): {why}"))
    running = (plan.departure < day.window.stop) & ~cancelled
    outcome = Timetable(day, rescheduled, cancelled, running, departure, arrival, moves)
    faults += [
        Fault(outcome.name(run), "rule 1 (horizon): it is in the horizon, but is not listed.")
        for run in each(rescheduled & ~listed)
    ]
    return outcome, faults, stray


def _read_moves(day: Disruption, turns: pd.DataFrame) -> tuple[list[Move], list[Fault]]:
    moves, faults = [], []
    for row in turns.itertuples():
        arriving = day.find_run(row.from_train, row.from_run) if row.from_train else None
        departing = day.find_run(row.to_train, row.to_run) if row.to_train else None
        if isinstance(arriving, str) or isinstance(departing, str):
            why = arriving if isinstance(arriving, str) else departing
        elif arriving is None and departing is None:
            why = "the row names no train."
        elif arriving is not None and day.destination(arriving).id != row.station:
            why = f"that run of train {row.from_train} arrives at {day.destination(arriving).id}."
        elif departing is not None and day.origin(departing).id != row.station:
            why = f"that run of train {row.to_train} departs from {day.origin(departing).id}."
        else:
            moves.append(Move(arriving, departing))
            continue
        faults.append(Fault(f"turns at {row.station}", f"rule 5 (stock): {why}"))
    return moves, faults


def each(flags: Flags) -> Iterator[int]:
    return iter(np.flatnonzero(flags).tolist())
