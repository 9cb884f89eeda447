"""A plan in words."""

from collections.abc import Iterator

import pandas as pd

from pyrail.core.result import Result
from pyrail.renewal.data.instance import RenewalInstance
from pyrail.renewal.data.plan import as_listed
from pyrail.renewal.results.tables import plan_in
from pyrail.renewal.results.wording import some_of
from pyrail.report.text import number

_MOST_NAMED = 5


def summary(instance: RenewalInstance, result: Result) -> list[str]:
    cost = f"a {'proxy ' * ('disruption' in result.costs)}cost of {number(result.objective or 0)}"
    lines = [
        *_works(instance, result, cost),
        *_projects(result, cost),
        *about_cancelled(instance, result),
        *about_traffic(result),
    ]
    if peaks := [f"{name} {number(peak)}" for name, peak in result.metrics["peaks"].items()]:
        lines.append(f"Peak use: {', '.join(peaks)}.")
    return [*lines, *_moves(result)]


def about_cancelled(instance: RenewalInstance, result: Result) -> Iterator[str]:
    if instance.works:
        works, heading = result.tables["works"], instance.dataset.headings["works"]["work"]
        yield from _cancelled(works.rename(columns={heading: "work"}), "work")
    if count := len(instance.skipped):
        yield f"{count} row{'s' * (count > 1)} of the list could not be used; see works."
    if (projects := result.tables.get("projects")) is not None:
        yield from _cancelled(projects, "project")


def _cancelled(table: pd.DataFrame, column: str) -> Iterator[str]:
    cancelled = table[table["status"] == "cancelled"].drop_duplicates(column)
    for name, reason in cancelled[[column, "reason"]].head(_MOST_NAMED).to_numpy():
        yield f"{name} is cancelled{reason and ': '}{reason}."
    if len(cancelled) > _MOST_NAMED:
        yield f"So are {len(cancelled) - _MOST_NAMED} more; the table {column}s says why."


def _works(instance: RenewalInstance, result: Result, cost: str) -> Iterator[str]:
    if not (instance.works or instance.skipped):
        return
    metrics, plan = result.metrics, plan_in(instance, result)
    placed = zip(instance.works, plan.placements, strict=True)
    moved = [work.name for work, at in placed if at and as_listed(work) not in (None, at)]
    moves = (
        f"{len(moved)} move{'s' * (len(moved) == 1)} ({some_of(moved)})" if moved else "None moves"
    )
    yield f"{metrics['works_done']} of {len(instance.works)} works are done, at {cost}. {moves}."
    listed = metrics.get("listed_cost")
    if (
        listed
        and metrics.get("listed_valid")
        and (saved := listed - (result.objective or 0)) > 1e-6 * listed
    ):
        saving = f"{number(saved)} ({saved / listed:.1%})"
        yield f"That saves {saving} on the list as it stands, which costs {number(listed)}."
    if (fixed := metrics["works_fixed"]) and "fixed_works_cost" in metrics:
        yield (
            f"The {'fixed work costs' if fixed == 1 else f'{fixed} fixed works cost'} the trains"
            f" {number(metrics['fixed_works_cost'])},"
            f" and those that may move {number(metrics['movable_works_cost'])} more."
        )


def _projects(result: Result, cost: str) -> Iterator[str]:
    if (projects := result.tables.get("projects")) is None:
        return
    done, dates = projects[projects["status"] == "done"], ""
    if len(done):
        last = done["end"].max() - pd.Timedelta("1s")
        dates = f", from {done['start'].min():%Y-%m-%d} to {last:%Y-%m-%d}"
    at = f", at {cost}" * ("works_done" not in result.metrics)
    yield f"{len(done)} of {len(projects)} projects are done{dates}{at}."


def about_traffic(result: Result) -> Iterator[str]:
    metrics = result.metrics
    if "days" not in result.tables:
        return
    trains = (max(0, metrics[f"trains_{name}"]) for name in ("cancelled", "rerouted", "shifted"))
    cancelled, rerouted, shifted = (number(round(n)) for n in trains)
    yield f"The works cancel {cancelled} trains, reroute {rerouted} and put off {shifted}."
    if "disruption" in result.costs:
        yield f"With real traffic in place of the proxy, it costs {number(metrics['real_cost'])}."
    days = result.tables["days"]
    if (worst := days.loc[days["cost"].idxmax()])["cost"] > 0:
        yield f"The worst day is {worst['date']:%A %Y-%m-%d}, which costs {number(worst['cost'])}."


def _moves(result: Result) -> Iterator[str]:
    before, moves = result.metrics.get("start_objective"), result.tables.get("moves")
    saving = (
        ""
        if before is None
        else f"saves {number(before - (result.objective or 0))} of {number(before)}"
    )
    if moves is not None:
        names, count = some_of(list(dict.fromkeys(moves["project"]))), len(moves)
        text = f"{count} task{'s' * (count != 1)} moved, in {names}" if count else "No task moved"
        yield f"{text}{saving and ', which '}{saving}."
    elif saving:
        yield f"Against the start, it {saving}."
