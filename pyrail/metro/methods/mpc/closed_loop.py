"""The closed loop of Algorithm 1. The plant runs the plan, but for the delays that befall it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyrail.core.run import Run
from pyrail.engine.problem import Status
from pyrail.files.clock import format_clock
from pyrail.metro.data.instance import Delay, Metro
from pyrail.metro.data.schema import GAINS
from pyrail.metro.data.tables import read_plan
from pyrail.metro.methods.mpc.controller import Controller
from pyrail.metro.methods.mpc.incumbent import Incumbent
from pyrail.metro.methods.mpc.own_rules import Judge
from pyrail.metro.methods.mpc.step import batches
from pyrail.metro.methods.regular import offer, regular
from pyrail.metro.models.simulator.simulate import simulate
from pyrail.metro.rules.delays import next_hold, propagate_all

#: The last check and the report get through about this many calls in a second.
_CALLS_PER_SECOND = 3000
#: A step that begins a phase, or answers a delay, runs both levels and gets so many shares of time.
_FULL_STEP_SHARES = 3
#: In less time than this for each round of solves, MiniZinc hardly gets going.
_LEAST_SECONDS = 0.8
#: The first step drafts the whole plan, and gains most.
_LEAST_FIRST_SECONDS = 6.0
#: That least time grows after a solve that was cut off, and shrinks after one that was not.
_GROWTH, _SHRINKAGE = 1.6, 0.8


def closed_loop(metro: Metro, run: Run, single_level: bool) -> None:
    regular(metro, run)
    calls = sum(trips.arrival.size for trips in metro.regular)
    run.reserve(min(run.remaining / 10, 1 + calls / _CALLS_PER_SECOND))
    if run.engine.whole_amounts:
        run.warn(f"{run.engine.solver} plans with whole passengers. The cost is the simulator's.")
    run.phase = "starting MiniZinc"
    judge = Judge(run.own, run) if run.own else None
    if judge:
        if (within := judge.first_limits(metro)) is None:
            run.prove_infeasible("No timetable is left within the fleets, headways and profiles.")
            return
        metro = within
    controller = Controller(_first_plan(metro, run, judge), run, single_level)
    controller.warm_up()
    loop, offered = Loop(metro, run, controller), None
    credited: dict[str, float] = {}
    for _ in loop.steps():
        _record(run, controller)
        if controller.incumbent is not offered and not controller.incumbent.violation:
            # What would come of the plan if the loop stopped here.
            offered = controller.incumbent
            forecast = offered.forecast
            if loop.pending:
                unseen = replace(metro, delays=tuple(loop.pending))
                forecast = simulate(metro, propagate_all(unseen, forecast.plan))
            sources = ", ".join(GAINS[k] for k in GAINS if controller.gains[k] > credited.get(k, 0))
            if offer(run, forecast, f"step {controller.steps}: {sources or 'no gain'}"):
                credited = controller.gains.copy()
    offer(run, controller.incumbent.forecast, "last step", from_model=controller.obeyed)


def _record(run: Run, controller: Controller) -> None:
    run.tables["steps"] = steps = controller.table()
    run.metrics["steps"] = controller.steps
    run.metrics |= {name: round(gain, 2) for name, gain in controller.gains.items()}
    seconds = steps[steps["status"] != "skipped"].groupby("step")["seconds"].sum()
    if len(seconds):
        run.metrics["mean_step_seconds"] = round(seconds.mean(), 3)
        run.metrics["max_step_seconds"] = round(seconds.max(), 3)


def _first_plan(metro: Metro, run: Run, judge: Judge | None) -> Incumbent:
    """The regular service, or the start if that is a better plan for an undisturbed day."""
    undisturbed = replace(metro, delays=())
    incumbent = Incumbent.of(undisturbed, metro.regular, judge)
    # A start that already has the delays in it would tell the controller what is to come.
    if run.start and not (metro.delays and np.isfinite(run.start.objective)):
        plan, _, faults = read_plan(metro, run.start.tables["timetable"])
        if not faults and (start := Incumbent.of(undisturbed, plan, judge)).beats(incumbent):
            return start
    return incumbent


class Loop:
    def __init__(self, metro: Metro, run: Run, controller: Controller) -> None:
        settings = metro.settings
        self.metro, self.run, self.controller = metro, run, controller
        #: The delays that have yet to happen.
        self.pending: list[Delay] = list(metro.delays)
        self._phases = set(metro.phase_edges[:-1].tolist())
        self._due = sorted(
            {*range(settings.start, settings.end, settings.control_seconds), *self._phases}
        )
        #: The shares that skipped steps have left to the next.
        self._saved = 0
        self._waves = run.waves(batches(metro, metro.groups, run.workers.count))
        self._least_seconds = _LEAST_SECONDS

    def steps(self) -> Iterator[None]:
        """Yields after each control step."""
        while True:
            # A step decides a dwell ahead, before the trips that are due reach their platforms.
            now = self._due[0] - self.metro.settings.dwell_seconds if self._due else None
            found = next_hold(self.metro, self.controller.incumbent.plan, self.pending)
            if found and (now is None or found[0].time < now):
                self._step(found[0].time + 1, False, self._befall(found[0].time))
            elif now is not None:
                self._step(now, self._due.pop(0) in self._phases, [])
            else:
                return
            yield

    def _befall(self, time: int) -> list[Delay]:
        happened = []
        while found := next_hold(self.metro, self.controller.incumbent.plan, self.pending):
            hold, delay = found
            if hold.time > time:
                break
            self.pending.remove(delay)
            happened.append(delay)
            self.controller.incumbent = self.controller.incumbent.delayed(hold, delay)
        return happened

    def _step(self, now: int, new_phase: bool, delays: list[Delay]) -> None:
        run, controller = self.run, self.controller
        run.phase = f"control step {controller.steps + 1}, at {format_clock(max(0, now), True)}"
        run.poll()
        cause = ", ".join(f"{d.line} held {d.seconds} s at {d.station}" for d in delays)
        if not (seconds := self._allowance(new_phase, bool(delays))):
            controller.skip(now, new_phase, cause)
            return
        hit = [route.index for route in self.metro.routes for d in delays if route.line == d.line]
        controller.step(now, seconds, new_phase, hit, cause)
        # A solver that is cut off again and again is better given fewer, longer steps.
        cut_off = controller.status == Status.UNKNOWN
        factor = _GROWTH if cut_off else _SHRINKAGE
        self._least_seconds = max(_LEAST_SECONDS, self._least_seconds * factor)
        if cut_off and self._due:
            controller.warm_up()

    def _allowance(self, new_phase: bool, delayed: bool) -> float:
        """This step's seconds, or 0 if they are too few and had better go to a later step."""
        run, most, full = self.run, self.metro.settings.step_seconds, new_phase or delayed
        own = self._saved + (_FULL_STEP_SHARES if full else 1)
        later = sum(_FULL_STEP_SHARES if due in self._phases else 1 for due in self._due)
        seconds = run.remaining * own / (own + later + _FULL_STEP_SHARES * len(self.pending))
        least = min(most, self._least_seconds * self._waves * (1 + full))
        if self.controller.incumbent.violation and not self.controller.steps:
            # Nothing that follows can mend what breaks the user's rules in the first phase.
            return run.remaining / 2
        if not self.controller.steps:
            seconds = max(seconds, least, _LEAST_FIRST_SECONDS)
        elif delayed or self.controller.edited:
            seconds = max(seconds, least)
        elif seconds < least:
            self._saved = own
            return 0.0
        self._saved = 0
        return min(seconds, most, run.remaining)
