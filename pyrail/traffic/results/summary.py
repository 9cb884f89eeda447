"""A day of traffic in words."""

from pyrail.core.result import Result
from pyrail.report.text import number
from pyrail.traffic.data.instance import TrafficInstance


def summary(instance: TrafficInstance, result: Result) -> list[str]:
    metrics, relations = result.metrics, result.tables["relations"]
    wanted, run = number(metrics["trains_wanted"]), number(metrics["trains_run"])
    lines = [f"{run} of {wanted} trains run, at a cost of {number(result.objective or 0)}."]
    changes = [
        f"{number(metrics[key])} {words}"
        for key, words in (
            ("trains_cancelled", "cancelled"),
            ("trains_rerouted", "rerouted"),
            ("trains_shifted", "put off by a period"),
        )
        if metrics.get(key, 0) >= 0.005
    ]
    lines.append(f"Trains: {', '.join(changes)}." if changes else "All depart as wanted.")
    worst = relations.nlargest(3, "cancelled").query("cancelled >= 0.005")
    if len(worst):
        named = [f"{row.relation} ({number(row.cancelled)})" for row in worst.itertuples()]
        lines.append(f"Most cancellations: {', '.join(named)}.")
    return lines
