"""From what a run has found and proven to a checked result."""

import math
import platform
from dataclasses import asdict, replace

from pyrail.api.load import Instance
from pyrail.api.request import Request
from pyrail.core.context import Context
from pyrail.core.result import Result
from pyrail.core.run import Run
from pyrail.core.solution import Solution, Verdict, rounding
from pyrail.engine.models import Models
from pyrail.engine.problem import Status
from pyrail.engine.runtime.discovery import driver_for
from pyrail.engine.solve import Engine
from pyrail.errors import EngineError, OutOfTimeError
from pyrail.files.schema import Tables
from pyrail.files.write import settings_record
from pyrail.version import __version__

# Solvers hold their constraints to about a millionth.
_PROOF_SHARE, _PRICE_SHARE, _PRICE_FLOOR = 1e-7, 1e-6, 1e-4


def tolerance(cost: float) -> float:
    """How far two prices of one solution may differ."""
    return _PRICE_FLOOR + _PRICE_SHARE * abs(cost)


class Finalizer:
    """Checks the solutions of one run, and makes its result of the cheapest that has passed."""

    def __init__(self, request: Request, run: Run) -> None:
        self.request, self.instance, self.run = request, request.instance, run
        # The check goes by the shipped models, and gets the time that a method reserves.
        self.context = Context(Engine(Models.load()), run.workers, run.method, run.deadline)
        self.context.own, self.context.solving, self.context.interim = run.own, True, True
        self._cheapest: tuple[Solution, Verdict] | None = None

    def begin_from(self, tables: Tables) -> None:
        """Give the run its start, and offer that if it passes the check."""
        run = self.run
        run.phase = "checking the start"
        run.poll()
        verdict = self.instance.verdict(tables, self.context)
        run.start = Solution(tables, _cost(verdict), from_model=False)
        if _cost(verdict) < math.inf:
            run.start = replace(run.start, own_cost=verdict.costs.get("own", 0.0))
            self._cheapest, run.metrics["start_objective"] = (run.start, verdict), _cost(verdict)
            run.offer(run.start, "start")
        elif verdict.faults:
            run.warn(f"The start does not fit this instance as it stands: {verdict.faults[0]}")

    def _check(self, solution: Solution) -> Verdict:
        try:
            verdict = self.instance.verdict(solution.tables, self.context)
        except EngineError:
            # A solver that has crashed gets a fresh process.
            verdict = self.instance.verdict(solution.tables, self.context)
        least = _cost(self._cheapest[1]) if self._cheapest else math.inf
        if verdict.valid and _cost(verdict) <= least + rounding(least):
            self._cheapest = solution, verdict
        return verdict

    def _choose(self, warnings: list[str]) -> tuple[Solution, Verdict] | None:
        """The solution to hand over. `warnings` gets the reason for each that is dropped."""
        for solution in reversed(list(self.run.solutions)):
            known = self._cheapest
            if known and solution is known[0] and not known[1].provisional:
                break
            try:
                verdict = self._check(solution)
            except (OutOfTimeError, EngineError) as error:
                self.run.failure = error if isinstance(error, EngineError) else self.run.failure
                warnings.append(f"A solution could not be checked, and was dropped. {error}")
                break
            # An edited model may cost more, or break the product's rules: its author wants to see.
            if self.run.edited:
                return solution, verdict
            if verdict.valid:
                break
            warnings.append(f"A solution failed the check and was dropped: {verdict.faults[0]}")
        return self._cheapest

    def result(self) -> Result:
        """The result as it stands. The status follows from the proofs alone."""
        instance, run, models = self.instance, self.run, self.run.engine.models
        used = {name for model in list(run.problems) for name in models.needed_by(model)}
        warnings = [*instance.dataset.warnings, *models.warnings, *run.warnings]
        warnings += run.workers.warnings
        if idle := ", ".join(sorted(models.edited.keys() - used)):
            warnings.append(f"Your edits to {idle} had no effect: this run did not use it.")
        chosen = None if run.clash is not None and run.edited else self._choose(warnings)
        if chosen and run.clash is not None:
            solver = run.engine.solver
            warnings.append(f"{solver} claimed that there is no solution, but this is one.")
        result = self.request.result(
            solver=run.engine.solver,
            bound=None if run.edited else run.bound,
            metrics=dict(run.metrics),
            versions=_versions(run.engine.solver),
            warnings=tuple(warnings),
            seconds=run.elapsed,
            solvers=dict(run.solvers),
            effort=asdict(run.effort),
            edited_models=tuple(sorted({*used & models.edited.keys(), *models.as_rules})),
        )
        if chosen is None and run.clash is not None:
            return replace(result, status=Status.INFEASIBLE, bound=None, summary=(run.clash,))
        if chosen is None:
            barred = [f"The last that was tried fails: {run.refusal}"] if run.refusal else []
            return replace(result, summary=("No solution was found in the time given.", *barred))
        result = _with_solution(result, run, *chosen)
        if result.objective is None:
            return result
        return replace(result, summary=tuple(instance.planner.summary(instance.data, result)))


