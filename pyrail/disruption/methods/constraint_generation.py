"""Constraint generation: solve the model, add the conflicts that its answer leaves, and repeat.

A model that states only some conflicts is a relaxation, so each round proves a bound. Its answer
is made conflict-free by the dispatcher, so each round also gives a timetable. They meet at the
optimum.
"""

import time
from dataclasses import dataclass
from math import ceil, inf
from random import Random

from pyrail.core.run import Run
from pyrail.core.solution import Solution
from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.methods.dispatcher import Dispatcher
from pyrail.disruption.methods.local_search import reorder, repair
from pyrail.disruption.models.rescheduling import MACRO, MESO, Relaxation
from pyrail.disruption.models.scope import first_scope
from pyrail.disruption.models.tables import to_plan, to_tables
from pyrail.disruption.rules.horizon import Horizon
from pyrail.disruption.rules.plan import Plan, fallback
from pyrail.disruption.rules.platforms import Platforms
from pyrail.disruption.rules.stock import match_stock, pools_in_use
from pyrail.disruption.rules.tracks import Tracks
from pyrail.engine.problem import Answer, Outcome, Status

# The part of the time left that step 1 may take while its timetable does not fit the platforms.
_STEP_ONE_SHARE = 0.6
# In a long round, answers are dispatched as they come, at most this often.
_BATCH_SECONDS = 5.0
# Local search after a round seldom gains beyond this.
_LOCAL_SEARCH_SECONDS = 4.0
# The relative tolerance of MIP solvers.
_SOLVER_ERROR = 1e-6
# The last check and the report take longer the more runs there are.
_RESERVED_SECONDS, _RESERVED_PER_RUN = 0.3, 1e-5
# An early round stops within this gap, or after this part of the time left.
_EARLY_GAP, _EARLY_SHARE, _EARLY_SECONDS = 0.01, 0.5, 20.0


@dataclass
class Level:
    """One problem, and what is known of it so far."""

    name: str
    model: str
    #: The plan whose decisions are kept, in step 2.
    kept: Plan | None = None
    #: Whether its bound holds for the method's problem.
    proves: bool = True
    best: Plan | None = None
    cost: float = inf
    bound: float = 0
    finished: bool = False


