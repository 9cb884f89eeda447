"""One control step of Algorithm 1: runs the levels against the clock, and keeps what gains."""

import time
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pyrail.core.context import Context
from pyrail.engine.problem import Outcome, Problem, Status
from pyrail.engine.runtime.discovery import PROBE
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.schema import GAINS, STEPS
from pyrail.metro.data.timetable import Trips
from pyrail.metro.methods.bilevel import HIGHER_LEVEL, LOWER_LEVEL
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.step import Level, Proposal, Step, Task, batches
from pyrail.metro.methods.mpc.timetable_builder import build_from_frequencies
from pyrail.metro.methods.mpc.trip_shifts import shifted_trips
from pyrail.metro.methods.single_level import SINGLE_LEVEL
from pyrail.metro.models.limits import mentions

#: The most of a step's time for the higher level; the part of a level's that follows its solves.
_HIGHER_SHARE, _AFTERWARDS_SHARE = 0.7, 0.1
#: A solve may take this long at the cost of the next, since two that are cut off gain nothing.
#: It doubles whenever one is cut off all the same.
_USEFUL_SECONDS = 2.5
#: The seconds by which the search between solves moves trips, first roughly and then finely.
_STRIDES = (10, 2)
#: Within a phase, that search goes on only while it gains this share of the cost.
_WORTH_SEARCHING = 1e-4
#: At the usual headways, each step in the higher level's reserve is one train at a shared platform.
_RESERVE_STEP, _MOST_RESERVE = 8, 48
_BY_MERIT = (Status.OPTIMAL, Status.FEASIBLE, Status.INFEASIBLE, Status.UNKNOWN)
MODELS, BUILDER, SEARCH = GAINS


