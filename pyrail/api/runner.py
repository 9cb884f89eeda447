"""Runs a planner's method under the wall clock, and keeps what it finds whatever happens."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from pyrail.api.check import Given, solution_of
from pyrail.api.finalize import Finalizer
from pyrail.api.request import LEEWAY_SECONDS, Request
from pyrail.api.save import keep, write
from pyrail.core.interrupts import Interrupts
from pyrail.core.own_rules import ContradictionError
from pyrail.core.result import Result
from pyrail.core.run import Progress, Run, as_engine_error
from pyrail.core.solution import Solution
from pyrail.engine.workers import Workers
from pyrail.errors import EngineError, InputError, OutOfTimeError, PyrailError

_FIRST_SAVE_SECONDS, _SAVE_EVERY_SECONDS, _NEAR_END_SECONDS = 5.0, 10.0, 15.0

Report = Callable[[Progress], None] | None


def execute(
    request: Request,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    start: Given | None = None,
    out: Path | None = None,
    progress: Report = None,
    began: float | None = None,
) -> tuple[Result, Run]:
    """Solve, check and save. A failure is raised only after what was found has been saved."""
    instance = request.instance
    with Interrupts() as interrupts, closing(Workers(workers, cluster)) as pool:
        run = request.run(pool, time.monotonic() if began is None else began)
        finalizer, cutoff = Finalizer(request, run), run.cutoff
        run.stop, run.observer = interrupts.stop, _Autosave(finalizer, out, progress)
        failure: Exception | None = None
        try:
            try:
                if run.own:
                    run.own.verify(run)
                if start is not None:
                    finalizer.begin_from(solution_of(instance, start)[1])
                instance.planner.methods[request.method](instance.data, run)
            finally:
                interrupts.hold()
        except KeyboardInterrupt:
            run.stop.set()
        except ContradictionError as proof:
            run.clash = str(proof)
        except OutOfTimeError as late:
            run.warn(str(late))
        except (EngineError, MemoryError) as error:
            failure = None if run.stop.is_set() or run.survives(error) else as_engine_error(error)
        except Exception as error:
            # Compiled code and dying workers turn an interruption into errors of their own.
            failure = None if run.stop.is_set() else error
        run.phase = "checking"
        if progress and not (failure or run.stop.is_set()):
            with suppress(KeyboardInterrupt):
                progress(run.progress)
        finalizer.context.deadline = max(cutoff, time.monotonic() + LEEWAY_SECONDS)
        finalizer.context.interim = False
        if run.explain_seconds is not None and not run.stop.is_set():
            # A run that has ended early is not kept waiting long.
            finalizer.context.explain_seconds = min(run.explain_seconds, 1 + run.elapsed / 2)
            finalizer.context.explain_by = run.began + request.time_limit - LEEWAY_SECONDS
        result = finalizer.result()
        failure = failure or (None if result.tables else run.failure)
        result = replace(result, interrupted=run.stop.is_set(), error=str(failure or ""))
        if out is not None and (result.tables or not (failure or result.interrupted)):
            keep(instance, result, out)
    if isinstance(failure, EngineError):
        failure.result = result
    if failure:
        raise failure
    return replace(result, interrupted=run.stop.is_set()), run


def execute_among_many(
    request: Request, workers: int | None = 1, progress: Report = None
) -> Result:
    """For one of several runs: a failure is not raised, but given as the result's `error`."""
    try:
        return execute(request, workers=workers, progress=progress)[0]
    except Exception as error:
        said = str(error) if isinstance(error, PyrailError) else repr(error)
        return getattr(error, "result", None) or request.result(error=said)


class _Autosave:
    """Reports progress, and saves the best solution now and then so that a kill loses little."""

    def __init__(self, finalizer: Finalizer, out: Path | None, progress: Report) -> None:
        self._finalizer, self._out, self._progress = finalizer, out, progress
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
            result = replace(self._finalizer.result(), interrupted=True)
            if result.tables:
                # A file that is open elsewhere now need not be so at the end.
                with suppress(InputError):
                    write(self._finalizer.instance, result, self._out, None)
            self._spent = time.monotonic() - now
            self._due = time.monotonic() + max(_SAVE_EVERY_SECONDS, 20 * self._spent)
