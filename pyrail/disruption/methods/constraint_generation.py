"""Constraint generation: solve the model, add the conflicts that its answer leaves, and repeat.

A model that states only some conflicts is a relaxation, so each round proves a bound. Its answer
is made conflict-free by the dispatcher, so each round also gives a timetable. They meet at the
optimum.
"""

import time
from math import ceil, inf
from random import Random

from pyrail.core.run import Run
from pyrail.disruption.data.instance import Disruption
from pyrail.disruption.methods.column_generation.search import generate_columns
from pyrail.disruption.methods.dispatcher import Dispatcher
from pyrail.disruption.methods.incumbent import Incumbent, Level
from pyrail.disruption.methods.local_search import reorder, repair
from pyrail.disruption.models.rescheduling import MESO, Relaxation
from pyrail.disruption.models.scope import first_scope
from pyrail.disruption.rules.plan import Plan
from pyrail.disruption.rules.stock import pools_in_use
from pyrail.engine.problem import Answer, Outcome, Status

# The part of the time left that step 1 may take while its timetable does not fit the platforms.
_STEP_ONE_SHARE = 0.6
# In a long round, answers are dispatched as they come, at most this often.
_BATCH_SECONDS = 5.0
# Local search after a round seldom gains beyond this, or beyond this part of the time left.
_LOCAL_SEARCH_SECONDS, _LOCAL_SEARCH_SHARE = 4.0, 0.2
# The relative and the absolute tolerance of MIP solvers.
_SOLVER_ERROR, _SOLVER_FLOOR = 1e-6, 1e-4
# An early round stops within this gap, or after this part of the time left.
_EARLY_GAP, _EARLY_SHARE, _EARLY_SECONDS = 0.01, 0.5, 20.0
# A round is early while the bound is this far below the best cost: that gap would hide less.
_FAR = 3 * _EARLY_GAP