def checked_result(
    instance: Instance, method: str, tables: Tables, verdict: Verdict, seconds: float
) -> Result:
    """The result of a solution that was only checked. `method` made it, if that is known."""
    needed = {table.name for table in instance.planner.schema.outputs if not table.optional}
    result = Result(
        kind=instance.kind,
        name=instance.name,
        method=method or "by hand",
        solver="",
        status=Status.FEASIBLE if verdict.valid else Status.UNKNOWN,
        objective=verdict.objective,
        seconds=seconds,
        costs=dict(verdict.costs),
        metrics=dict(verdict.metrics),
        settings=settings_record(instance.settings),
        versions={"pyrail": __version__, "python": platform.python_version()},
        valid=verdict.valid,
        faults=tuple(map(str, verdict.faults)),
        warnings=(*instance.dataset.warnings, *verdict.warnings),
        tables={n: rows for n, rows in tables.items() if len(rows) or n in needed}
        | dict(verdict.tables),
    )
    return replace(result, summary=tuple(instance.planner.summary(instance.data, result)))


def _cost(verdict: Verdict) -> float:
    return verdict.objective if verdict.valid and verdict.objective is not None else math.inf


def _with_solution(result: Result, run: Run, solution: Solution, verdict: Verdict) -> Result:
    objective, bound = verdict.objective, run.bound
    metrics = {**result.metrics, **solution.metrics, **verdict.metrics}
    warnings = [*result.warnings, *verdict.warnings]
    slack = tolerance(solution.objective)
    agreed = objective is not None and abs(objective - solution.objective) <= slack
    if result.edited_models:
        metrics |= {"model_objective": solution.objective, "model_bound": bound}
    if run.edited:
        # A bound on another objective says nothing of this one.
        bound = bound if agreed and verdict.valid and solution.from_model else None
        if not solution.from_model:
            warnings.append("The edited models gave no solution: this one may break their rules.")
    if (
        bound is not None
        and objective is not None
        and bound > objective + tolerance(objective + run.offset) + rounding(objective)
    ):
        warnings.append(f"The bound {bound:g} lies above a checked cost, and was dropped.")
        bound = None
    proven = False
    if bound is not None and objective is not None:
        least = min(objective, solution.objective) if agreed else objective
        # Measured on the part that solutions differ in, but no finer than a float holds.
        scale = max(10.0, abs(least + run.offset), 1e-5 * abs(least))
        proven = least - bound <= _PROOF_SHARE * scale
        bound = objective if proven else min(bound, objective)
    tables = {**run.tables, **solution.tables, **verdict.tables}
    return replace(
        result,
        status=Status.OPTIMAL if proven else Status.FEASIBLE,
        objective=objective,
        bound=bound,
        costs=dict(verdict.costs),
        metrics=metrics,
        valid=verdict.valid,
        faults=tuple(map(str, verdict.faults)),
        warnings=tuple(dict.fromkeys(warnings)),
        tables=tables | {"iterations": run.iterations()},
    )


def _versions(solver: str) -> dict[str, str]:
    driver = driver_for(solver)
    return {
        "pyrail": __version__,
        "python": platform.python_version(),
        "minizinc": driver.version,
        "runtime": driver.origin,
    }
