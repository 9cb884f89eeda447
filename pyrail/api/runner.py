"""Runs a planner's method under the wall clock, and keeps what it finds whatever happens."""

import os
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from pathlib import Path

from pyrail.api.check import Given, solution_of
from pyrail.api.finalize import Judge, conclude
from pyrail.api.interrupts import Interrupts
from pyrail.api.load import Instance, load
from pyrail.api.save import keep, write
from pyrail.core.context import Context
from pyrail.core.own_rules import OwnRules
from pyrail.core.result import Result
from pyrail.core.run import OUT_OF_MEMORY, Progress, Run
from pyrail.core.solution import Solution
from pyrail.engine.discovery import choose_solver, verify_flags
from pyrail.engine.model_folder import ModelFolder
from pyrail.engine.models import Models
from pyrail.engine.problem import Problem
from pyrail.engine.solve import Engine
from pyrail.engine.syntax import declared_in
from pyrail.engine.workers import Workers
from pyrail.errors import EngineError, InputError, ModelError, OutOfTimeError, did_you_mean

_FIRST_SAVE_SECONDS, _SAVE_EVERY_SECONDS, _NEAR_END_SECONDS = 5.0, 10.0, 15.0
# A time limit holds to within 10% or 5 s. Work in hand may use half of that.
_LEEWAY_SHARE, _LEEWAY_SECONDS = 0.05, 2.5


@dataclass(frozen=True)
class Request:
    """One solve. It holds all that it needs, so it can be sent to a worker."""

    instance: Instance
    method: str
    solver: str
    time_limit: float
    seed: int
    models: Models
    #: For MiniZinc, with this solver.
    flags: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        instance: Instance,
        method: str | None,
        solver: str,
        time_limit: float | None,
        seed: int,
        models: str | os.PathLike[str] | None,
        flags: tuple[str, ...] = (),
    ) -> "Request":
        """From what a user gave, with defaults filled in. Raises `InputError`."""
        known = instance.planner.methods
        chosen = method.strip().lower() if method else next(iter(known))
        if chosen not in known:
            raise InputError(
                f'{instance.kind} has no method "{method}".{did_you_mean(chosen, known)}'
                f" It has {', '.join(known)}."
            )
        if time_limit is not None and not time_limit > 0:
            raise InputError(f"The time limit must be above 0 seconds, not {time_limit:g}.")
        if seed < 0:
            raise InputError(f"The seed must be 0 or more, not {seed}.")
        edited = Models.load()
        if models:
            instance, edited = _with_folder(instance, ModelFolder(Path(models).expanduser()))
        limit = time_limit or instance.settings.time_limit
        return cls(instance, chosen, solver, limit, seed, edited, flags)

    def engine(self) -> tuple[Engine, OwnRules | None]:
        """An engine that is ready to run, and the own rules that its models hold."""
        solver, own = choose_solver(self.solver), self.instance.own_rules(self.models)
        verify_flags(solver, self.flags)
        return Engine(
            own.models if own else self.models, solver, self.seed, {solver: self.flags}
        ), own

    @property
    def title(self) -> str:
        title = f"{self.instance.name}, by the method {self.method}"
        return "".join(letter if letter.isprintable() else " " for letter in title)

    def run(self, workers: Workers, began: float) -> Run:
        """A run that is ready for its method."""
        (engine, own), deadline = self.engine(), began + self.time_limit
        cutoff = deadline + max(_LEEWAY_SECONDS, _LEEWAY_SHARE * self.time_limit)
        return Run(engine, workers, self.method, deadline, cutoff=cutoff, own=own, began=began)

    def standalone_problem(self, run: Run) -> Problem | None:
        standalone = self.instance.planner.standalone
        return standalone.problem(self.instance.data, run) if standalone else None


def _with_folder(instance: Instance, folder: ModelFolder) -> tuple[Instance, Models]:
    """What a user has added to the models joins the own rules, if it keeps to the vocabulary."""
    if folder.rules and not instance.rules:
        instance = load(instance, rules=folder.rules)
    elif folder.rules and folder.rules.stat().st_mtime > _exported(folder.rules) + 5:
        folder.warnings += (f"{folder.rules} is not read, as the instance has rules of its own.",)
    if vocabulary := instance.planner.vocabulary:
        names = declared_in(Models.load().needed_by(vocabulary.model).values())
        if added := folder.additions(vocabulary.model.partition("/")[0], names):
            files = [*filter(None, [instance.rules]), *added.values()]
            ruled = replace(instance, rules=reduce(add, files))
            models = folder.models(as_rules=added)
            with suppress(InputError, ModelError), closing(Workers(1)) as pool:
                if own := ruled.own_rules(models):
                    own.verify(Context(Engine(models), pool))
                return ruled, models
    return instance, folder.models()


