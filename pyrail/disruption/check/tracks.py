"""Verifies rule 6: headways, overtaking and single tracks."""

from collections.abc import Iterator

import numpy as np

from pyrail.disruption.check.timetable import Timetable, each
from pyrail.disruption.data.instance import Flags, Ints, clock
from pyrail.errors import Fault


def check_tracks(outcome: Timetable) -> Iterator[Fault]:
    """Two runs that keep their planned times keep the rule, so only the others are tried."""
    day, plan = outcome.day, outcome.day.runs
    changed = (outcome.departure != plan.departure) | (outcome.arrival != plan.arrival)
    for track in sorted(set(plan.track[changed].tolist())):
        count = day.tracks[track].count
        sharing = np.flatnonzero(outcome.running & (plan.track == track))
        for run in sharing[changed[sharing]].tolist() if count < 4 else ():
            others = sharing[~changed[sharing] | (sharing > run)]
            same_way = plan.origin[others] == plan.origin[run]
            for other in each(same_way & _too_close(outcome, run, others)):
                why = f"it overtakes or runs too close to {_seen(outcome, others[other])}."
                yield Fault(outcome.name(run), f"rule 6 (tracks): {why}")
            for other in each(~same_way & _meet(outcome, run, others)) if count == 1 else ():
                why = f"it meets {_seen(outcome, others[other])} on a single track."
                yield Fault(outcome.name(run), f"rule 6 (tracks): {why}")


def _too_close(outcome: Timetable, run: int, others: Ints) -> Flags:
    plan, headway = outcome.day.runs, outcome.day.settings.headway_minutes
    planned = np.array([t[others] - t[run] for t in (plan.departure, plan.arrival)])
    actual = np.array([t[others] - t[run] for t in (outcome.departure, outcome.arrival)])
    kept = planned[0] * planned[1] < 0
    for side in (1, -1):
        as_planned = (side * planned >= 0).all(axis=0)
        needed = np.where(as_planned, np.minimum(headway, side * planned), headway)
        kept |= (side * actual >= needed).all(axis=0)
    return np.asarray(~kept)


def _meet(outcome: Timetable, run: int, others: Ints) -> Flags:
    def overlap(departure: Ints, arrival: Ints) -> Flags:
        return np.asarray((departure[others] < arrival[run]) & (departure[run] < arrival[others]))

    plan = outcome.day.runs
    return overlap(outcome.departure, outcome.arrival) & ~overlap(plan.departure, plan.arrival)


def _seen(outcome: Timetable, run: int) -> str:
    times = f"{clock(outcome.departure[run])} to {clock(outcome.arrival[run])}"
    return f"train {outcome.day.train_of(run).id} ({times})"