class ConstraintGeneration:
    def __init__(self, day: Disruption, run: Run, models: tuple[str, ...]) -> None:
        self._run, self._random = run, Random(run.engine.seed)
        self.incumbent = Incumbent(day, run, models)
        self._scope = first_scope(self.incumbent.fallback)
        generate_columns(self.incumbent)

    def solve(self, level: Level) -> None:
        """Go on until the level is finished, or its share of the time is used."""
        run, incumbent, exact, rounds = self._run, self.incumbent, False, 0
        last = level.model == incumbent.last_model
        leave = 0 if last else (1 - _STEP_ONE_SHARE) * run.remaining
        while not level.finished and run.clash is None:
            crowded = incumbent.edited or incumbent.meso.cost > incumbent.macro.cost
            seconds = run.remaining - leave * crowded
            if seconds <= 0:
                return
            rounds += 1
            run.phase = f"{level.name}, round {rounds}"
            far = level.cost - level.bound >= _FAR * abs(level.cost)
            gap = _EARLY_GAP if far and not (exact or incumbent.edited) else 0.0
            size, most = self._scope.size, max(_EARLY_SECONDS, _EARLY_SHARE * seconds)
            outcome = self._round(level, min(seconds, most) if gap else seconds, gap)
            grown = self._scope.size > size
            proven = level.cost <= level.bound and not incumbent.edited
            settled = outcome.status in (Status.OPTIMAL, Status.INFEASIBLE) and not grown
            level.finished = proven or settled
            if not (grown or gap):
                return
            exact = exact or not grown

    def second_step(self) -> Level:
        """The problem with platforms that keeps the decisions of the best plan without them."""
        first = self.incumbent.macro
        assert first.best
        level = Level("platforms", MESO, first.best, proves=False, bound=first.bound)
        # Only an edited model's answer has not been offered before.
        self.incumbent.offer(first.best, f"MiniZinc, {self._run.phase}", level)
        self._learn(level, first.best, improve=False)
        return level

    def _round(self, level: Level, seconds: float, gap: float) -> Outcome:
        run, incumbent, due = self._run, self.incumbent, time.monotonic() + _BATCH_SECONDS
        relaxation = Relaxation(
            level.model, incumbent.tracks, incumbent.platforms, self._scope, level.kept
        )
        waiting: list[Answer] = []

        def take_waiting() -> None:
            # Every answer that seems better than the best has a conflict to learn from.
            for age, answer in enumerate(reversed(waiting)):
                if age == 0 if incumbent.edited else answer.objective < level.cost:
                    self._take(level, relaxation, answer, improve=age == 0)
            waiting.clear()

        def note(answer: Answer) -> None:
            nonlocal due
            waiting.append(answer)
            if time.monotonic() > due:
                take_waiting()
                due = time.monotonic() + _BATCH_SECONDS

        outcome = run.solve(
            relaxation.problem(incumbent.vocabulary), seconds, gap=gap, on_answer=note
        )
        run.metrics["rounds"] += 1
        if (bound := outcome.bound) is not None:
            whole_costs = not (incumbent.edited or incumbent.has_own_cost)
            if whole_costs and outcome.status != Status.OPTIMAL:
                # The bound is only as exact as the solver.
                bound = ceil(bound - _SOLVER_FLOOR - _SOLVER_ERROR * abs(bound))
            incumbent.prove(
                level, bound, f"MiniZinc, {run.phase}", run.engine.models.has_rules(level.model)
            )
        elif outcome.status == Status.INFEASIBLE and not level.kept and incumbent.vocabulary:
            run.prove_infeasible("No timetable around the blockade keeps all the rules.")
        take_waiting()
        return outcome

    def _take(self, level: Level, relaxation: Relaxation, answer: Answer, improve: bool) -> None:
        plan, incumbent = relaxation.plan(answer), self.incumbent
        if incumbent.edited and relaxation.covers(plan):
            # The edit may be what holds a train back, so no time is touched.
            own = incumbent.own_cost(plan)
            cost = answer.objective + (0 if self._run.engine.models.has_rules(level.model) else own)
            level.best, level.cost = plan, cost
            if level.model == incumbent.last_model and own < inf:
                step = f"MiniZinc, {self._run.phase}"
                incumbent.hand_in(plan, cost, own, step, from_model=True)
        else:
            self._learn(level, plan, improve)

    def _learn(self, level: Level, plan: Plan, improve: bool) -> None:
        """Add a plan's conflicts to the scope, and make a timetable of it."""
        incumbent, scope, phase = self.incumbent, self._scope, self._run.phase
        dispatcher = incumbent.dispatcher(plan)
        dispatcher.follow(plan, scope.pairs, scope.holds if level.model == MESO else ())
        earliest = plan if incumbent.edited else dispatcher.plan()
        scope.pools |= pools_in_use(plan)
        scope.pairs |= incumbent.tracks.all_conflicts(earliest)
        if level.model == MESO:
            scope.holds |= incumbent.platforms.crowded(earliest)
        cleared = self._dispatch(dispatcher, level, f"dispatcher, {phase}", f"MiniZinc, {phase}")
        if improve and level.bound < level.cost and not incumbent.edited:
            self._improve(level, plan, cleared)

    def _improve(self, level: Level, decisions: Plan, cleared: Plan | None) -> None:
        run, step = self._run, f"local search, {self._run.phase}"
        parts = self.incumbent.tracks, self.incumbent.platforms, self._random
        until = time.monotonic() + min(_LOCAL_SEARCH_SECONDS, _LOCAL_SEARCH_SHARE * run.remaining)

        def going_on() -> bool:
            run.poll()
            return time.monotonic() < until

        if not cleared and (repaired := repair(decisions, *parts, going_on)):
            cleared = self._dispatch(repaired, level, step)
        if cleared:
            for better in reorder(cleared, set(self._scope.pairs), *parts, going_on):
                self._dispatch(better, level, step)

    def _dispatch(
        self, dispatcher: Dispatcher, level: Level, step: str, made_by: str = ""
    ) -> Plan | None:
        cleared = self.incumbent.dispatch(dispatcher, step, level, made_by)
        self._scope.pairs |= dispatcher.pairs
        self._scope.holds |= dispatcher.holds if level.model == MESO else set()
        return cleared
