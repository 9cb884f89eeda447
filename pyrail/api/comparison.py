"""The results of several runs, held against each other: as a table and as a page."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from pyrail.api.finalize import tolerance
from pyrail.core.result import Result
from pyrail.engine.problem import Status
from pyrail.files.write import setting_text
from pyrail.report.figures import bars
from pyrail.report.page import KeyFigure, Page, Section
from pyrail.report.text import number

_EFFORT = ("compile_seconds", "solve_seconds", "variables", "constraints")


class Comparison(list[Result]):
    """A result for each run. A run whose proof another disproves has `metrics["beaten_by"]`.

    Attributes:
        table: A row for each run.

    Example:
        >>> (run,) = pyrail.compare("junction-traffic", solvers=["highs"], workers=1)
        >>> run.solver, "beaten_by" in run.metrics
        ('highs', False)
    """

    def __init__(
        self,
        results: Iterable[Result],
        varied: Sequence[str] = (),
        alike: Sequence[Sequence[str]] = (),
    ) -> None:
        super().__init__(results)
        self._varied, self._alike = tuple(varied), alike
        self[:] = [self._challenged(result) for result in self]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each run."""
        return pd.DataFrame(
            {
                "run": place,
                "solver": result.solver,
                "method": result.method,
                **{key: setting_text(result.settings[key]) for key in self._varied},
                "status": str(result.status),
                "objective": result.objective,
                "bound": result.bound,
                "valid": result.valid,
                "seconds": round(result.seconds, 2),
                **{key: round(result.effort.get(key, 0), 2) for key in _EFFORT},
                "note": _note(result),
            }
            for place, result in enumerate(self, 1)
        )

    def _label(self, result: Result) -> str:
        values = (f"{key}={setting_text(result.settings[key])}" for key in self._varied)
        return ", ".join([f"{result.method} on {result.solver}", *values])

    def _same_problem(self, one: Result, other: Result) -> bool:
        methods = {one.method, other.method}
        return all(one.settings[key] == other.settings[key] for key in self._varied) and (
            len(methods) == 1 or any(methods <= set(group) for group in self._alike)
        )

    def _challenged(self, result: Result) -> Result:
        claim = float("inf") if result.status == Status.INFEASIBLE else result.bound
        for rival in self:
            cost = rival.objective if rival.valid and self._same_problem(result, rival) else None
            if claim is not None and cost is not None and cost + tolerance(cost) < claim:
                return replace(result, metrics={**result.metrics, "beaten_by": self._label(rival)})
        return result

    def page(self) -> Page:
        table = self.table.assign(label=[f"{n}. {self._label(r)}" for n, r in enumerate(self, 1)])
        solved = [result for result in self if result.valid]
        proven = sum(result.status == Status.OPTIMAL for result in self)
        lead = [f"{len(solved)} of {len(self)} runs found a solution that passes the check."]
        if solved and all(self._same_problem(solved[0], result) for result in solved):
            best = min(solved, key=lambda r: (round(r.objective or 0, 4), r.seconds))
            lead.append(
                f"The lowest cost is {number(best.objective or 0)}. The quickest to reach it was"
                f" {self._label(best)}, which ended after {best.seconds:.1f} s."
            )
        elif solved:
            lead.append("They solve different problems, so a lower cost need not be a better run.")
        costs = table[["label", "objective", "bound", "status"]].dropna(subset="objective")
        sections = [
            Section(
                "Runs",
                "Each solution is priced by the checker.",
                table=table.drop(columns=["note", "label"]),
            ),
            Section(
                "Cost",
                "Of each run that found a solution.",
                bars(costs, "label", "objective", y_title="cost", horizontal=True),
            ),
            Section(
                "Time",
                "By the wall clock, checking included.",
                bars(
                    table[["label", "seconds", "compile_seconds", "solve_seconds"]],
                    "label",
                    "seconds",
                    y_title="seconds",
                    horizontal=True,
                ),
            ),
        ]
        return Page(
            f"{self[0].name}: runs compared",
            tuple(lead),
            (
                KeyFigure("Runs", str(len(self))),
                KeyFigure("Solved", str(len(solved))),
                KeyFigure("Proven optimal", str(proven)),
            ),
            tuple(section for section in sections if solved or section.title != "Cost"),
            tuple(f"{row.label}: {row.note}" for row in table.itertuples() if row.note),
            tuple(self[0].versions.items()),
        )


def _note(result: Result) -> str:
    if rival := result.metrics.get("beaten_by"):
        claim = "bound" if result.status == Status.FEASIBLE else str(result.status)
        return f'Its "{claim}" is wrong: {rival} beats it.'
    if result.faults:
        return f"Fails the check: {result.faults[0]}"
    return result.error or ("Interrupted." if result.interrupted else "")
