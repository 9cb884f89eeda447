"""Has the MiniZinc models choose from what the search proposes, under the user's own rules too."""

from collections.abc import Callable, Sequence

import numpy as np

from pyrail.engine.problem import Answer, Problem, Status
from pyrail.renewal.data.instance import Schedule
from pyrail.renewal.methods.incumbent import Incumbent, edited_models, schedule_in
from pyrail.renewal.methods.repair import MEND_MODEL, Mender
from pyrail.renewal.methods.search.master import MASTER_MODEL, Move, master_problem, moves_to
from pyrail.renewal.models.domains import Options

_MODEL_SECONDS = 20.0


class Chooser:
    def __init__(self, incumbent: Incumbent, exact_problem: Callable[[Options], Problem]) -> None:
        """`exact_problem` gives the model that runs on small instances, for some options."""
        self._incumbent, self._run, self._exact_problem = incumbent, incumbent.run, exact_problem
        self._mender = Mender(incumbent.options, self._run)
        #: The starts that the user's rules are not known to forbid.
        self.options = incumbent.options
        edited, needed_by = set(edited_models(self._run)), self._run.engine.models.needed_by
        in_master = edited & needed_by(MASTER_MODEL).keys()
        in_exact = set()
        if edited:
            exact = exact_problem(self.options.around(incumbent.present)).model
            in_exact = edited & needed_by(exact).keys()
        self._mends = bool(edited & needed_by(MEND_MODEL).keys())
        self._vetted_by = sorted(in_exact - in_master)
        #: Whether the exact model sees every edit that the master does.
        self.exact_suffices = in_master <= in_exact

    def _seconds(self) -> float:
        timed = self.options.instance.settings.iterations is None
        return _MODEL_SECONDS if timed else self._run.remaining

    def in_line(self, schedule: Schedule) -> Schedule:
        """The nearest schedule that keeps the user's rules. Tasks that had to move stay there."""
        if not self._mends:
            return schedule
        mended = self._mender.mend(schedule, 3 * self._seconds())
        if isinstance(mended, Status):
            self._mends = False
            if mended is Status.INFEASIBLE:
                self._run.prove_infeasible("No schedule keeps the rules of the edited models.")
            return schedule
        moved, tasks = mended != schedule, self.options.instance.tasks
        if moved.any():
            starts = [mended[[w]] if moved[w] else own for w, own in enumerate(self.options.starts)]
            done = {tasks[w].project for w in np.flatnonzero(moved & (mended > 0))}
            self.options = self.options.narrowed(starts, done)
        return mended

    def choose(self, proposals: Sequence[Schedule], step: str) -> bool:
        """Whether the incumbent has gained."""
        incumbent, present = self._incumbent, self._incumbent.present
        moves = [m for new in proposals for m in moves_to(new, present, incumbent.pricing.workdays)]
        incumbent.pricing.costs([work for move in moves for work in move.days.values()])
        if incumbent.vouched:
            moves = self._promising(moves, proposals, present)
            if not moves:
                return False
        outcome = self._run.solve(master_problem(incumbent, present, moves), self._seconds())
        answer = outcome.answer and self._vetted(outcome.answer)
        gained = bool(answer and incumbent.consider(schedule_in(answer), step, answer))
        if not answer or outcome.status != Status.OPTIMAL:
            # With the user's own rules these count only while no model has accepted any schedule.
            gained |= sum(incumbent.consider(new, step) for new in proposals) > 0
        return gained

    def _promising(
        self, moves: list[Move], proposals: Sequence[Schedule], present: Schedule
    ) -> list[Move]:
        """Those that gain alone; or all, if it takes several to lower a peak."""
        incumbent, options = self._incumbent, self._incumbent.options
        peaks, prices = options.use(present).max(axis=1), np.array([p.cost for p in options.pools])
        if any(((options.use(new).max(axis=1) < peaks) * prices).any() for new in proposals):
            return moves
        return [m for m in moves if m.traffic(incumbent) + m.own_cost(options, present) < -1e-6]

    def _vetted(self, answer: Answer) -> Answer | None:
        if not self._vetted_by:
            return answer
        fixed = self._incumbent.options.around(schedule_in(answer))
        outcome = self._run.solve(self._exact_problem(fixed), self._seconds())
        if outcome.status == Status.INFEASIBLE:
            self._run.warn(
                f"At this size the search cannot follow your rules in {', '.join(self._vetted_by)},"
                " and only drops the schedules that break them. Move them to renewal/rules.mzn."
            )
        return outcome.answer
