"""Verifies rule 7: the holds that follow from a timetable are listed, and do not clash."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pyrail.disruption.check.timetable import Timetable, each
from pyrail.disruption.data.instance import Station, clock
from pyrail.errors import Fault


class _Hold(NamedTuple):
    station: Station
    from_train: str
    to_train: str
    start: int
    end: int

    def __str__(self) -> str:
        trains = " into ".join(dict.fromkeys(filter(None, (self.from_train, self.to_train))))
        return f"{trains}, {clock(max(0, self.start))} to {clock(self.end)}"


def check_platforms(outcome: Timetable, table: pd.DataFrame) -> tuple[list[Fault], list[str]]:
    """The faults, and a sentence for each hold that has no platform."""
    listed: dict[tuple[object, ...], list[float]] = defaultdict(list)
    for row in table.itertuples():
        listed[row.station, row.from_train, row.to_train, row.start, row.end].append(row.platform)
    wrong: list[tuple[str, str]] = []
    breaches = []
    # Platform 0 stands for any, where a hold is over and so need not be listed.
    placed: dict[Station, list[tuple[_Hold, int]]] = defaultdict(list)
    for hold in sorted(_holds(outcome), key=lambda hold: hold.start):
        at = hold.station
        rows = listed[at.id, hold.from_train, hold.to_train, 60 * max(0, hold.start), 60 * hold.end]
        if not rows and hold.end < outcome.day.window.start:
            placed[at].append((hold, 0))
        elif not rows:
            wrong.append((at.id, f"the hold of {hold} is not listed."))
        elif np.isnan(platform := rows.pop()):
            breaches.append(f"{hold}, has no platform at {at.name}.")
        elif not 1 <= platform <= (at.platforms or 0):
            wrong.append((at.id, f"{hold} is at platform {platform:g} of {at.platforms}."))
        else:
            placed[at].append((hold, int(platform)))
    wrong += [
        (str(key[0]), f"no hold of {key[1] or key[2]} has the listed times.")
        for key, rows in listed.items()
        if rows
    ]
    gap = outcome.day.settings.platform_gap_minutes
    wrong += [(at.id, why) for at, holds in placed.items() for why in _clashes(at, holds, gap)]
    return [
        Fault(f"platforms at {at}", f"rule 7 (platforms): {why}") for at, why in wrong
    ], breaches


def _holds(outcome: Timetable) -> Iterator[_Hold]:
    day, plan = outcome.day, outcome.day.runs
    limited = np.array([station.platforms is not None for station in day.stations], dtype=bool)
    onto = dict(outcome.moves)
    turn = day.settings.turn_minutes
    for run in each(outcome.running & limited[plan.destination]):
        train, arrives = day.train_of(run).id, int(outcome.arrival[run])
        if (taking := onto.get(run)) is not None:
            leaving, end = day.train_of(taking).id, outcome.departure[taking]
        elif plan.last[run] or outcome.cancelled[run + 1]:
            leaving, end = "", arrives + turn
        else:
            leaving, end = (
                train,
                outcome.departure[run + 1] if outcome.running[run + 1] else arrives,
            )
        yield _Hold(day.destination(run), train, leaving, arrives, int(end))
    turned = {move.departing for move in outcome.moves if move.arriving is not None}
    for run in each(outcome.running & limited[plan.origin] & (plan.first | outcome.needs)):
        if run not in turned:
            leaves = int(outcome.departure[run])
            yield _Hold(day.origin(run), "", day.train_of(run).id, leaves - turn, leaves)


def _clashes(station: Station, holds: Sequence[tuple[_Hold, int]], gap: int) -> Iterator[str]:
    present: list[tuple[_Hold, int]] = []
    for hold, platform in holds:
        present = [(other, at) for other, at in present if hold.start < other.end + gap]
        rivals = [other for other, at in present if at == platform != 0]
        if rivals:
            yield f"{hold} comes within {gap} min of {rivals[0]} at platform {platform}."
        elif len(present) >= (station.platforms or 0):
            yield f"{hold} finds all {station.platforms} platforms taken."
        present.append((hold, platform))