class Controller:
    def __init__(self, incumbent: Incumbent, context: Context, single_level: bool) -> None:
        self.incumbent, self.context, self.single_level = incumbent, context, single_level
        levels = (SINGLE_LEVEL,) if single_level else (HIGHER_LEVEL, LOWER_LEVEL)
        #: A user's own model has the last word, whatever the rules and the simulator say.
        self.edited = any(context.engine.models.is_edited(level.model) for level in levels)
        #: Whether every problem so far was answered, and its answer could be carried out.
        self.obeyed = True
        #: Of the level that ran last.
        self.status = ""
        #: By how much each has lowered the forecast cost.
        self.gains = dict.fromkeys(GAINS, 0.0)
        self._rows: list[tuple[object, ...]] = []
        self.steps = 0
        self._frequencies_due = self._search_due = True
        self._useful_seconds, self._reserve = _USEFUL_SECONDS, 0

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=[c.name for c in STEPS.columns])

    def warm_up(self) -> None:
        """Start MiniZinc between steps, since that takes longer than a solve may."""
        context = self.context
        if not context.workers.cluster:
            probes = [Problem(PROBE, {})] * len(self.incumbent.metro.groups)
            start = partial(context.engine.solve, seconds=context.remaining, poll=context.poll)
            with context.recovering():
                context.in_threads(start, probes[: context.workers.count])

    def step(
        self,
        now: int,
        seconds: float,
        new_phase: bool,
        disturbed: Collection[int] = (),
        cause: str = "",
    ) -> None:
        """Plan what happens from `now` on. `disturbed` are the routes that a delay has hit."""
        metro, deadline = self.incumbent.metro, time.monotonic() + seconds
        self.steps += 1
        self._frequencies_due |= bool(self.incumbent.violation)
        self._search_due |= new_phase or bool(disturbed)
        hit = [group for group in metro.groups if not set(group).isdisjoint(disturbed)]
        first = max(metro.settings.start, now + metro.settings.dwell_seconds)
        edges = np.append(first, metro.phase_edges[metro.phase_edges > first])
        groups = hit if hit and not new_phase else metro.groups
        if not self.edited:
            groups = batches(metro, groups, self.context.workers.count)
        mentioned = None
        if (own := self.context.own) and self.context.engine.models.has_rules(HIGHER_LEVEL.model):
            groups = [tuple(range(len(metro.routes)))]
            mentioned = mentions(metro, own.flat(self.context))
        step = Step(now, edges, groups, frozenset(disturbed), self.edited, mentioned)
        # One model moves few trips in a step, so the higher level first mends a broken own rule.
        if self.single_level and len(edges) > 1 and not self.incumbent.violation:
            self._run(SINGLE_LEVEL, step, deadline, cause)
            return
        if len(edges) > 1 and (new_phase or hit or self._frequencies_due):
            self._choose_frequencies(step, deadline - (1 - _HIGHER_SHARE) * seconds, cause)
            self._frequencies_due = self.status == Status.UNKNOWN
        self._run(LOWER_LEVEL, step, deadline, cause)

    def skip(self, now: int, new_phase: bool, cause: str) -> None:
        self.steps += 1
        self.obeyed = False
        self._frequencies_due |= new_phase
        level = SINGLE_LEVEL if self.single_level else LOWER_LEVEL
        self.status = "skipped"
        self._log(level, now, 0, self.incumbent, (cause, "no time for this step"), {})

    def _choose_frequencies(self, step: Step, deadline: float, cause: str) -> None:
        """The builder drops trips regardless of a user's rules. Then the model must drop others."""
        for reserve in range(self._reserve, _MOST_RESERVE + 1, _RESERVE_STEP):
            if self._run(HIGHER_LEVEL, replace(step, reserve=reserve), deadline, cause):
                self._reserve = reserve
                return
            answered = self.status in (Status.OPTIMAL, Status.FEASIBLE)
            if not (step.mentioned and answered) or time.monotonic() > deadline:
                return

    def _run(self, level: Level, step: Step, deadline: float, cause: str) -> bool:
        """Returns whether each answer gave a plan that keeps the user's own rules."""
        began, before, gains = time.monotonic(), self.incumbent, self.gains.copy()
        if level is LOWER_LEVEL and self._search_due:
            routes = [route for group in step.groups for route in group]
            self._adopt({SEARCH: self._retime(before, routes, step, deadline)})
            self._search_due = before.cost - self.incumbent.cost > _WORTH_SEARCHING * before.cost
        tasks = level.tasks(self.incumbent, step)
        outcomes, laid = self._solve(tasks, level.gap, deadline), True
        for task, outcome in zip(tasks, outcomes, strict=True):
            for trips, metro in task.read(outcome.answer) if outcome.answer else [Proposal(None)]:
                self.obeyed &= bool(trips)
                if stages := trips and self._stages(level, trips, metro, step, deadline):
                    self._adopt(stages)
                laid &= bool(stages and not (stages[MODELS].violation or stages[MODELS].flaws[0]))
        status = max((outcome.status for outcome in outcomes), key=_BY_MERIT.index, default=None)
        note = "no gain" if self.incumbent is before else ""
        if unanswered := sum(outcome.answer is None for outcome in outcomes):
            note = "no answer" if status is Status.INFEASIBLE else "no answer in time"
            note = "the solver failed" if any(outcome.failed for outcome in outcomes) else note
            note += f" for {unanswered} of {len(tasks)} groups of lines" * (len(tasks) > 1)
        self.status = str(status or "skipped")
        gained = {source: gain - gains[source] for source, gain in self.gains.items()}
        self._log(level, step.now, time.monotonic() - began, before, (cause, note), gained)
        return laid

    def _stages(
        self,
        level: Level,
        proposal: dict[int, Trips],
        metro: Metro | None,
        step: Step,
        deadline: float,
    ) -> dict[str, Incumbent]:
        """A proposal's plan after each hand that has a part in it."""
        stages, incumbent = {}, self.incumbent
        if level is not LOWER_LEVEL:
            # New frequencies come with new speeds, which no solver has chosen.
            kept = incumbent.begun(tuple(proposal), step.now)
            if same := build_from_frequencies(incumbent.forecast, kept, step.edges, None):
                stages[BUILDER] = incumbent.changed(same)
        stages[MODELS] = incumbent.changed(proposal, metro)
        if level is HIGHER_LEVEL:
            stages[SEARCH] = self._retime(stages[MODELS], list(proposal), step, deadline + 1)
        return stages

    def _adopt(self, stages: dict[str, Incumbent]) -> None:
        """Take the last of these plans if it is better, and credit each stage with its gain."""
        last = [*stages.values()][-1]
        if self.edited or last.beats(self.incumbent):
            cost = self.incumbent.cost
            for source, plan in stages.items():
                # New frequencies undo the search's work. Doing it again is no one's gain or loss.
                reached = max(last.cost, min(cost, plan.cost))
                self.gains[source] += cost - reached
                cost = reached
            self.incumbent = last

    def _log(
        self,
        level: Level,
        now: int,
        seconds: float,
        before: Incumbent,
        notes: tuple[str, str],
        gains: Mapping[str, float],
    ) -> None:
        plan = "kept" if self.incumbent is before else "changed"
        row = (self.steps, max(0, now), level.name, round(seconds, 3), self.status, plan)
        shares = (round(gains.get(source, 0), 2) for source in GAINS)
        note = "; ".join(filter(None, notes))
        self._rows.append((*row, round(self.incumbent.cost, 2), note, *shares))

    def _retime(
        self, incumbent: Incumbent, routes: list[int], step: Step, deadline: float
    ) -> Incumbent:
        settings = incumbent.metro.settings
        until = step.now + (settings.horizon_phases + 1) * settings.phase_seconds
        for stride in () if self.edited else _STRIDES:
            for route in routes:
                self.context.poll()
                if time.monotonic() > deadline:
                    return incumbent
                trips = shifted_trips(incumbent.forecast, route, step.now, until, stride)
                moved = incumbent if trips is None else incumbent.changed({route: trips})
                incumbent = moved if moved.beats(incumbent) else incumbent
        return incumbent

    def _solve(self, tasks: list[Task], gap: float, deadline: float) -> list[Outcome]:
        """Side by side. The smallest go first, and pass on the time that they save."""
        context = self.context
        deadline -= _AFTERWARDS_SHARE * max(0, deadline - time.monotonic())
        if context.workers.cluster:
            seconds = (deadline - time.monotonic()) / context.waves(tasks)
            return context.solve_all([task.problem for task in tasks], seconds, gap=gap)
        order = sorted(range(len(tasks)), key=lambda index: tasks[index].size)

        def solve(place: int) -> Outcome:
            left, sizes = deadline - time.monotonic(), [tasks[i].size for i in order[place:]]
            share = left * context.workers.count * sizes[0] / sum(sizes)
            seconds = (
                left if len(sizes) <= context.workers.count else max(share, self._useful_seconds)
            )
            outcome = context.solve(tasks[order[place]].problem, min(left, seconds), gap=gap)
            if outcome.status is Status.UNKNOWN and seconds < left:
                self._useful_seconds *= 2
            return outcome

        outcomes = context.in_threads(solve, range(len(order)))
        return [outcomes[order.index(index)] for index in range(len(tasks))]
