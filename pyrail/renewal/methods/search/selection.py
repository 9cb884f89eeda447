"""Splits proposals into moves, prices them exactly, and lets `master.mzn` choose among them."""

from collections.abc import Callable, Iterator, Sequence

import networkx as nx
import numpy as np

from pyrail.engine.matrix import Ints
from pyrail.engine.problem import Answer, Problem, Status
from pyrail.renewal.data.activities import Schedule
from pyrail.renewal.methods.incumbent import Incumbent, edited_models
from pyrail.renewal.methods.repair import Repairer
from pyrail.renewal.models.domains import Domains
from pyrail.renewal.models.footprints import Footprints, Workday
from pyrail.renewal.models.master import MASTER_MODEL, Move, master_problem
from pyrail.renewal.models.projects import schedule_in

_MODEL_SECONDS = 20.0


def parts_of(
    proposal: Schedule, present: Schedule, footprints: Footprints, apart: bool
) -> Iterator[Ints]:
    """The changed activities, in sets that can move apart: none share a day, or need each other.

    Works are long, so nearly all share a day. With `apart`, each is a set of its own.
    """
    activities, graph = footprints.activities, nx.Graph()
    for w in np.flatnonzero(proposal != present).tolist():
        before, after = (footprints.placed(w, int(own[w])) for own in (present, proposal))
        graph.add_node(w)
        if not (apart and activities.tasks[w].has_shifts):
            graph.add_edges_from((w, -1 - day) for day, _ in before.items() ^ after.items())
        job = activities.jobs[activities.job_of[w]]
        if len(job.modes) > 1:
            graph.add_edges_from((w, other) for other in job.tasks if other in graph)
        elif w - 1 in job.tasks and w - 1 in graph:
            least, most = activities.gaps(w - 1)
            mixed = ((present[w - 1], proposal[w]), (proposal[w - 1], present[w]))
            if not all(a and b and least <= b - a <= most for a, b in mixed):
                graph.add_edge(w - 1, w)
    return (np.array(sorted(w for w in part if w >= 0)) for part in nx.connected_components(graph))


