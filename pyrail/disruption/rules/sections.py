"""Rules 3 and 4: the stretches of a train that may be cancelled, and when the line bars them."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyrail.disruption.data.instance import Disruption, Flags, clock


class Closure(NamedTuple):
    """Minutes in which a section must not depart."""

    start: int
    end: int
    #: It holds only if the section before is cancelled. Otherwise the train runs out.
    may_run_out: bool


class Section(NamedTuple):
    """Runs that may be cancelled, all or none."""

    runs: range
    #: In order of their start.
    closures: tuple[Closure, ...]
    #: It cannot wait for the line to open.
    must_cancel: bool = False
    #: It has begun.
    must_run: bool = False

    def first_open(self, minute: int, after_cancelled: bool) -> int:
        """The first minute from this one at which it may depart."""
        for start, end, may_run_out in self.closures:
            if start <= minute < end and (after_cancelled or not may_run_out):
                minute = end
        return minute


def cut_sections(day: Disruption, rescheduled: Flags, continues: Flags) -> list[Section]:
    runs, sections = day.runs, list[Section]()
    neighbours = Counter(end for track in day.tracks for end in track.ends)
    turn = np.array([station.turn for station in day.stations], dtype=bool)
    for blockade in day.blockades:
        one, *inner, other = blockade.stations
        turn[[one, other, *(s for s in inner if neighbours[s] >= 3)]] = True
    affected = runs.of_trains_on([track for b in day.blockades for track in b.tracks])
    opens = runs.first | turn[runs.origin]
    for first in np.flatnonzero(opens & affected & rescheduled).tolist():
        last = first
        while continues[last] and not opens[last + 1]:
            last += 1
        follows = sections and not runs.first[first] and sections[-1].runs.stop == first
        sections.append(_section(day, range(first, last + 1), sections[-1] if follows else None))
    return sections


def _section(day: Disruption, runs: range, before: Section | None) -> Section:
    first, plan, closures = runs.start, day.runs, []
    minute, most = int(plan.departure[first]), day.settings.max_delay_minutes
    for blockade in sorted(day.blockades, key=lambda blockade: blockade.start):
        runs_out = (
            not (plan.first[first] or (before and before.must_cancel))
            and plan.origin[first] in blockade.stations[1:-1]
            and plan.track[first - 1] in blockade.tracks
        )
        near = blockade.start - most <= minute < blockade.end
        if plan.track[first] in blockade.tracks and near and (before or not runs_out):
            closures.append(Closure(blockade.start, blockade.end, runs_out))
    section = Section(runs, tuple(closures))
    return section._replace(must_cancel=section.first_open(minute, False) > minute + most)


def model_data(
    day: Disruption, sections: Sequence[Section], kept: Container[int], index: Mapping[int, int]
) -> dict[str, Any]:
    """The cancellations in `kept` stand. `index` has the model's number for each event."""
    entries = [(s.runs.start, closure) for s in sections for closure in s.closures]
    return {
        "SECTION": range(1, len(sections) + 1),
        "section_name": [
            f"{day.train_of(s.runs[0]).id} {clock(day.runs.departure[s.runs[0]])} "
            f"{day.origin(s.runs[0]).name} to {day.destination(s.runs[-1]).name}"
            for s in sections
        ],
        "runs": [len(section.runs) for section in sections],
        "must_cancel": [s.must_cancel or i in kept for i, s in enumerate(sections)],
        "must_run": [section.must_run for section in sections],
        "cancel_cost": day.settings.cancel_cost,
        "ENTRY": range(1, len(entries) + 1),
        "entry": [index[2 * run] for run, _ in entries],
        "closes": [closure.start for _, closure in entries],
        "opens": [closure.end for _, closure in entries],
        "may_run_out": [closure.may_run_out for _, closure in entries],
    }
