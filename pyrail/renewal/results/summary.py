"""A renewal schedule in words."""

from collections.abc import Iterator

from pyrail.core.result import Result
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.report.text import number

_MOST_NAMED = 5


def summary(instance: RenewalInstance, result: Result) -> list[str]:
    metrics, projects = result.metrics, result.tables["projects"]
    done = projects[projects["status"] == "done"]
    measure = "proxy cost" if "disruption" in result.costs else "cost"
    dates = f", from {done['start'].min():%Y-%m-%d} to {_last_day(result)}" if len(done) else ""
    lines = [
        f"{len(done)} of {len(projects)} projects are done{dates}, at a {measure} of"
        f" {number(result.objective or 0)}."
    ]
    cancelled = projects.drop(done.index)
    for row in cancelled.head(_MOST_NAMED).itertuples():
        lines.append(f"{row.project} is cancelled{row.reason and ': '}{row.reason}.")
    if len(cancelled) > _MOST_NAMED:
        lines.append(f"So are {len(cancelled) - _MOST_NAMED} more; the table projects says why.")
    lines += _traffic(result)
    if peaks := [f"{name} {number(peak)}" for name, peak in metrics["peaks"].items()]:
        lines.append(f"Peak use: {', '.join(peaks)}.")
    return [*lines, *_moves(result)]


def _last_day(result: Result) -> str:
    end = result.tables["schedule"]["end"].max()
    return f"{end - end.resolution:%Y-%m-%d}"


def _traffic(result: Result) -> Iterator[str]:
    metrics = result.metrics
    if "days" not in result.tables:
        return
    trains = (max(0, metrics[f"trains_{name}"]) for name in ("cancelled", "rerouted", "shifted"))
    cancelled, rerouted, shifted = (number(round(n, 1 if n < 10 else 0)) for n in trains)
    yield f"The works cancel {cancelled} trains, reroute {rerouted} and put off {shifted}."
    if "disruption" in result.costs:
        yield f"With real traffic in place of the proxy, it costs {number(metrics['real_cost'])}."
    days = result.tables["days"]
    if (worst := days.loc[days["cost"].idxmax()])["cost"] > 0:
        yield f"The worst day is {worst['date']:%A %Y-%m-%d}, which costs {number(worst['cost'])}."


def _moves(result: Result) -> Iterator[str]:
    before = result.metrics.get("start_objective")
    if "moves" in result.tables or before is not None:
        moves = result.tables.get("moves")
        moved = [] if moves is None else list(dict.fromkeys(moves["project"]))
        names = ", ".join(moved[:_MOST_NAMED]) + " and more" * (len(moved) > _MOST_NAMED)
        count = 0 if moves is None else len(moves)
        text = f"{count} task{'s' * (count != 1)} moved, in {names}" if count else "No task moved"
        if before is not None and result.objective is not None:
            text += f", which saves {number(before - result.objective)} of {number(before)}"
        yield f"{text}."
