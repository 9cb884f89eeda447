"""One solve as its method sees it: where it hands in solutions and proofs as it finds them."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from pyrail.core.context import Context
from pyrail.core.own_rules import ContradictionError, describe_clash
from pyrail.core.solution import Solution, rounding
from pyrail.errors import EngineError, Fault, ModelError, OutOfTimeError

_KEPT_SOLUTIONS = 8


def as_engine_error(error: EngineError | MemoryError) -> EngineError:
    words = "pyrail ran out of memory. Try fewer --workers."
    return error if isinstance(error, EngineError) else EngineError(words)


@dataclass(frozen=True)
class Progress:
    """Where a solve stands.

    Attributes:
        phase: What is being done.
        best: The cost of the best solution so far, or None.
        bound: The best proven bound so far, or None.
        seconds: Since the start.
        remaining: Seconds until the time limit.

    Example:
        >>> seen = []
        >>> result = pyrail.solve("junction-traffic", progress=seen.append)
        >>> seen[-1].phase
        'checking'
    """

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
    #: What to add to an objective to get the part that solutions differ in, which proofs go by.
    offset: float = 0.0
    #: The last failure that the run has survived, and the last own rule that barred a solution.
    failure: EngineError | None = None
    refusal: Fault | None = None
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

    def survives(self, error: EngineError | MemoryError) -> bool:
        # A fault in the user's own text is for the user to mend, and would only come again.
        models = self.engine.models
        if not self.best or (isinstance(error, ModelError) and (models.edited or models.own)):
            return False
        self.failure = as_engine_error(error)
        self.warn(f"A step failed, and the run went on without it. {self.failure}")
        return True

    def offer(self, solution: Solution, step: str = "", tie: bool = False) -> bool:
        """Hand in a solution. It is kept, and True returned, if it is the best so far.

        With `tie` it also takes the place of one that costs the same.
        """
        if self.own and solution.own_cost is None:
            if not (self.own.has_cost or self._beats_best(solution, tie)):
                return False
            cost = None
            with self.recovering():
                evaluation = self.own.evaluate(self, solution.tables, explain=False)
                cost, self.refusal = evaluation.cost, (*evaluation.faults, self.refusal)[0]
            if cost is None:
                return False
            solution = replace(solution, objective=solution.objective + cost, own_cost=cost)
        with self._lock:
            if not self._beats_best(solution, tie):
                return False
            self.solutions.append(solution)
            del self.solutions[1:-_KEPT_SOLUTIONS]
            self.history.append((self.elapsed, solution.objective, self.bound, step or self.phase))
            return True

    def prove(self, bound: float | None, step: str = "", covers_own_cost: bool = False) -> None:
        """Hand in a lower bound that holds for the planner's problem, not just for a model."""
        if bound is not None and self.own and self.own.has_cost and not covers_own_cost:
            least = -math.inf
            with self.recovering(), suppress(OutOfTimeError, ContradictionError):
                least = self.own.flat(self).least_cost
            bound += min(0.0, least)
        with self._lock:
            if bound is not None and bound > (-math.inf if self.bound is None else self.bound):
                self.bound = bound
                best = self.best.objective if self.best else None
                self.history.append((self.elapsed, best, bound, step or self.phase))

    def prove_infeasible(self, clash: str) -> None:
        """Say why there is no solution. The user's rules that have a part in it are added."""
        self.clash = clash
        if self.own and (rules := self.own.clash(self, self.refuted)):
            self.clash = f"{describe_clash(rules)} {clash}".strip()

    def iterations(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.history, columns=["seconds", "objective", "bound", "step"])
        return frame.astype({"seconds": float, "objective": float, "bound": float})

    def _beats_best(self, solution: Solution, tie: bool) -> bool:
        if not (best := self.best):
            return True
        if self.edited and solution.from_model != best.from_model:
            # A constraint in an edited model counts for more than a lower cost.
            return solution.from_model
        return solution.objective < best.objective + tie * rounding(best.objective)