class ConstraintGeneration:
    def __init__(self, day: Disruption, run: Run, models: tuple[str, ...]) -> None:
        """`models` are those that the method uses, the last of which states its problem."""
        run.reserve(_RESERVED_SECONDS + _RESERVED_PER_RUN * len(day.runs.train))
        run.prove(0)
        self._run, self._last_model = run, models[-1]
        self._edited = any(run.engine.models.is_edited(model) for model in models)
        self._random = Random(run.engine.seed)
        self.horizon = Horizon(day)
        self._tracks, self.platforms = Tracks(self.horizon), Platforms(self.horizon)
        #: The best timetable without the limits on platforms, and with them.
        self.macro, self.meso = Level("macro", MACRO), Level("full", MESO)
        cancel_and_shunt = fallback(self.horizon)
        self.scope = first_scope(cancel_and_shunt)
        run.metrics |= {"fallback_cost": self._offer(cancel_and_shunt, "fallback"), "rounds": 0}
        if run.start and run.start.objective < inf:
            self._offer(to_plan(self.horizon, run.start.tables), "start")
        turned = match_stock(cancel_and_shunt)
        self._dispatch(Dispatcher(turned, self._tracks, self.platforms), None, "first turns")

    def solve(self, level: Level) -> None:
        """Go on until the level is finished, or its share of the time is used."""
        run, exact, rounds = self._run, False, 0
        leave = (1 - _STEP_ONE_SHARE) * run.remaining if level.model != self._last_model else 0
        while not level.finished:
            crowded = self._edited or self.meso.cost > self.macro.cost
            seconds = run.remaining - leave * crowded
            if seconds <= 0:
                return
            rounds += 1
            run.phase = f"{level.name}, round {rounds}"
            gap = 0.0 if exact else self._gap(level)
            size, most = self.scope.size, max(_EARLY_SECONDS, _EARLY_SHARE * seconds)
            outcome = self._round(level, min(seconds, most) if gap else seconds, gap)
            grown = self.scope.size > size
            proven = level.cost <= level.bound and not self._edited
            settled = outcome.status in (Status.OPTIMAL, Status.INFEASIBLE) and not grown
            level.finished = proven or settled
            if not (grown or gap):
                return
            exact = exact or not grown

    def second_step(self) -> Level:
        """The problem with platforms that keeps the decisions of the best plan without them."""
        kept = self.macro.best
        assert kept
        level = Level("platforms", MESO, kept, proves=False, bound=self.macro.bound)
        self._offer(kept, self._run.phase, level)
        self._learn(level, kept, improve=False)
        return level

    def _gap(self, level: Level) -> float:
        """A round need not be exact while much lies between the best cost and the bound."""
        far = level.bound < level.cost * (1 - 3 * _EARLY_GAP)
        return _EARLY_GAP if far and not self._edited else 0.0

    def _round(self, level: Level, seconds: float, gap: float) -> Outcome:
        run, due = self._run, time.monotonic() + _BATCH_SECONDS
        relaxation = Relaxation(level.model, self._tracks, self.platforms, self.scope, level.kept)
        waiting: list[Answer] = []

        def take_waiting() -> None:
            # Every answer that seems better than the best has a conflict to learn from.
            for age, answer in enumerate(reversed(waiting)):
                if age == 0 if self._edited else answer.objective < level.cost:
                    self._take(level, relaxation, answer, improve=age == 0)
            waiting.clear()

        def note(answer: Answer) -> None:
            nonlocal due
            waiting.append(answer)
            if time.monotonic() > due:
                take_waiting()
                due = time.monotonic() + _BATCH_SECONDS

        outcome = run.solve(relaxation.problem(), seconds, gap=gap, on_answer=note)
        run.metrics["rounds"] += 1
        if outcome.bound is not None:
            # Costs are whole numbers, and a bound short of a proof is only as exact as the solver.
            error = 0 if outcome.status == Status.OPTIMAL else _SOLVER_ERROR * abs(outcome.bound)
            level.bound = max(level.bound, ceil(outcome.bound - 1e-4 - error))
            if level.proves:
                run.prove(outcome.bound if self._edited else level.bound)
        take_waiting()
        return outcome

    def _take(self, level: Level, relaxation: Relaxation, answer: Answer, improve: bool) -> None:
        plan = relaxation.plan(answer)
        if self._edited and relaxation.covers(plan):
            # The user's rules may be what holds a train back, so no time is touched.
            level.best, level.cost = plan, answer.objective
            if level.model == self._last_model:
                self._hand_in(plan, answer.objective, level.name, from_model=True)
            return
        self._learn(level, plan, improve)

    def _learn(self, level: Level, plan: Plan, improve: bool) -> None:
        """Add a plan's conflicts to the scope, and make a timetable of it."""
        dispatcher = Dispatcher(plan, self._tracks, self.platforms)
        dispatcher.follow(plan, self.scope.pairs, self.scope.holds if level.model == MESO else ())
        earliest = plan if self._edited else dispatcher.plan()
        self.scope.pools |= pools_in_use(plan)
        self.scope.pairs |= self._tracks.all_conflicts(earliest)
        if level.model == MESO:
            self.scope.holds |= self.platforms.crowded(earliest)
        cleared = self._dispatch(dispatcher, level, self._run.phase)
        if improve and level.bound < level.cost:
            self._improve(level, plan, cleared)

    def _improve(self, level: Level, decisions: Plan, cleared: Plan | None) -> None:
        run, parts = self._run, (self._tracks, self.platforms, self._random)
        until = time.monotonic() + min(_LOCAL_SEARCH_SECONDS, run.remaining / 5)

        def going_on() -> bool:
            run.poll()
            return time.monotonic() < until

        if not cleared and (freed := repair(decisions, *parts, going_on)):
            cleared = self._dispatch(freed, level, run.phase)
        if cleared:
            for better in reorder(cleared, set(self.scope.pairs), *parts, going_on):
                self._dispatch(better, level, run.phase)

    def _dispatch(self, dispatcher: Dispatcher, level: Level | None, step: str) -> Plan | None:
        """The plan once its tracks are clear, if they can be cleared."""
        cleared = dispatcher.plan() if dispatcher.clear_tracks(self._run.poll) else None
        if cleared:
            self._offer(cleared, step, level)
            if self._last_model == MESO and dispatcher.clear_platforms(self._run.poll):
                self._offer(dispatcher.plan(), step, level)
        if level:
            self.scope.pairs |= dispatcher.pairs
            self.scope.holds |= dispatcher.holds if level.model == MESO else set()
        return cleared

    def _price(self, plan: Plan, model: str) -> int:
        breaches = self.platforms.breaches(plan) if model == MESO else 0
        return plan.cost + self.horizon.settings.breach_cost * breaches

    def _offer(self, plan: Plan, step: str, level: Level | None = None) -> int:
        """Note a conflict-free plan wherever it is the best so far, and return its cost."""
        costs = {model: self._price(plan, model) for model in {MACRO, self._last_model}}
        for known in filter(None, (self.macro, self.meso, level)):
            if costs.get(known.model, inf) < known.cost and not (self._edited and known.best):
                known.best, known.cost = plan, costs[known.model]
        cost = costs[self._last_model]
        if not self._run.best or cost < self._run.best.objective:
            self._hand_in(plan, cost, step, from_model=False)
        return cost

    def _hand_in(self, plan: Plan, cost: float, step: str, from_model: bool) -> None:
        holds = self.platforms.assign(plan) if self._last_model == MESO else ()
        self._run.offer(Solution(to_tables(plan, holds), cost, from_model=from_model), step)
