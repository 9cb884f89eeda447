"""Splits proposals into moves, prices them exactly, and lets `master.mzn` choose among them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from pyrail.engine.matrix import Ints
from pyrail.engine.problem import Problem
from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.methods.incumbent import Incumbent
from pyrail.renewal.models.domains import Options
from pyrail.renewal.models.footprints import Workday, Workdays
from pyrail.renewal.models.projects import columns, period_data, project_data, ranges
from pyrail.renewal.models.start_domains import gaps

MASTER_MODEL = "renewal/master.mzn"


@dataclass(frozen=True)
class Move:
    """New starts for some tasks, which keep the rules with all other tasks where they are."""

    tasks: Ints
    starts: Ints
    #: The days that it changes, as they then are.
    days: dict[int, Workday]

    def traffic(self, incumbent: Incumbent) -> float:
        """What it adds to the cost of traffic."""
        after = incumbent.pricing.costs(list(self.days.values()))
        return float(after.sum() - incumbent.day_costs[list(self.days)].sum())

    def own_cost(self, options: Options, present: Schedule) -> float:
        """What it adds to the other costs, but for the peaks."""
        changes = zip(self.tasks, self.starts, strict=True)
        return sum(options.cost_of(w, at) - options.cost_of(w, present[w]) for w, at in changes)


def moves_to(proposal: Schedule, present: Schedule, workdays: Workdays) -> Iterator[Move]:
    """The changes, in parts that can be made apart: no two share a day, or need each other."""
    instance, ties = workdays.instance, nx.Graph()
    for w in np.flatnonzero(proposal != present).tolist():
        ties.add_node(("task", w))
        for start in filter(None, (present[w], proposal[w])):
            ties.add_edges_from((("task", w), ("day", day)) for day, _ in workdays.pieces(w, start))
        if w - 1 in instance.projects[instance.tasks[w].project].tasks and ("task", w - 1) in ties:
            least, most = gaps(instance.tasks[w - 1], instance.horizon.periods)
            mixed = ((present[w - 1], proposal[w]), (proposal[w - 1], present[w]))
            if not all(a and b and least <= b - a <= most for a, b in mixed):
                ties.add_edge(("task", w - 1), ("task", w))
    days = workdays.of(proposal)
    for part in nx.connected_components(ties):
        tasks = np.array(sorted(at for kind, at in part if kind == "task"))
        changed = sorted(at for kind, at in part if kind == "day")
        yield Move(tasks, proposal[tasks], {day: days[day] for day in changed})


def master_problem(incumbent: Incumbent, present: Schedule, moves: Sequence[Move]) -> Problem:
    traffic = [move.traffic(incumbent) for move in moves]
    entries: list[list[tuple[int, int]]] = [[] for _ in present]
    by_day = defaultdict(set)
    for number, move in enumerate(moves, 1):
        for w, start in zip(move.tasks.tolist(), move.starts.tolist(), strict=True):
            entries[w].append((number, start))
        for day in move.days:
            by_day[day].add(number)
    starts = [
        np.array([at, *(start for _, start in own)])
        for at, own in zip(present, entries, strict=True)
    ]
    projects = incumbent.options.instance.projects
    done = {p for p, project in enumerate(projects) if starts[project.tasks[0]].all()}
    options, now = incumbent.options.narrowed(starts, done), float(incumbent.day_costs.sum())
    data = project_data(options, now + 2 * sum(map(abs, traffic))) | {
        **period_data(options),
        "present_start": present,
        "present_traffic": now,
        "move_traffic": traffic,
        "same_day": [
            set(own) for own in {frozenset(own): 0 for own in by_day.values()} if len(own) > 1
        ],
        "entries": ranges(map(len, entries)),
        **columns([entry for own in entries for entry in own], "entry_move", "entry_start"),
    }
    return Problem(MASTER_MODEL, data)
