"""The data of `master.mzn`."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from pyrail.engine.matrix import Ints
from pyrail.engine.problem import Problem
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.projects import columns, period_data, ranges, rules_data

MASTER_MODEL = "renewal/master.mzn"


class Move(NamedTuple):
    """New starts for some activities, which keep their rests with all others where they are."""

    tasks: Ints
    starts: Ints
    #: The days that it changes, and what it adds to the costs that the model does not hold.
    days: Collection[int]
    cost: float

    def made(self, schedule: Schedule) -> Schedule:
        after = schedule.copy()
        after[self.tasks] = self.starts
        return after


def master_problem(
    domains: Domains, present: Schedule, traffic: float, moves: Sequence[Move]
) -> Problem:
    entries: list[list[tuple[int, int]]] = [[] for _ in present]
    by_day = defaultdict(set)
    for number, move in enumerate(moves, 1):
        for w, start in zip(move.tasks.tolist(), move.starts.tolist(), strict=True):
            entries[w].append((number, start))
        for day in move.days:
            by_day[day].add(number)
    schedules = [present, *(move.made(present) for move in moves)]
    domains, same_day = domains.around(*schedules), dict.fromkeys(map(frozenset, by_day.values()))
    data = rules_data(domains, abs(traffic) + 2 * np.abs([move.cost for move in moves]).sum()) | {
        **period_data(domains),
        "present_start": present,
        "present_traffic": traffic,
        "move_traffic": [move.cost for move in moves],
        "same_day": [set(own) for own in same_day if len(own) > 1],
        "entries": ranges(map(len, entries)),
        **columns([entry for own in entries for entry in own], "entry_move", "entry_start"),
    }
    return Problem(MASTER_MODEL, data)