def _exported(rules: Path) -> float:
    return min(path.stat().st_mtime for path in rules.parent.iterdir())


@dataclass(frozen=True)
class Attempt:
    result: Result
    run: Run


def carry_out(
    request: Request,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    start: Given | None = None,
    out: Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    began: float | None = None,
) -> Attempt:
    """Solve, check and save. A failure is raised only after what was found has been saved."""
    began = time.monotonic() if began is None else began
    instance, method = request.instance, request.method
    with Interrupts() as interrupts, closing(Workers(workers, cluster)) as pool:
        run = request.run(pool, began)
        run.stop, own, deadline, cutoff = interrupts.stop, run.own, run.deadline, run.cutoff
        # The check judges by the shipped models, and gets the time that a method reserves.
        shipped = Engine(Models.load())
        checking = Context(shipped, pool, method, deadline, solving=True, interim=True)
        checking.own = own
        judge = Judge(instance, checking)
        run.observer = _Observer(judge, out, progress)
        failure: Exception | None = None
        try:
            try:
                if own:
                    own.verify(run)
                if start is not None:
                    _begin_from(start, run, judge)
                instance.planner.methods[method](instance.data, run)
            finally:
                interrupts.hold()
        except KeyboardInterrupt:
            run.stop.set()
        except OutOfTimeError as late:
            run.warn(str(late))
        except (EngineError, MemoryError) as error:
            if not (run.stop.is_set() or run.survives(error)):
                failure = error if isinstance(error, EngineError) else EngineError(OUT_OF_MEMORY)
        except Exception as error:
            # Compiled code and dying workers turn an interruption into errors of their own.
            failure = None if run.stop.is_set() else error
        run.phase = "checking"
        if progress and not (failure or run.stop.is_set()):
            with suppress(KeyboardInterrupt):
                progress(run.progress)
        checking.deadline = max(cutoff, time.monotonic() + _LEEWAY_SECONDS)
        checking.interim = False
        result = conclude(run, judge)
        failure = failure or (None if result.tables else judge.failure or run.failure)
        result = replace(result, interrupted=run.stop.is_set(), error=str(failure or ""))
        if out is not None and (result.tables or not (failure or result.interrupted)):
            keep(instance, result, out)
    if isinstance(failure, EngineError):
        failure.result = result
    if failure:
        raise failure
    return Attempt(replace(result, interrupted=run.stop.is_set()), run)


def _begin_from(start: Given, run: Run, judge: Judge) -> None:
    _, tables = solution_of(judge.instance, start)
    run.phase = "checking the start"
    run.poll()
    verdict = judge.instance.verdict(tables, judge.context)
    cost = verdict.objective if verdict.valid else None
    own_cost = None if cost is None else verdict.costs.get("own", 0.0)
    objective = float("inf") if cost is None else cost
    run.start = Solution(tables, objective, from_model=False, own_cost=own_cost)
    if cost is not None:
        judge.note(run.start, verdict)
        run.metrics["start_objective"] = cost
        run.offer(run.start, "start")
    elif verdict.faults:
        run.warn(f"The start does not fit this instance as it stands: {verdict.faults[0]}")


class _Observer:
    """Reports progress, and saves the best solution now and then so that a kill loses little."""

    def __init__(
        self, judge: Judge, out: Path | None, progress: Callable[[Progress], None] | None
    ) -> None:
        self._judge, self._out, self._progress = judge, out, progress
        self._saved: Solution | None = None
        self._due = time.monotonic() + _FIRST_SAVE_SECONDS
        self._spent = 0.0

    def __call__(self, run: Run) -> None:
        if self._progress:
            self._progress(run.progress)
        now = time.monotonic()
        # Near the end, the time is better spent on the last check.
        worthwhile = now >= self._due and run.remaining > max(_NEAR_END_SECONDS, 3 * self._spent)
        if self._out and worthwhile and run.best is not self._saved:
            self._saved = run.best
            # If this is the last save, the run was indeed cut short.
            result = replace(conclude(run, self._judge), interrupted=True)
            if result.tables:
                # A file that is open elsewhere now need not be so at the end.
                with suppress(InputError):
                    write(self._judge.instance, result, self._out, None)
            self._spent = time.monotonic() - now
            self._due = time.monotonic() + max(_SAVE_EVERY_SECONDS, 20 * self._spent)
