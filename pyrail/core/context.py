"""What methods and checkers work with: an engine, workers and a clock."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import repeat
from typing import TYPE_CHECKING, TypeVar

from pyrail.engine.problem import Answer, Effort, Outcome, Problem, Status
from pyrail.engine.solve import Engine
from pyrail.engine.workers import Workers
from pyrail.errors import EngineError, OutOfTimeError

if TYPE_CHECKING:
    from pyrail.core.own_rules import OwnRules

T = TypeVar("T")
R = TypeVar("R")

_GRACE_SECONDS = 2.0
_noting = threading.Lock()


@dataclass
class Context:
    engine: Engine
    workers: Workers
    #: The method that runs, or that made the solution under check; "" if that is not known.
    method: str = ""
    #: On the clock of `time.monotonic`.
    deadline: float = float("inf")
    #: Whether a check is for the method's own result, not for `pyrail check`.
    solving: bool = False
    stop: threading.Event = field(default_factory=threading.Event)
    effort: Effort = field(default_factory=Effort)
    #: The last problem that each model solved, which is what `export` writes.
    problems: dict[str, Problem] = field(default_factory=dict)
    #: The solver of each model that ran.
    solvers: dict[str, str] = field(default_factory=dict)
    #: From then on, polling ends work that has not stopped by itself.
    cutoff: float = float("inf")
    phase: str = "starting"
    #: Whether a check is for a run that goes on, and so may put off what the objective can spare.
    interim: bool = False
    #: How long a check may then work on figures that explain the solution, and by when it must
    #: have done. None: it gives none. A run holds here what it has reserved for them.
    explain_seconds: float | None = None
    explain_by: float = float("inf")
    #: The user's own rules, if there are any.
    own: "OwnRules | None" = None
    warnings: list[str] = field(default_factory=list)
    #: The last problem with the user's rules that proved to have no solution.
    refuted: Problem | None = None

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def reserve(self, seconds: float) -> None:
        """Keep this much of the time limit for the last check and the report."""
        self.deadline -= seconds
        self.cutoff -= seconds

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def survives(self, error: EngineError | MemoryError) -> bool:
        """Whether work goes on after a step has failed so. Only a run with a solution does."""
        return False

    @contextmanager
    def recovering(self) -> Iterator[None]:
        """Around a step that may fail: if the work `survives`, it goes on after the block."""
        try:
            yield
        except (EngineError, MemoryError) as error:
            if not self.survives(error):
                raise

    def poll_interrupt(self) -> None:
        """Raise if the user has interrupted."""
        if self.stop.is_set():
            raise KeyboardInterrupt

    def poll(self) -> None:
        """Call this often in long loops. It raises if the user interrupts, or at the cutoff."""
        self.poll_interrupt()
        if time.monotonic() > self.cutoff:
            raise OutOfTimeError(f"The time limit cut short this phase: {self.phase}.")

    def solve(
        self,
        problem: Problem,
        seconds: float = float("inf"),
        *,
        gap: float = 0.0,
        solver: str | None = None,
        on_answer: Callable[[Answer], None] | None = None,
        own_rules: bool = True,
    ) -> Outcome:
        """Solve within `seconds` and the time that remains; see `Engine.solve`."""
        models = self.engine.models if own_rules else replace(self.engine.models, own={})
        engine = replace(self.engine, models=models, solver=solver or self.engine.solver)
        seconds, grace = self._allowance(seconds)
        self.note(problem, engine.solver, solved=False)
        outcome = Outcome(Status.UNKNOWN, failed=True)

        def keep(answer: Answer) -> None:
            nonlocal outcome
            outcome = Outcome(Status.FEASIBLE, answer, failed=True)
            if on_answer:
                on_answer(answer)

        with self.recovering():
            outcome = engine.solve(
                problem,
                seconds,
                grace=grace,
                gap=gap,
                on_answer=keep,
                poll=self.poll,
                warn=self.warn,
            )
        return self._noted(problem, engine.solver, outcome)

    def _noted(self, problem: Problem, solver: str, outcome: Outcome) -> Outcome:
        self.note(problem, solver, outcome.effort, solved=outcome.answer is not None)
        if outcome.status == Status.INFEASIBLE and self.engine.models.has_rules(problem.model):
            self.refuted = problem
        return outcome

    def solve_all(
        self, problems: Sequence[Problem], seconds: float = float("inf"), *, gap: float = 0.0
    ) -> list[Outcome]:
        """Solve independent problems, as many at a time as there are workers, `seconds` each."""
        if self.workers.cluster:
            seconds, grace = self._allowance(min(seconds, self.remaining / self.waves(problems)))
            solve = partial(self.engine.solve, seconds=seconds, grace=grace, gap=gap)
            outcomes = [Outcome(Status.UNKNOWN, failed=True)] * len(problems)
            with self.recovering():
                outcomes = self.map(solve, problems)
            return [*map(self._noted, problems, repeat(self.engine.solver), outcomes)]
        return self.in_threads(lambda problem: self.solve(problem, seconds, gap=gap), problems)

    def waves(self, jobs: Sequence[object]) -> int:
        """How many rounds the workers need for these jobs."""
        return max(1, -(-len(jobs) // self.workers.count))

    def in_threads(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """For work that waits on MiniZinc or otherwise lets go of the interpreter."""
        if self.workers.count == 1:
            return [function(item) for item in items]
        with ThreadPoolExecutor(self.workers.count) as threads:
            try:
                return list(threads.map(function, items))
            except KeyboardInterrupt:
                self.stop.set()
                raise

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> list[R]:
        """Run on the workers, which may be other machines. Both arguments must pickle."""
        return self.workers.map(function, items, self.poll)

    def note(
        self, problem: Problem, solver: str, effort: Effort | None = None, solved: bool = True
    ) -> None:
        """Record a use of a model. `solve` does; call it for a model solved as a matrix."""
        if solved or problem.model not in self.problems:
            self.problems[problem.model] = problem
        self.solvers[problem.model] = solver
        with _noting:
            self.effort += effort or Effort()

    def _allowance(self, seconds: float) -> tuple[float, float]:
        remaining = self.remaining
        seconds = min(seconds, remaining)
        return seconds, min(_GRACE_SECONDS, remaining + _GRACE_SECONDS / 2 - seconds)
