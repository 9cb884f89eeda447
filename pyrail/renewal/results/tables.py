"""The tables that follow from a checked plan."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from pyrail.core.context import Context
from pyrail.core.result import Result
from pyrail.core.solution import Verdict
from pyrail.errors import EngineError, OutOfTimeError
from pyrail.files.read import type_tables
from pyrail.files.schema import Tables
from pyrail.renewal.check.verdict import check
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan, PlanReader, listed_plan, move_table, plan_tables
from pyrail.renewal.data.schema import FIGURES
from pyrail.renewal.results.analysis.job_figures import JobFigures, plan_figures
from pyrail.renewal.results.reasons import cancel_reasons
from pyrail.renewal.results.restrictions import restriction_table
from pyrail.renewal.results.schema import OUTPUTS
from pyrail.renewal.results.works import work_table

_ROUGH = (
    "There was little time for the figures of each work, so their estimates may be far off."
    " pyrail check --out gives better ones. The plan's own cost is exact."
)


def check_and_tabulate(instance: RenewalInstance, given: Tables, context: Context) -> Verdict:
    checked = check(instance, given, context)
    if (plan := checked.plan) is None:
        return checked.verdict
    tables, classes = plan_tables(instance, plan), dict[str, str]()
    reasons = cancel_reasons(instance, plan) if checked.verdict.valid else {}
    if checked.year:
        tables["days"] = checked.year.days
        tables["restrictions"], classes = restriction_table(instance, checked.done, checked.year)
    figures, verdict = JobFigures({}, {}), checked.verdict
    if context.explain_seconds is not None and verdict.costs:
        until = min(time.monotonic() + context.explain_seconds, context.explain_by)
        # The plan is worth having even if a worker dies over these.
        try:
            figures = plan_figures(instance, plan, context, until, priced=bool(checked.year))
        except (EngineError, OutOfTimeError) as error:
            warning = f"The figures for each work are left out. {error}"
            verdict = replace(verdict, warnings=(*verdict.warnings, warning))
        rough = [cells.get("cost_alone_exact") == "no" for cells in figures.cells.values()]
        if 2 * sum(rough) > len(rough):
            verdict = replace(verdict, warnings=(*verdict.warnings, _ROUGH))
        if not context.solving:
            verdict = _with_listed_cost(instance, plan, verdict, context)
    if instance.works or instance.skipped:
        tables["works"] = work_table(instance, plan, classes, reasons, figures.cells)
    if instance.projects:
        cells = pd.DataFrame([figures.cells.get(p.name, {}) for p in instance.projects])
        cells = cells[[name for name in FIGURES if name in cells]]
        texts = {name: "" for name in cells if cells[name].dtype.kind != "f"}
        tables["projects"] = _project_table(instance, plan, reasons, classes).join(
            cells.fillna(texts)
        )
    if instance.rows("baseline") and "moves" not in given:
        baseline = 0 * plan.starts
        for _, row in instance.rows("baseline"):
            baseline[instance.task_index[row.project, row.task]] = max(0, row.start_period)
        tables["moves"] = move_table(instance, baseline, np.where(baseline > 0, plan.starts, 0))
    return replace(verdict, tables=tables | figures.tables, provisional=context.interim)


def _with_listed_cost(
    instance: RenewalInstance, plan: Plan, verdict: Verdict, context: Context
) -> Verdict:
    """For a plan made by hand. A method prices the list by itself."""
    listed = replace(listed_plan(instance), starts=plan.starts)
    if listed.placements == plan.placements or context.own:
        return verdict
    before = check(instance, plan_tables(instance, listed), context).verdict
    metrics = {"listed_cost": before.objective, "listed_valid": before.valid}
    return replace(verdict, metrics={**verdict.metrics, **metrics})


def plan_in(instance: RenewalInstance, result: Result) -> Plan:
    """Its list of works is in the user's own words, and is read as a file would be."""
    stated = [table for table in OUTPUTS[:2] if table.name in result.tables]
    return PlanReader(instance).read(
        type_tables({t.name: result.tables[t.name] for t in stated}, stated)
    )


def _project_table(
    instance: RenewalInstance, plan: Plan, reasons: dict[str, str], classes: dict[str, str]
) -> pd.DataFrame:
    heads, tails = ([project.tasks[end] for project in instance.projects] for end in (0, -1))
    done, horizon, names = (
        plan.starts[heads] > 0,
        instance.horizon,
        [p.name for p in instance.projects],
    )
    return pd.DataFrame(
        {
            "project": names,
            "status": np.where(done, "done", "cancelled"),
            "start": pd.Series(horizon.moments(plan.starts[heads])).where(done),
            "end": pd.Series(horizon.moments((plan.starts + instance.lengths)[tails])).where(done),
            "reason": [reasons.get(name, "") for name in names],
            "class": [classes.get(name, "") for name in names],
        }
    )