class Selection:
    def __init__(self, incumbent: Incumbent, exact_problem: Callable[[Domains], Problem]) -> None:
        """`exact_problem` gives the model that runs on small instances, for some domains."""
        self._incumbent, self._run, self._exact_problem = incumbent, incumbent.run, exact_problem
        self._repairer = (
            None if incumbent.judge.rules.exact else Repairer(incumbent.domains, self._run)
        )
        edited, needed_by = set(edited_models(self._run)), self._run.engine.models.needed_by
        in_master, in_exact = edited & needed_by(MASTER_MODEL).keys(), set()
        if edited:
            nothing = incumbent.domains.around(incumbent.domains.settled)
            in_exact = edited & needed_by(exact_problem(nothing).model).keys()
        self._vetted_by = sorted(in_exact - in_master)
        #: Whether the exact model sees every edit that the master does.
        self.exact_suffices = in_master <= in_exact
        # Rules that the search knows in full need not be compiled again for each choice.
        self._with_own = bool(edited or self._repairer)
        #: The days of each move of the last choice, by date.
        self.priced: list[dict[int, Workday]] = []

    def _seconds(self) -> float:
        timed = self._incumbent.domains.activities.instance.settings.iterations is None
        return _MODEL_SECONDS if timed else self._run.remaining

    def in_line(self, schedule: Schedule) -> Schedule:
        """The nearest schedule that keeps the rules that only a solver can judge."""
        repaired = (
            self._repairer.repair(schedule, 3 * self._seconds()) if self._repairer else schedule
        )
        return schedule if isinstance(repaired, Status) else repaired

    def moves(self, proposal: Schedule, apart: bool) -> Iterator[Move]:
        """Not yet priced. Parts that break a rule by themselves may keep it together."""
        incumbent, present = self._incumbent, self._incumbent.present
        needy, parts = [], []
        for tasks in parts_of(proposal, present, incumbent.pricing.footprints, apart):
            after = Move(tasks, proposal[tasks], (), 0).made(present)
            if (
                self._with_own
                or not (self._run.own or apart)
                or incumbent.judge.cost(after) < np.inf
            ):
                parts.append(tasks)
            else:
                needy += tasks.tolist()
        for tasks in [*parts, *[np.array(needy)] * bool(needy)]:
            move = Move(tasks, proposal[tasks], (), 0)
            yield move._replace(days=incumbent.changed_days(move.made(present)))

    def choose(
        self, proposals: Sequence[Schedule], step: str, seconds: float = np.inf, apart: bool = False
    ) -> bool:
        """Whether the incumbent has gained. It prices only as many moves as `seconds` allow."""
        incumbent, present = self._incumbent, self._incumbent.present
        moves = [move for proposal in proposals for move in self.moves(proposal, apart)]
        changed = [incumbent.changed_days(move.made(present)) for move in moves]
        needed = np.cumsum([incumbent.pricing.seconds_for(days.values()) for days in changed])
        count = int(needed.searchsorted(seconds, "right"))
        moves, changed = moves[:count], changed[:count]
        self.priced = changed
        incumbent.pricing.costs([day for days in changed for day in days.values()])
        moves = [
            move._replace(cost=incumbent.traffic_change(days) + self._own_change(move))
            for move, days in zip(moves, changed, strict=True)
        ]
        moves = [move for move in moves if move.cost < np.inf]
        if incumbent.satisfies_edits and not (moves := self._promising(moves, proposals)):
            return False
        problem = master_problem(
            incumbent.domains, present, float(incumbent.day_costs.sum()), moves
        )
        outcome = self._run.solve(problem, self._seconds(), own_rules=self._with_own)
        answer = outcome.answer and self._vetted(outcome.answer)
        if answer and incumbent.consider(schedule_in(answer), step, answer):
            return True
        # Moves that each keep the user's rules may break them together, or the solver has failed.
        chosen = schedule_in(answer) if answer else present
        gained = sum(
            incumbent.consider(p, step) for p in proposals if not apart and count == len(needed)
        )
        for move in () if gained else moves:
            if np.array_equal(chosen[move.tasks], move.starts):
                gained += incumbent.consider(move.made(incumbent.present), step)
        return gained > 0

    def _own_change(self, move: Move) -> float:
        own, judge, present = self._run.own, self._incumbent.judge, self._incumbent.present
        if self._with_own or not own:
            return 0.0
        after = judge.own_cost(move.made(present))
        return np.inf if after is None else after - (judge.own_cost(present) or 0.0)

    def _promising(self, moves: list[Move], proposals: Sequence[Schedule]) -> list[Move]:
        """Those that gain alone; or all, if it takes several to lower a peak."""
        domains, present = self._incumbent.domains, self._incumbent.present
        peaks, prices = domains.use(present).max(axis=1), np.array([p.cost for p in domains.pools])
        if self._with_own or any(
            ((domains.use(p).max(axis=1) < peaks) * prices).any() for p in proposals
        ):
            return moves

        def gains(move: Move) -> bool:
            jobs = set(domains.activities.job_of[move.tasks].tolist())
            own = domains.job_costs(move.made(present), jobs) - domains.job_costs(present, jobs)
            return move.cost + own < -1e-6

        return list(filter(gains, moves))

    def _vetted(self, answer: Answer) -> Answer | None:
        if not self._vetted_by:
            return answer
        fixed = self._incumbent.domains.around(schedule_in(answer))
        outcome = self._run.solve(self._exact_problem(fixed), self._seconds())
        if outcome.status == Status.INFEASIBLE:
            self._run.warn(
                f"At this size the search cannot follow your rules in {', '.join(self._vetted_by)},"
                " and only drops the schedules that break them. Move them to renewal/rules.mzn."
            )
        return outcome.answer
