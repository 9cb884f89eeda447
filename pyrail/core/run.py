"""One solve as its method sees it: where it hands in solutions and proofs as it finds them."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pyrail.core.context import Context
from pyrail.core.solution import Solution

_KEPT_SOLUTIONS = 8


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. `seconds` have passed, and `remaining` are left."""

    phase: str
    best: float | None
    bound: float | None
    seconds: float
    remaining: float


@dataclass
class Run(Context):
    """A method returns nothing. All that it has offered and proven survives an interruption,
    a crash of the solver or an `OutOfTimeError`, and the status follows from it.
    """

    began: float = field(default_factory=time.monotonic)
    #: The solution to begin from. It is offered already if it passes the check.
    start: Solution | None = None
    #: Called with each poll, in the method's own thread.
    observer: Callable[["Run"], None] | None = None
    #: From worst to best. The earlier ones stand by in case a later one fails the check.
    solutions: list[Solution] = field(default_factory=list)
    bound: float | None = None
    #: Why there is no solution, once that is proven.
    clash: str | None = None
    #: These go into the result as they are.
    metrics: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: Seconds, objective, bound and step of each gain.
    history: list[tuple[float, float | None, float | None, str]] = field(default_factory=list)
    _owner: int = field(default_factory=threading.get_ident)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def best(self) -> Solution | None:
        return self.solutions[-1] if self.solutions else None

    @property
    def edited(self) -> bool:
        """Whether the user has changed a model that has run."""
        return any(self.engine.models.is_edited(model) for model in list(self.problems))

    @property
    def progress(self) -> Progress:
        best = self.best.objective if self.best else None
        return Progress(self.phase, best, self.bound, self.elapsed, self.remaining)

    def poll(self) -> None:
        super().poll()
        if self.observer and threading.get_ident() == self._owner:
            self.observer(self)

    def reserve(self, seconds: float) -> None:
        """Keep this much of the time limit for the last check and the report."""
        self.deadline -= seconds
        self.cutoff -= seconds

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def offer(self, solution: Solution, step: str = "") -> bool:
        """Hand in a solution. It is kept, and True returned, if it is the best so far."""
        with self._lock:
            if self.best and self._rank(solution) >= self._rank(self.best):
                return False
            self.solutions.append(solution)
            del self.solutions[1:-_KEPT_SOLUTIONS]
            self.history.append((self.elapsed, solution.objective, self.bound, step or self.phase))
            return True

    def prove(self, bound: float | None, step: str = "") -> None:
        """Hand in a lower bound that holds for the planner's problem, not just for a model."""
        with self._lock:
            if bound is not None and (self.bound is None or bound > self.bound):
                self.bound = bound
                best = self.best.objective if self.best else None
                self.history.append((self.elapsed, best, bound, step or self.phase))

    def prove_infeasible(self, clash: str) -> None:
        self.clash = clash

    def iterations(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.history, columns=["seconds", "objective", "bound", "step"])
        return frame.astype({"seconds": float, "objective": float, "bound": float})

    def _rank(self, solution: Solution) -> tuple[bool, float]:
        # A user's own constraint counts for more than a lower cost.
        return (not solution.from_model and self.edited, solution.objective)
