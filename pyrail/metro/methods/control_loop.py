"""The closed loop of Algorithm 1. The plant runs the plan, but for the delays that befall it."""

from collections.abc import Iterator

from pyrail.core.run import Run
from pyrail.engine.problem import Status
from pyrail.files.clock import format_clock
from pyrail.metro.data.instance import Delay, Metro
from pyrail.metro.methods.controller import Controller
from pyrail.metro.rules.delays import next_hold

#: A step that begins a phase, or answers a delay, runs both levels and gets so many shares of time.
_FULL_STEP_SHARES = 3
#: In less time than this for each round of solves, MiniZinc hardly gets going.
_LEAST_SECONDS = 0.8
#: The first step drafts the whole plan, and gains most.
_LEAST_FIRST_SECONDS = 6.0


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
        cut_off = controller.reports[-1].status == Status.UNKNOWN
        self._least_seconds = max(_LEAST_SECONDS, self._least_seconds * (1.6 if cut_off else 0.8))
        if cut_off and self._due:
            controller.warm_up()

    def _allowance(self, new_phase: bool, delayed: bool) -> float:
        """This step's seconds, or 0 if they are too few and had better go to a later step."""
        run, most, full = self.run, self.metro.settings.step_seconds, new_phase or delayed
        own = self._saved + (_FULL_STEP_SHARES if full else 1)
        later = sum(_FULL_STEP_SHARES if due in self._phases else 1 for due in self._due)
        seconds = run.remaining * own / (own + later + _FULL_STEP_SHARES * len(self.pending))
        least = min(most, self._least_seconds * run.waves(self.metro.groups) * (1 + full))
        if not self.controller.steps:
            seconds = max(seconds, least, _LEAST_FIRST_SECONDS)
        elif delayed or self.controller.edited:
            seconds = max(seconds, least)
        elif seconds < least:
            self._saved = own
            return 0.0
        self._saved = 0
        return min(seconds, most, run.remaining)
