"""The tables that follow from a checked plan."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pyrail.core.context import Context
from pyrail.core.result import Result
from pyrail.core.solution import Verdict
from pyrail.files.read import type_tables
from pyrail.files.schema import Tables
from pyrail.renewal.check.verdict import check
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import Plan, PlanReader, move_table, plan_tables
from pyrail.renewal.results.reasons import cancel_reasons
from pyrail.renewal.results.restrictions import restriction_table
from pyrail.renewal.results.schema import OUTPUTS
from pyrail.renewal.results.works import work_table


def check_and_tabulate(instance: RenewalInstance, given: Tables, context: Context) -> Verdict:
    checked = check(instance, given, context)
    if (plan := checked.plan) is None:
        return checked.verdict
    tables, classes = plan_tables(instance, plan), dict[str, str]()
    reasons = cancel_reasons(instance, plan) if checked.verdict.valid else {}
    if checked.year:
        tables["days"] = checked.year.days
        tables["restrictions"], classes = restriction_table(instance, checked.done, checked.year)
    if instance.works or instance.skipped:
        tables["works"] = work_table(instance, plan, classes, reasons)
    if instance.projects:
        tables["projects"] = _project_table(instance, plan, reasons)
    if instance.rows("baseline") and "moves" not in given:
        baseline = 0 * plan.starts
        for _, row in instance.rows("baseline"):
            baseline[instance.task_index[row.project, row.task]] = max(0, row.start_period)
        tables["moves"] = move_table(instance, baseline, np.where(baseline > 0, plan.starts, 0))
    return replace(checked.verdict, tables=tables)


def plan_in(instance: RenewalInstance, result: Result) -> Plan:
    """Its list of works is in the user's own words, and is read as a file would be."""
    stated = [table for table in OUTPUTS[:2] if table.name in result.tables]
    return PlanReader(instance).read(
        type_tables({t.name: result.tables[t.name] for t in stated}, stated)
    )


def _project_table(instance: RenewalInstance, plan: Plan, reasons: dict[str, str]) -> pd.DataFrame:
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
        }
    )
