"""A metro result in words."""

import pandas as pd

from pyrail.core.result import Result
from pyrail.metro.data.instance import Metro
from pyrail.metro.data.schema import GAINS
from pyrail.report.text import number

_MEASURES = {
    "objective": "Cost",
    "passenger_hours": "Passenger hours",
    "kwh": "kWh",
    "left_behind": "Left behind by full trains",
    "trips": "Trips",
}


def side_by_side(result: Result) -> pd.DataFrame:
    figures = {**result.metrics, "objective": result.objective}
    rows = [
        (
            label,
            *(round(figures[name], 2 * (key != "left_behind")) for name in (key, f"regular_{key}")),
        )
        for key, label in _MEASURES.items()
    ]
    return pd.DataFrame(rows, columns=["measure", "plan", "regular"])


def change(plan: float, regular: float) -> str:
    return f"{plan / regular - 1:+.1%}" if regular else "-"


def headline(result: Result) -> str:
    cost, regular = result.objective or 0.0, result.metrics["regular_objective"]
    riders = f"{result.metrics['passengers']:,.0f} passengers"
    if abs(cost - regular) <= 1e-9 * regular:
        return f"The regular service costs {number(cost)} for {riders}."
    share = f"{abs(cost / regular - 1):.1%} " if regular else ""
    way = "less" if cost < regular else "more"
    return f"The plan costs {share}{way} than the regular service, for {riders}."


def control_lines(result: Result) -> list[str]:
    metrics, lines = result.metrics, []
    if "mean_step_seconds" in metrics:
        steps = result.tables.get("steps", pd.DataFrame(columns=["step", "status", "note"]))
        ran = steps.loc[steps["status"] != "skipped", "step"].nunique() or metrics["steps"]
        lines.append(
            f"Control steps: {ran} of {metrics['steps']} ran, for"
            f" {metrics['mean_step_seconds']:.1f} s on average"
            f" and {metrics['max_step_seconds']:.1f} s at most."
        )
        if gains := [f"{number(metrics[k])} by {by}" for k, by in GAINS.items() if metrics.get(k)]:
            lines.insert(0, f"Cost saved: {'; '.join(gains)}.")
        if short := steps.loc[steps["note"].astype(str).str.contains("time"), "step"].nunique():
            lines.append(
                f"Time ran short in {short} of the {metrics['steps']}: see the steps table."
            )
    return lines


def summary(metro: Metro, result: Result) -> list[str]:
    compared = [
        f"{measure}: {number(plan)}, against {number(regular)} in the regular service"
        f" ({change(plan, regular)})."
        for measure, plan, regular in side_by_side(result).itertuples(index=False)
    ]
    return [headline(result), *compared, *control_lines(result)]
