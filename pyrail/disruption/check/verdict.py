"""Verifies and prices a timetable by the seven rules. It shares no arithmetic with the search."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import floor

import numpy as np

from pyrail.core.context import Context
from pyrail.core.solution import Verdict
from pyrail.disruption.check.platforms import check_platforms
from pyrail.disruption.check.timetable import Move, Timetable, each, read_timetable
from pyrail.disruption.check.tracks import check_tracks
from pyrail.disruption.data.instance import Disruption, clock
from pyrail.disruption.data.schema import PLATFORMS
from pyrail.errors import Fault
from pyrail.files.schema import Tables
from pyrail.files.tables import empty_table


def check(day: Disruption, tables: Tables, context: Context) -> Verdict:
    outcome, unlisted, faults = read_timetable(day, tables)
    if unlisted:
        return Verdict(tuple(unlisted), warnings=day.warnings)
    faults += [*_times(outcome), *_blockades(outcome), *_sections(outcome)]
    faults += [*_stock(outcome), *check_tracks(outcome)]
    shunts = [move for move in outcome.moves if None in move]
    breaches = list(_without_yard(outcome, shunts))
    holds = tables.get("platforms", empty_table(PLATFORMS))
    # Tables made by hand need not say where each train stands.
    unchecked = context.method == "macro" or (not context.method and holds.empty)
    notes = []
    if not unchecked:
        wrong, unplaced = check_platforms(outcome, holds)
        faults, breaches = faults + wrong, breaches + unplaced
    elif day.blockades:
        notes.append("Platforms were not checked.")
    settings, late = day.settings, outcome.late_minutes
    return Verdict(
        tuple(faults),
        costs={
            "delay": int(late.sum()),
            "cancel": settings.cancel_cost * int(outcome.cancelled.sum()),
            "shunt": settings.shunt_cost * len(shunts),
            "breach": settings.breach_cost * len(breaches),
        },
        metrics={
            "runs": int(outcome.rescheduled.sum()),
            "cancelled_runs": int(outcome.cancelled.sum()),
            "delay_minutes": int(late.sum()),
            "late_trains": len(set(day.runs.train[late > 0].tolist())),
            "short_turns": len(outcome.moves) - len(shunts),
            "shunts": len(shunts),
            "breaches": len(breaches),
            "platforms_checked": not unchecked,
            **_measures(outcome),
        },
        tables={"platforms": empty_table(PLATFORMS)} if unchecked else {},
        warnings=(*day.warnings, *notes, *(f"Breach: {breach}" for breach in breaches)),
    )


def _measures(outcome: Timetable) -> dict[str, float]:
    """The paper's: the delay of the runs that arrive late at a stop, and the time to recover."""
    day, plan = outcome.day, outcome.day.runs
    late = (outcome.arrival - plan.arrival)[plan.stops_at_destination]
    late, changed = late[late > 0], outcome.cancelled | (outcome.late_minutes > 0)
    opens = max((blockade.end for blockade in day.blockades), default=0)
    beyond = ~plan.last & (np.roll(plan.departure, -1) >= day.window.stop)
    return {
        "late_runs_percent": round(100 * len(late) / max(1, int(outcome.rescheduled.sum())), 2),
        "mean_arrival_delay": round(int(late.sum()) / max(1, len(late)), 2),
        "max_arrival_delay": int(late.max(initial=0)),
        "recovery_minutes": int(outcome.arrival[changed].max(initial=opens)) - opens,
        "recovered": opens <= day.window.stop and not (changed & beyond).any(),
    }


def _times(outcome: Timetable) -> Iterator[Fault]:
    plan, settings = outcome.day.runs, outcome.day.settings
    changed = (outcome.departure != plan.departure) | (outcome.arrival != plan.arrival)
    for run in each(outcome.running & (changed | (~plan.first & np.roll(changed, 1)))):
        leaves, arrives, wrong = int(outcome.departure[run]), int(outcome.arrival[run]), []
        for verb, late in (
            ("departs", leaves - plan.departure[run]),
            ("arrives", arrives - plan.arrival[run]),
        ):
            if late < 0:
                wrong.append(f"it {verb} {-late} min early.")
            if late > settings.max_delay_minutes:
                wrong.append(f"it {verb} {late} min late, over {settings.max_delay_minutes}.")
        planned = int(plan.arrival[run] - plan.departure[run])
        least = planned - floor(planned * Decimal(str(settings.running_slack)))
        if arrives - leaves < least:
            wrong.append(f"it takes {arrives - leaves} min, and needs {least}.")
        if not plan.first[run] and outcome.running[run - 1]:
            dwell = leaves - outcome.arrival[run - 1]
            least = min(plan.departure[run] - plan.arrival[run - 1], settings.dwell_minutes)
            if dwell < least:
                wrong.append(f"it departs {dwell} min after the train arrives, and needs {least}.")
        yield from (Fault(outcome.name(run), f"rule 2 (times): {why}") for why in wrong)


def _blockades(outcome: Timetable) -> Iterator[Fault]:
    day = outcome.day
    for blockade in day.blockades:
        on_path = outcome.running & np.isin(day.runs.track, blockade.tracks)
        between = np.isin(day.runs.origin, blockade.stations[1:-1])
        runs_out = between & ~day.runs.first & np.roll(on_path, 1)
        closed = (outcome.departure >= blockade.start) & (outcome.departure < blockade.end)
        for run in each(on_path & closed & ~runs_out):
            why = f"it departs at {clock(outcome.departure[run])} into {day.describe(blockade)}."
            yield Fault(outcome.name(run), f"rule 3 (blockade): {why}")


def _sections(outcome: Timetable) -> Iterator[Fault]:
    day = outcome.day
    turning = {i for i, station in enumerate(day.stations) if station.turn}
    for blockade in day.blockades:
        turning |= {blockade.stations[0], blockade.stations[-1]}
        turning |= {s for s in blockade.stations if sum(s in t.ends for t in day.tracks) > 2}
    closed = {track for blockade in day.blockades for track in blockade.tracks}
    for index in sorted(set(day.runs.train[outcome.cancelled].tolist())):
        runs = day.trains[index].runs
        if closed.isdisjoint(day.runs.track[runs.start : runs.stop].tolist()):
            why = "it never uses a closed track, so it may not be cancelled."
            yield Fault(f"train {day.trains[index].id}", f"rule 4 (cancelling): {why}")
        for run in runs[1:]:
            cut = outcome.cancelled[run] != outcome.cancelled[run - 1]
            if cut and outcome.rescheduled[run] and day.runs.origin[run] not in turning:
                why = f"the train is cut at {day.origin(run).id}, where no train may turn."
                yield Fault(outcome.name(run), f"rule 4 (cancelling): {why}")


def _stock(outcome: Timetable) -> Iterator[Fault]:
    day = outcome.day
    for due, named, verb in (
        (outcome.frees, Counter(move.arriving for move in outcome.moves), "frees"),
        (outcome.needs, Counter(move.departing for move in outcome.moves), "needs"),
    ):
        for run in sorted({*each(due), *(run for run in named if run is not None)}):
            if named[run] != int(due[run]):
                why = f"it {verb} {'no ' * (not due[run])}stock; rows in turns: {named[run]}."
                yield Fault(outcome.name(run), f"rule 5 (stock): {why}")
    for move in outcome.moves:
        if move.arriving is not None and move.departing is not None:
            one, other = day.train_of(move.arriving), day.train_of(move.departing)
            minutes = outcome.departure[move.departing] - outcome.arrival[move.arriving]
            if one.stock != other.stock:
                why = f'it is "{one.stock}", but turns into {other.id}, which is "{other.stock}".'
                yield Fault(outcome.name(move.arriving), f"rule 5 (stock): {why}")
            if minutes < (least := day.settings.turn_minutes):
                why = f"it turns into {other.id} in {minutes} min, and needs {least}."
                yield Fault(outcome.name(move.arriving), f"rule 5 (stock): {why}")


def _without_yard(outcome: Timetable, shunts: Sequence[Move]) -> Iterator[str]:
    day = outcome.day
    for move in shunts:
        if move.arriving is not None and not (at := day.destination(move.arriving)).shunt:
            yield f"{day.train_of(move.arriving).id} is shunted at {at.name}, which has no yard."
        if move.departing is not None and not (at := day.origin(move.departing)).shunt:
            yield f"{day.train_of(move.departing).id} needs stock at {at.name}, which has no yard."
